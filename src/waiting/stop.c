/* Safe points, under a sponsor or a deadline. */
#include "waiting/stop.h"

#include "waiting/sponsor.h"

/* How long a handler for STIFLED may go on, and then how long the cleanups may. */
#define HANDLER_GRACE CLOCK_SECOND
#define CLEANUP_GRACE (10 * CLOCK_SECOND)
enum { SENDS_AFTER_TIMEOUT = 1000 };

void (*stop_give_way)(struct thread *thread);

bool stop_is_due(const struct thread *thread) {
  const struct scope *scope = &thread->scope;
  /* The caller has seen `careful` set. This pairs with thread_alert, so that it sees why. */
  atomic_thread_fence(memory_order_acquire);
  return (sponsor_is_stifled(scope->sponsor) ||
          (scope->future != NULL && LOAD_RELAXED(&scope->future->is_abandoned)) ||
          (thread->activity != NULL && LOAD_RELAXED(&thread->is_halted))) &&
         (scope->grace == 0 || clock_now() >= scope->grace);
}

bool stop_spares_turn(const struct thread *thread) {
  const struct sponsor *sponsor = thread->scope.sponsor;
  bool is_sponsors_own = sponsor_is_stifled(sponsor) && !sponsor_is_stifled(sponsor->parent);
  return thread->turns > (is_sponsors_own ? thread->scope.sponsor_turns : 0);
}

void stop_now(struct thread *thread) {
  struct scope *scope = &thread->scope;
  if (scope->grace == 0 && sponsor_is_stifled(scope->sponsor)) {
    scope->grace = clock_now() + HANDLER_GRACE;
    cl_funcall(3, LISP_HOST_SYMBOL("SIGNAL-TO-SPECIALISTS"), sponsor_condition(scope->sponsor),
               LISP_SYMBOL("ACTOR-ERROR"));
  }
  scope->grace = clock_now() + CLEANUP_GRACE;
  dynamic_exit_to(thread_env(thread), scope->stop_depth);
}

void stop_time_out(struct thread *thread) {
  thread->scope.excused_sends = SENDS_AFTER_TIMEOUT;
  lisp_signal(lisp_condition(LISP_SYMBOL("TIMEOUT"), "The time given to WITH-TIMEOUT ran out.", 0));
}

/* Counts one safe point against the turn's allowance. False once that is spent. */
static bool spare(struct thread *thread) {
  return thread->spared_points < STOP_SPARED_POINTS && ++thread->spared_points;
}

void stop_check(struct context *context) {
  struct thread *thread = thread_of(context);
  struct scope *scope = &thread->scope;
  if (thread->turns == 0) {
    thread->spared_points = 0;
  }
  if (stop_is_due(thread) && !(stop_spares_turn(thread) && spare(thread))) {
    stop_now(thread);
  }
  if (scope->deadline != 0 && clock_now() >= scope->deadline &&
      !(stop_deadline_spares_turn(thread) && spare(thread)) && scope->excused_sends-- <= 0) {
    stop_time_out(thread);
  }
  if (scope->sponsor == NULL || scope->sponsor->alerts) {
    stop_update_flag(thread); /* the alert may have been for other work */
  } else if (HOST_UNLIKELY(LOAD_RELAXED(&scope->sponsor->rivals_begun) != NULL) &&
             LOAD_RELAXED(&thread->worker.should_yield)) {
    stop_give_way(thread);
  }
}

void stop_alert_all(void) {
  for (size_t index = 0; index < context_count(); index++) {
    atomic_store(&context_at(index)->careful, true);
  }
}

void stop_or_signal(struct thread *thread, cl_object condition) {
  if (stop_is_due(thread)) {
    stop_now(thread);
  }
  lisp_signal(condition);
}

void stop_init(void) {
  send_hooks.safe_point = stop_check;
}

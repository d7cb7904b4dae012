/* The careful path: what a send does under a sponsor or a deadline. */
#include "waiting/scope.h"

#include "waiting/activity.h"
#include "waiting/sponsor.h"
#include "waiting/wait.h"

/* How long a handler for STIFLED may go on, and then how long the cleanups may. */
#define HANDLER_GRACE CLOCK_SECOND
#define CLEANUP_GRACE (10 * CLOCK_SECOND)
/* How long to wait for another thread's call of :ON-EMPTY before looking again. */
#define REFILL_POLL (100 * CLOCK_MICROSECOND)
enum { SENDS_AFTER_TIMEOUT = 1000 };

bool scope_must_stop(const struct thread *thread) {
  const struct scope *scope = &thread->scope;
  return (sponsor_is_stifled(scope->sponsor) ||
          (scope->future != NULL && LOAD_RELAXED(&scope->future->is_abandoned)) ||
          (thread->activity != NULL && LOAD_RELAXED(&thread->is_halted))) &&
         (scope->grace == 0 || clock_now() >= scope->grace);
}

cl_object scope_stop_condition(struct sponsor *sponsor) {
  return sponsor_is_stifled(sponsor)
             ? sponsor_condition(sponsor)
             : lisp_condition(LISP_SYMBOL("STIFLED"),
                              "The work was stopped: its thread was interrupted or shut down.", 0);
}

void scope_stop(struct thread *thread) {
  struct scope *scope = &thread->scope;
  if (scope->grace == 0 && sponsor_is_stifled(scope->sponsor)) {
    scope->grace = clock_now() + HANDLER_GRACE;
    cl_funcall(2, LISP_SYMBOL("SIGNAL-TO-SPECIALISTS"), sponsor_condition(scope->sponsor));
  }
  scope->grace = clock_now() + CLEANUP_GRACE;
  dynamic_exit_to(thread_env(thread), scope->stop_depth);
}

void scope_time_out(struct thread *thread) {
  thread->scope.excused_sends = SENDS_AFTER_TIMEOUT;
  lisp_signal(lisp_condition(LISP_SYMBOL("TIMEOUT"), "The time given to WITH-TIMEOUT ran out.", 0));
}

struct sponsor *scope_nearest_live_sponsor(struct sponsor *sponsor) {
  while (sponsor_is_stifled(sponsor)) {
    sponsor = sponsor->parent;
  }
  return sponsor;
}

static void safe_point(struct context *context) {
  struct thread *thread = thread_of(context);
  struct scope *scope = &thread->scope;
  if (scope_must_stop(thread)) {
    scope_stop(thread);
  }
  if (scope->deadline != 0 && clock_now() >= scope->deadline && scope->excused_sends-- <= 0) {
    scope_time_out(thread);
  }
  if (scope->sponsor == NULL) {
    scope_update(thread); /* the alert may have been for an outer activity */
  }
}

static void ask_for_ticks(struct thread *thread, void *data) {
  struct sponsor *payer = data;
  struct context *context = thread_context(thread);
  cl_object grant = send_touch(
      context, send_with(context, payer->on_empty, LISP_KEYWORD("CALL"), (cl_object)payer));
  if (grant != ECL_NIL) {
    atomic_fetch_add(&payer->ticks, sponsor_parse_ticks(grant));
  }
}

/* One thread at a time asks for more. If it gets none, the sponsor is stifled. */
static void refill(struct thread *thread, struct sponsor *payer) {
  cl_env_ptr env = thread_env(thread);
  dynamic_defer_interrupts(env);
  bool is_my_turn = !atomic_exchange(&payer->is_refilling, true);
  if (is_my_turn && atomic_load(&payer->ticks) <= 0) {
    if (payer->on_empty != ECL_NIL) {
      activity_run_alone(thread, payer->parent, ask_for_ticks, payer);
    }
    if (atomic_load(&payer->ticks) <= 0) {
      sponsor_stifle(thread, payer, SPONSOR_SPENT);
    }
  }
  if (is_my_turn) {
    atomic_store(&payer->is_refilling, false);
  }
  dynamic_allow_interrupts(env);
  if (!is_my_turn) {
    wait_pause(thread, REFILL_POLL);
  }
  safe_point(thread_context(thread));
}

/* A refill that is under way keeps its grant from others until it has been seen. */
static bool take_tick(struct sponsor *payer) {
  int64_t ticks = atomic_load(&payer->ticks);
  while (ticks > 0 && !atomic_load(&payer->is_refilling)) {
    if (atomic_compare_exchange_weak(&payer->ticks, &ticks, ticks - 1)) {
      return true;
    }
  }
  return false;
}

bool scope_is_observed(const struct thread *thread) {
  return thread->scope.sponsor != NULL && thread->scope.sponsor->on_send != ECL_NIL;
}

static cl_object current_sender(struct thread *thread) {
  const struct frame *frame = send_frame_of(thread_context(thread), ECL_NIL);
  return frame != NULL ? frame->self : thread->activity ? thread->activity->identity : ECL_NIL;
}

static void call_observer(struct thread *thread, void *data) {
  (void)thread;
  const cl_object *call = data;
  cl_funcall(6, call[0], call[1], call[2], call[3], call[4], call[5]);
}

void scope_observe(struct thread *thread, cl_object kind, cl_object from, cl_object to,
                   cl_object selector, cl_object arguments) {
  cl_object call[] = {thread->scope.sponsor->on_send,
                      kind,
                      from != OBJNULL ? from : current_sender(thread),
                      to,
                      selector,
                      arguments};
  dynamic_defer_interrupts(thread_env(thread));
  activity_run_alone(thread, NULL, call_observer, call);
  dynamic_allow_interrupts(thread_env(thread));
}

void scope_charge_carefully(struct context *context, cl_object kind, cl_object sender,
                            cl_object target, struct message message) {
  struct thread *thread = thread_of(context);
  safe_point(context);
  struct sponsor *sponsor = thread->scope.sponsor;
  for (struct sponsor *payer = sponsor ? sponsor->payer : NULL;
       payer != NULL && thread->scope.grace == 0;
       payer = payer->parent ? payer->parent->payer : NULL) {
    while (!take_tick(payer)) {
      refill(thread, payer);
    }
  }
  if (scope_is_observed(thread)) {
    scope_observe(thread, kind, sender, target, message.selector,
                  lisp_list(message.argc, message.argv));
  }
}

static cl_object ask_carefully(struct context *context, cl_object target, struct message message) {
  struct thread *thread = thread_of(context);
  scope_charge_carefully(context, LISP_KEYWORD("ASK"), OBJNULL, target, message);
  if (!scope_is_observed(thread)) {
    return send_unchecked(context, target, message);
  }
  cl_object values = lisp_values(context->env, send_unchecked(context, target, message));
  scope_observe(thread, LISP_KEYWORD("REPLY"), target, current_sender(thread), message.selector,
                values);
  return cl_values_list(values);
}

static void note_delegation(struct context *context, const struct frame *frame, cl_object proxy) {
  if (scope_is_observed(thread_of(context))) {
    scope_observe(thread_of(context), LISP_KEYWORD("DELEGATE"), frame->self, proxy,
                  frame->message.selector, lisp_list(frame->message.argc, frame->message.argv));
  }
}

/* Calls FUNCTION in the scope INNER. If that has a new sponsor, stopping unwinds to here. */
static cl_object call_in_scope(struct thread *thread, struct scope inner, bool is_sponsored,
                               cl_object function) {
  struct context *context = thread_context(thread);
  cl_env_ptr env = context->env;
  context_check_stack(context);
  const struct scope outer = thread->scope;
  struct sponsor *const held = is_sponsored ? inner.sponsor : NULL;
  volatile cl_object values = OBJNULL;
  struct dynamic_exit exit = {NULL, 0};
  dynamic_defer_interrupts(env);
  cl_object interrupts = env->bds_top->value;
  sponsor_hold(held);
  thread->scope = inner;
  if (is_sponsored) {
    thread->scope.stop_depth = (int32_t)dynamic_frame_depth(env) + 1;
  }
  scope_update(thread);
  DYNAMIC_TRY(env) {
    dynamic_bind(env, ECL_INTERRUPTS_ENABLED, interrupts);
    if (sponsor_is_stifled(held)) {
      scope_stop(thread);
    }
    values = lisp_values(env, cl_funcall(1, function));
    ecl_bds_unwind1(env);
    dynamic_end_try(env);
  }
  else if (dynamic_exit_arrived(env)) {
    dynamic_end_try(env);
  }
  else {
    exit = dynamic_suspend_exit(env);
  }
  int64_t grace = is_sponsored ? outer.grace : thread->scope.grace;
  thread->scope = outer;
  thread->scope.grace = grace;
  scope_update(thread);
  sponsor_release(thread, held);
  dynamic_allow_interrupts(env);
  if (exit.target != NULL) {
    dynamic_resume_exit(env, exit);
  }
  if (values == OBJNULL) {
    if (scope_must_stop(thread)) {
      scope_stop(thread);
    }
    lisp_signal(scope_stop_condition(held));
  }
  return cl_values_list(values);
}

static cl_object call_with_sponsor(cl_object sponsor, cl_object function) {
  struct thread *thread = thread_current();
  struct scope inner = thread->scope;
  inner.sponsor = sponsor_or_null(thread, sponsor);
  if (inner.grace != 0) { /* a cleanup, which this is not to cut short */
    inner.grace = 0;
    inner.future = NULL;
  }
  return call_in_scope(thread, inner, true, function);
}

static cl_object call_with_timeout(cl_object seconds, cl_object function) {
  struct thread *thread = thread_current();
  int64_t deadline = lisp_duration(send_touch(thread_context(thread), seconds)) + clock_now();
  struct scope inner = thread->scope;
  /* After a timeout, a cleanup may set a new one. */
  if (inner.deadline == 0 || deadline < inner.deadline || inner.excused_sends > 0) {
    inner.deadline = deadline;
    inner.excused_sends = 0;
  }
  return call_in_scope(thread, inner, false, function);
}

static cl_object time_left(void) {
  struct thread *thread = thread_current();
  int64_t left = thread->scope.deadline - clock_now();
  cl_object seconds = thread->scope.deadline == 0
                          ? ECL_NIL
                          : ecl_make_double_float(left > 0 ? (double)left / CLOCK_SECOND : 0);
  ecl_return1(thread_env(thread), seconds);
}

static cl_object current_sponsor(void) {
  struct thread *thread = thread_current();
  ecl_return1(thread_env(thread), sponsor_object(scope_sponsor(thread)));
}

void scope_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%CALL-WITH-SPONSOR", call_with_sponsor, 2),
      LISP_FIXED("%CALL-WITH-TIMEOUT", call_with_timeout, 2),
      LISP_FIXED("TIME-LEFT", time_left, 0),
      LISP_FIXED("CURRENT-SPONSOR", current_sponsor, 0),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  send_hooks.safe_point = safe_point;
  send_hooks.charge = scope_charge_carefully;
  send_hooks.ask_carefully = ask_carefully;
  send_hooks.note_delegation = note_delegation;
}

/* Ticks and observers. */
#include "waiting/charge.h"

#include "waiting/job.h"
#include "waiting/stop.h"
#include "waiting/wait.h"

/* How long to wait for another thread's call of :ON-EMPTY before looking again. */
#define REFILL_POLL (100 * CLOCK_MICROSECOND)

static void ask_for_ticks(struct thread *thread, void *data) {
  struct sponsor *payer = data;
  struct context *context = thread_context(thread);
  cl_object grant = send_touch(
      context, send_with(context, payer->on_empty, LISP_KEYWORD("CALL"), (cl_object)payer));
  if (grant != ECL_NIL) {
    atomic_fetch_add(&payer->ticks, sponsor_parse_ticks(grant));
  }
}

/* If :ON-EMPTY gives no more ticks, the sponsor is stifled. If an interrupt cuts it short, the
 * sponsor is left as it was, for the next sender to try. */
static void refill_alone(struct thread *thread, struct sponsor *payer, bool allows_interrupts) {
  struct activity activity;
  activity.is_exiting = false;
  if (payer->on_empty != ECL_NIL && atomic_load(&payer->ticks) <= 0) {
    struct terms terms = activity_guest_terms(thread, payer->parent, allows_interrupts);
    job_run_unclosed(thread, &activity, terms, ask_for_ticks, payer);
  }
  if (!activity.is_exiting && atomic_load(&payer->ticks) <= 0) {
    sponsor_stifle(thread, payer, SPONSOR_SPENT);
  }
  atomic_store(&payer->is_refilling, false);
  activity_close(thread, &activity);
}

/* One thread at a time asks for more ticks. */
static void refill(struct thread *thread, struct sponsor *payer) {
  cl_env_ptr env = thread_env(thread);
  bool allows_interrupts = dynamic_interrupts_allowed(env);
  dynamic_defer_interrupts(env);
  bool is_mine = !atomic_exchange(&payer->is_refilling, true);
  if (is_mine) {
    refill_alone(thread, payer, allows_interrupts);
  }
  dynamic_allow_interrupts(env);
  if (!is_mine) {
    wait_pause(thread, REFILL_POLL);
  }
  stop_check(thread_context(thread));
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

static cl_object current_sender(struct thread *thread) {
  const struct frame *frame = send_frame_of(thread_context(thread), ECL_NIL);
  return frame != NULL ? frame->self : thread->activity ? thread->activity->identity : ECL_NIL;
}

static void call_observer(struct thread *thread, void *data) {
  (void)thread;
  const cl_object *call = data;
  cl_funcall(6, call[0], call[1], call[2], call[3], call[4], call[5]);
}

void charge_observe(struct thread *thread, cl_object kind, cl_object from, cl_object to,
                    cl_object selector, cl_object arguments) {
  cl_object call[] = {thread->scope.sponsor->on_send,
                      kind,
                      from != OBJNULL ? from : current_sender(thread),
                      to,
                      selector,
                      arguments};
  struct terms terms =
      activity_guest_terms(thread, NULL, dynamic_interrupts_allowed(thread_env(thread)));
  dynamic_defer_interrupts(thread_env(thread));
  job_run(thread, terms, call_observer, call);
  dynamic_allow_interrupts(thread_env(thread));
}

void charge_carefully(struct context *context, cl_object kind, cl_object sender, cl_object target,
                      struct message message) {
  struct thread *thread = thread_of(context);
  stop_check(context);
  struct sponsor *sponsor = thread->scope.sponsor;
  for (struct sponsor *payer = sponsor ? sponsor->payer : NULL;
       payer != NULL && thread->scope.grace == 0;
       payer = payer->parent ? payer->parent->payer : NULL) {
    while (!take_tick(payer)) {
      if (sponsor_is_stifled(payer)) {
        stop_check(context); /* which returns only in a turn that is spared */
        break;
      }
      refill(thread, payer);
    }
  }
  if (charge_is_observed(thread)) {
    charge_observe(thread, kind, sender, target, message.selector,
                   lisp_list(message.argc, message.argv));
  }
}

static cl_object ask_carefully(struct context *context, cl_object target, struct message message) {
  struct thread *thread = thread_of(context);
  charge_carefully(context, LISP_KEYWORD("ASK"), OBJNULL, target, message);
  if (!charge_is_observed(thread)) {
    return send_unchecked(context, target, message);
  }
  cl_object values = lisp_values(context->env, send_unchecked(context, target, message));
  charge_observe(thread, LISP_KEYWORD("REPLY"), target, current_sender(thread), message.selector,
                 values);
  return cl_values_list(values);
}

static void note_delegation(struct context *context, const struct frame *frame, cl_object proxy) {
  if (charge_is_observed(thread_of(context))) {
    charge_observe(thread_of(context), LISP_KEYWORD("DELEGATE"), frame->self, proxy,
                   frame->message.selector, lisp_list(frame->message.argc, frame->message.argv));
  }
}

void charge_init(void) {
  send_hooks.charge = charge_carefully;
  send_hooks.ask_carefully = ask_carefully;
  send_hooks.note_delegation = note_delegation;
}

/* Each of these is dormant work of its sponsor until its time comes. */
#include "messages/later.h"

#include "messages/letter.h"
#include "sched/timers.h"
#include "waiting/complaint.h"
#include "waiting/scope.h"
#include "waiting/sponsor.h"

/* JOIN gives stifled work this long to unwind. Code without safe points never would. */
#define UNWINDING_PATIENCE (2 * CLOCK_SECOND)

struct continuation {
  struct waiter waiter;
  struct sponsor *sponsor;
  cl_object function;
};

static void call_continuation(struct thread *thread, void *data) {
  const struct continuation *continuation = data;
  struct promise *source = continuation->waiter.source;
  send_safe_point(thread_context(thread));
  cl_funcall(3, continuation->function, promise_first_value(source), promise_condition(source));
}

static void run_continuation(struct worker *worker, struct task *task) {
  struct continuation *continuation = (struct continuation *)task;
  struct thread *thread = (struct thread *)worker;
  activity_run_alone(thread, continuation->sponsor, call_continuation, continuation);
  sponsor_release(thread, continuation->sponsor);
}

static void wake_continuation(struct thread *thread, struct waiter *waiter) {
  if (sponsor_rouse(((struct continuation *)waiter)->sponsor)) {
    waiter->task = (struct task){NULL, run_continuation};
    pool_submit_next(&thread->worker, &waiter->task);
  }
}

void later_when_ready(struct thread *thread, struct promise *source, cl_object handle,
                      cl_object function) {
  static const struct waiter_type type = {.wake = wake_continuation};
  struct continuation *continuation = thread_allocate(thread, sizeof *continuation);
  *continuation =
      (struct continuation){{.type = &type, .keeps = handle}, scope_sponsor(thread), function};
  dynamic_defer_interrupts(thread_env(thread));
  sponsor_hold(continuation->sponsor);
  sponsor_doze(thread, continuation->sponsor);
  promise_listen(thread, source, &continuation->waiter);
  dynamic_allow_interrupts(thread_env(thread));
}

static struct promise *promise_for(struct thread *thread, cl_object object) {
  if (actor_kind(object) == ACTOR_FUTURE) {
    return promise_of(object);
  }
  struct promise *promise = promise_make(thread, PROMISE_PLAIN, NULL);
  promise_finish(thread, promise, PROMISE_VALUE, object);
  return promise;
}

static void check_function(cl_object function) {
  if (!lisp_is_function(function) && (!ECL_SYMBOLP(function) || function == ECL_NIL)) {
    lisp_wrong_type(function, LISP_STANDARD("FUNCTION"), "a function");
  }
}

static cl_object when_ready(cl_object object, cl_object function) {
  struct thread *thread = thread_current();
  check_function(function);
  send_safe_point(thread_context(thread));
  later_when_ready(thread, promise_for(thread, object), object, function);
  ecl_return1(thread_env(thread), ECL_NIL);
}

static struct promise *request_unseen(struct thread *thread, cl_object target,
                                      struct message message) {
  scope_charge(thread, LISP_KEYWORD("REQUEST"), target, message);
  struct promise *reply = promise_make(thread, PROMISE_REPLY, scope_sponsor(thread));
  atomic_init(&reply->is_received, true);
  letter_send(thread, target, message, reply, 0);
  return reply;
}

static cl_object request_then(cl_narg narg, cl_object function, cl_object target,
                              cl_object selector, ...) {
  LISP_REST_ARGUMENTS("REQUEST-THEN", narg, selector, 3)
  struct thread *thread = thread_current();
  check_function(function);
  later_when_ready(thread, request_unseen(thread, target, (struct message){selector, argc, argv}),
                   OBJNULL, function);
  ecl_return1(thread_env(thread), ECL_NIL);
}

/* A letter that is waiting for a time, or for a sponsor's work to end. */
struct postponed {
  union {
    struct timer timer;
    struct waiter waiter;
  };
  struct sponsor *awaited;
  cl_object target;
  struct letter *letter;
};

/* Defers interrupts, for the caller to allow. */
static struct postponed *postpone(struct thread *thread, struct sponsor *sponsor, cl_object target,
                                  struct message message) {
  scope_charge(thread, LISP_KEYWORD("TELL"), target, message);
  struct postponed *postponed = thread_allocate(thread, sizeof *postponed);
  dynamic_defer_interrupts(thread_env(thread));
  postponed->target = target;
  postponed->letter = letter_make(thread, target, message, sponsor, NULL);
  sponsor_doze(thread, sponsor);
  return postponed;
}

static void post_postponed(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  const struct postponed *postponed = (const struct postponed *)task;
  if (!sponsor_rouse(postponed->letter->sponsor)) {
    return;
  }
  if (sponsor_is_stifled(postponed->awaited)) {
    letter_finish(thread, postponed->letter, &(struct receipt){.value = OBJNULL});
  } else {
    letter_post(thread, postponed->target, postponed->letter);
  }
}

static cl_object tell_after(cl_narg narg, cl_object seconds, cl_object target, cl_object selector,
                            ...) {
  LISP_REST_ARGUMENTS("TELL-AFTER", narg, selector, 3)
  struct thread *thread = thread_current();
  int64_t duration = lisp_duration(send_touch(thread_context(thread), seconds));
  struct postponed *postponed =
      postpone(thread, scope_sponsor(thread), target, (struct message){selector, argc, argv});
  postponed->timer.task.run = post_postponed;
  timers_set(&postponed->timer, clock_now() + duration);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

static void wake_postponed(struct thread *thread, struct waiter *waiter) {
  post_postponed(&thread->worker, &waiter->task);
}

static cl_object when_done(cl_narg narg, cl_object object, cl_object target, cl_object selector,
                           ...) {
  static const struct waiter_type type = {.wake = wake_postponed};
  LISP_REST_ARGUMENTS("WHEN-DONE", narg, selector, 3)
  struct thread *thread = thread_current();
  struct sponsor *awaited = sponsor_from(thread, object);
  struct sponsor *payer = scope_sponsor(thread);
  /* The letter must not be part of the work that it waits for. */
  payer = sponsor_is_within(payer, awaited) ? awaited->parent : payer;
  struct postponed *postponed =
      postpone(thread, payer, target, (struct message){selector, argc, argv});
  postponed->awaited = awaited;
  postponed->waiter.type = &type;
  struct promise *done = sponsor_when_done(thread, awaited);
  if (done != NULL) {
    promise_listen(thread, done, &postponed->waiter);
  } else {
    wake_postponed(thread, &postponed->waiter);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

static void await_work(struct thread *thread, struct sponsor *sponsor) {
  dynamic_defer_interrupts(thread_env(thread));
  struct promise *done = sponsor_when_done(thread, sponsor);
  dynamic_allow_interrupts(thread_env(thread));
  if (done == NULL || promise_park(thread, done, (cl_object)sponsor, sponsor, CLOCK_NEVER)) {
    return;
  }
  promise_park(thread, done, (cl_object)sponsor, NULL, clock_now() + UNWINDING_PATIENCE);
}

static cl_object join(cl_object object) {
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  struct sponsor *sponsor = sponsor_from(thread, object);
  send_safe_point(thread_context(thread));
  if (sponsor_is_within(thread->scope.sponsor, sponsor)) {
    cl_funcall(3, LISP_SYMBOL("SIGNAL-DEADLOCK"), ecl_list1((cl_object)sponsor),
               ecl_make_fixnum(1));
  }
  for (bool has_more = true; has_more;) {
    await_work(thread, sponsor);
    dynamic_defer_interrupts(env);
    has_more = complaint_flush_under(thread, sponsor);
    dynamic_allow_interrupts(env);
  }
  if (sponsor_is_stifled(sponsor)) {
    send_safe_point(thread_context(thread));
    lisp_signal(sponsor_condition(sponsor));
  }
  ecl_return1(env, object);
}

void later_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("WHEN-READY", when_ready, 2),
      LISP_VARIADIC("REQUEST-THEN", request_then, 3),
      LISP_VARIADIC("TELL-AFTER", tell_after, 3),
      LISP_VARIADIC("WHEN-DONE", when_done, 3),
      LISP_FIXED("JOIN", join, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

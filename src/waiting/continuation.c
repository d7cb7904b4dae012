/* A continuation is dormant work of its sponsor until its promise settles. */
#include "waiting/continuation.h"

#include "waiting/job.h"
#include "waiting/scope.h"

struct continuation {
  struct waiter waiter;
  struct sponsor *sponsor;
  cl_object function;
  floats_traps traps;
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
  struct activity activity;
  job_run_unclosed(thread, &activity,
                   activity_task_terms(continuation->sponsor, continuation->traps),
                   call_continuation, continuation);
  sponsor_release(thread, continuation->sponsor);
  activity_close(thread, &activity);
}

static void wake_continuation(struct thread *thread, struct waiter *waiter) {
  if (sponsor_rouse(((struct continuation *)waiter)->sponsor)) {
    waiter->task = (struct task){NULL, run_continuation};
    pool_submit_next(&thread->worker, &waiter->task);
  }
}

static cl_object function_of(const struct waiter *waiter) {
  cl_object function = ((const struct continuation *)waiter)->function;
  return function != OBJNULL ? lisp_function_name(function) : ECL_NIL;
}

const struct waiter_type continuation_type = {.wake = wake_continuation,
                                              .description = "a WHEN-READY function~@[, ~s,~]",
                                              .detail = function_of};

void continuation_add(struct thread *thread, struct promise *source, cl_object handle,
                      cl_object function) {
  struct continuation *continuation = thread_allocate(thread, sizeof *continuation);
  *continuation = (struct continuation){{.type = &continuation_type, .keeps = handle},
                                        scope_sponsor(thread),
                                        function,
                                        floats_current(thread_env(thread))};
  dynamic_defer_interrupts(thread_env(thread));
  sponsor_hold(continuation->sponsor);
  sponsor_doze(thread, continuation->sponsor);
  promise_listen(thread, source, &continuation->waiter);
  dynamic_allow_interrupts(thread_env(thread));
}

void continuation_check(cl_object function) {
  if (!lisp_is_function(function) && (!ECL_SYMBOLP(function) || function == ECL_NIL)) {
    lisp_wrong_type(function, LISP_STANDARD("FUNCTION"), "a function");
  }
}

static cl_object when_ready(cl_object object, cl_object function) {
  struct thread *thread = thread_current();
  continuation_check(function);
  send_safe_point(thread_context(thread));
  struct promise *source = actor_kind(object) == ACTOR_FUTURE
                               ? promise_of(object)
                               : promise_make_settled(thread, PROMISE_VALUE, object);
  continuation_add(thread, source, object, function);
  ecl_return1(thread_env(thread), ECL_NIL);
}

void continuation_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("WHEN-READY", when_ready, 2)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

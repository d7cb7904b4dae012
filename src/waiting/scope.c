/* Each form saves the scope, and restores it on any exit. */
#include "waiting/scope.h"

#include "waiting/stop.h"

/* Calls FUNCTION in the scope INNER. If that has a new sponsor, stopping unwinds to here. */
static cl_object call_in_scope(struct thread *thread, struct scope inner, bool is_sponsored,
                               cl_object function) {
  struct context *context = thread_context(thread);
  cl_env_ptr env = context->env;
  context_check_stack(context);
  const struct scope outer = thread->scope;
  struct sponsor *const held = is_sponsored ? inner.sponsor : NULL;
  volatile cl_object values = OBJNULL;
  struct dynamic_exit exit = {-1, 0};
  bool allows_interrupts = dynamic_interrupts_allowed(env);
  dynamic_defer_interrupts(env);
  sponsor_hold(held);
  thread->scope = inner;
  if (is_sponsored) {
    thread->scope.stop_depth = (int32_t)dynamic_exit_depth(env) + 1;
  }
  stop_update_flag(thread);
  DYNAMIC_TRY(env) {
    dynamic_admit_interrupts(env, allows_interrupts);
    if (sponsor_is_stifled(held) && !stop_spares_turn(thread)) {
      stop_now(thread);
    }
    values = lisp_values(env, cl_funcall(1, function));
    dynamic_unbind(env);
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
  stop_update_flag(thread);
  sponsor_release(thread, held);
  dynamic_allow_interrupts(env);
  if (exit.depth >= 0) {
    dynamic_resume_exit(env, exit);
  }
  if (values == OBJNULL) {
    stop_or_signal(thread, sponsor_stop_condition(held));
  }
  return cl_values_list(values);
}

static cl_object call_with_sponsor(cl_object sponsor, cl_object function) {
  struct thread *thread = thread_current();
  struct scope inner = thread->scope;
  inner.sponsor = sponsor_or_null(thread, sponsor);
  inner.sponsor_turns =
      inner.sponsor == thread->scope.sponsor ? inner.sponsor_turns : thread->turns;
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
    inner.deadline_turns = thread->turns;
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
}

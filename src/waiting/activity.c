/* Running activities, and catching what goes wrong in them. */
#include "waiting/activity.h"

#include "host/handlers.h"
#include "waiting/backtrace.h"
#include "waiting/stop.h"

/* An activity binds these variables, in this order. */
enum { HANDLERS, RESTARTS, DEBUGGER_HOOK, WALL_COUNT };
static struct { cl_object symbol, value; } walls[WALL_COUNT];

HOST_NOINLINE static enum activity_end explain_exit(struct thread *thread,
                                                    struct activity *activity) {
  cl_env_ptr env = thread_env(thread);
  if (dynamic_exit_arrived(env)) {
    dynamic_end_try(env);
    return activity->condition != OBJNULL ? ACTIVITY_FAILED : ACTIVITY_STOPPED;
  }
  activity->was_interrupted = activity->is_guest && interrupts_in_progress;
  if (activity->was_interrupted || dynamic_exit_ends_thread(env)) {
    activity->is_exiting = true;
    activity->exit = dynamic_suspend_exit(env);
    return ACTIVITY_STOPPED;
  }
  dynamic_end_try(env);
  if (activity->condition == OBJNULL) {
    activity->condition = lisp_condition(
        LISP_SYMBOL("ACTOR-ERROR"),
        "A THROW, RETURN-FROM or GO tried to leave a future or a queued message's handler.", 0);
  }
  return ACTIVITY_FAILED;
}

enum activity_end activity_run(struct thread *thread, struct activity *activity,
                               const struct terms *terms, void (*body)(struct thread *, void *data),
                               void *data) {
  cl_env_ptr env = thread_env(thread);
  DYNAMIC_ASSERT_DEFERRED();
  HOST_ASSERT(!thread->worker.is_monitor && !lock_holds_leaf());
  const struct scope outer_scope = thread->scope;
  const int32_t outer_turns = thread->turns;
  const floats_traps outer_traps = floats_current(env);
  const bool was_in_interrupt = interrupts_in_progress;
  activity->frame.self = terms->self;
  activity->frame.message.selector = OBJNULL;
  activity->outer = thread->activity;
  activity->binding_depth = dynamic_binding_depth(env);
  activity->exit_depth = dynamic_exit_depth(env) + 1;
  activity->condition = OBJNULL;
  activity->identity = ECL_NIL;
  activity->suspension = NULL;
  activity->origin = NULL;
  activity->overflows = 0;
  activity->is_guest = terms->is_guest;
  activity->is_exiting = activity->was_interrupted = false;
  thread->activity = activity;
  thread->turns = 0;
  thread->scope = (struct scope){.sponsor = terms->sponsor,
                                 .future = terms->future,
                                 .stop_depth = (int32_t)activity->exit_depth};
  stop_update_flag(thread);
  floats_adopt(env, terms->traps);
  interrupts_in_progress = false;
  volatile enum activity_end end = ACTIVITY_RETURNED;
  DYNAMIC_TRY(env) {
    send_push_frame(env, &activity->frame);
    for (int wall = 0; wall < WALL_COUNT; wall++) {
      dynamic_bind(env, walls[wall].symbol, walls[wall].value);
    }
    dynamic_admit_interrupts(env, terms->allows_interrupts);
    body(thread, data);
    dynamic_unbind_to(env, activity->binding_depth);
    send_pop_frame(env, &activity->frame);
    dynamic_end_try(env);
  }
  else {
    end = explain_exit(thread, activity);
  }
  interrupts_in_progress = was_in_interrupt || activity->was_interrupted;
  thread->activity = activity->outer;
  thread->turns = outer_turns;
  thread->scope = outer_scope;
  stop_update_flag(thread);
  if (activity->outer != NULL || !LOAD_RELAXED(&thread->worker.is_pooled)) {
    floats_adopt(env,
                 outer_traps); /* between tasks they do not matter, and the next may share them */
  }
  return end;
}

static _Noreturn void fail(struct thread *thread, struct activity *activity, cl_object condition) {
  activity->condition = condition;
  backtrace_attach(condition);
  dynamic_exit_to(thread_env(thread), activity->exit_depth);
}

/* Signals an interrupt's error to the handlers outside each guest in turn, and at last to the
 * user's debugger. Returns the activity that must fail instead, if the guests are inside one. */
static struct activity *pass_out_of_guests(struct thread *thread, cl_object condition) {
  cl_env_ptr env = thread_env(thread);
  cl_object restarts = walls[RESTARTS].symbol;
  cl_object interrupts_restarts = ecl_car(dynamic_value(env, restarts));
  struct activity *activity = thread->activity;
  for (; activity->is_guest; activity = activity->outer) {
    context_check_stack(thread_context(thread));
    for (int wall = 0; wall < WALL_COUNT; wall++) {
      dynamic_bind(env, walls[wall].symbol,
                   dynamic_hidden_value(env, activity->binding_depth + 1 + wall));
    }
    dynamic_bind(env, restarts, ecl_cons(interrupts_restarts, dynamic_value(env, restarts)));
    if (activity->outer == NULL) {
      lisp_signal(condition);
    }
    cl_funcall(2, LISP_STANDARD("SIGNAL"), condition);
  }
  return activity;
}

static cl_object instead_of_debugger(cl_object condition, cl_object hook) {
  (void)hook;
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  struct activity *activity = thread->activity;
  if (activity != NULL) {
    cl_index binding_depth = dynamic_binding_depth(env);
    if (interrupts_in_progress || interrupts_is_ctrl_c(condition)) {
      interrupts_in_progress = true;
      activity = pass_out_of_guests(thread, condition);
    }
    if (dynamic_value(env, LISP_SYMBOL("*DEBUG-TASKS*")) == ECL_NIL) {
      fail(thread, activity, condition);
    }
    dynamic_unbind_to(env, binding_depth);
  }
  ecl_return1(env, ECL_NIL);
}

static cl_object abort_activity(void) {
  struct thread *thread = thread_current();
  if (thread->activity == NULL) {
    lisp_fail("This ABORT restart belongs to a future or message that has ended.", 0);
  }
  fail(thread, thread->activity,
       lisp_condition(LISP_SYMBOL("ACTOR-ERROR"),
                      "The future or the message's handler was aborted.", 0));
}

void activity_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%INSTEAD-OF-DEBUGGER", instead_of_debugger, 2),
      LISP_FIXED("%ABORT-ACTIVITY", abort_activity, 0),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_add_root(walls, sizeof walls);
  walls[HANDLERS].symbol = handlers_variable();
  walls[HANDLERS].value = ECL_NIL;
  walls[RESTARTS].symbol = handlers_restart_variable();
  walls[RESTARTS].value = cl_funcall(
      3, LISP_HOST_SYMBOL("SOLE-ABORT-RESTART"), ecl_fdefinition(lisp_symbol("%ABORT-ACTIVITY")),
      ecl_make_constant_base_string("Give up this future or message.", -1));
  walls[DEBUGGER_HOOK].symbol = handlers_debugger_variable();
  walls[DEBUGGER_HOOK].value = ecl_fdefinition(lisp_symbol("%INSTEAD-OF-DEBUGGER"));
}

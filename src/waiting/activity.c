/* Running activities, and catching what goes wrong in them. */
#include "waiting/activity.h"

#include "waiting/complaint.h"
#include "waiting/scope.h"
#include "waiting/sponsor.h"

enum { BACKTRACE_LENGTH = 100 };

/* An activity binds these, in this order. */
enum { HANDLERS, RESTARTS, DEBUGGER_HOOK, WALL_COUNT };
static struct { cl_object symbol, value; } walls[WALL_COUNT];

HOST_NOINLINE static enum activity_end explain_exit(struct thread *thread,
                                                    struct activity *activity) {
  cl_env_ptr env = thread_env(thread);
  if (dynamic_exit_arrived(env)) {
    dynamic_end_try(env);
    return activity->condition != OBJNULL ? ACTIVITY_FAILED : ACTIVITY_STOPPED;
  }
  if (dynamic_exit_ends_thread(env) || activity->was_interrupted) {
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
                               struct sponsor *sponsor, struct promise *future, cl_object self,
                               void (*body)(struct thread *, void *data), void *data) {
  cl_env_ptr env = thread_env(thread);
  activity->frame.self = self;
  activity->frame.message.selector = OBJNULL;
  activity->outer = thread->activity;
  activity->outer_scope = thread->scope;
  activity->binding_depth = dynamic_binding_depth(env);
  activity->frame_depth = dynamic_frame_depth(env) + 1;
  activity->condition = OBJNULL;
  activity->identity = ECL_NIL;
  activity->suspension = NULL;
  activity->was_interrupted = activity->is_exiting = false;
  thread->activity = activity;
  thread->scope = (struct scope){
      .sponsor = sponsor, .future = future, .stop_depth = (int32_t)activity->frame_depth};
  scope_update(thread);
  volatile enum activity_end end = ACTIVITY_RETURNED;
  DYNAMIC_TRY(env) {
    send_push_frame(env, &activity->frame);
    for (int wall = 0; wall < WALL_COUNT; wall++) {
      dynamic_bind(env, walls[wall].symbol, walls[wall].value);
    }
    dynamic_bind(env, ECL_INTERRUPTS_ENABLED, ECL_T);
    if (HOST_UNLIKELY(dynamic_interrupt_pending(env))) {
      ecl_check_pending_interrupts(env);
    }
    body(thread, data);
    dynamic_unbind_to(env, activity->binding_depth);
    send_pop_frame(env, &activity->frame);
    dynamic_end_try(env);
  }
  else {
    end = explain_exit(thread, activity);
  }
  thread->activity = activity->outer;
  thread->scope = activity->outer_scope;
  scope_update(thread);
  return end;
}

bool activity_run_alone(struct thread *thread, struct sponsor *sponsor,
                        void (*body)(struct thread *, void *data), void *data) {
  struct activity activity;
  enum activity_end end = activity_run(thread, &activity, sponsor, NULL, OBJNULL, body, data);
  if (end == ACTIVITY_FAILED) {
    complaint_raise(thread, sponsor, activity.condition);
  }
  activity_close(thread, &activity);
  return end == ACTIVITY_RETURNED;
}

struct call {
  struct task task;
  struct sponsor *sponsor;
  cl_object function, arguments;
};

static void make_call(struct thread *thread, void *data) {
  const struct call *call = data;
  send_safe_point(thread_context(thread));
  cl_apply(2, call->function, call->arguments);
}

static void run_call(struct worker *worker, struct task *task) {
  struct call *call = (struct call *)task;
  activity_run_alone((struct thread *)worker, call->sponsor, make_call, call);
  sponsor_release((struct thread *)worker, call->sponsor);
}

void activity_submit(struct thread *thread, struct sponsor *sponsor, cl_object function,
                     cl_object arguments) {
  struct call *call = thread_allocate(thread, sizeof *call);
  *call = (struct call){{NULL, run_call}, sponsor, function, arguments};
  sponsor_hold(sponsor);
  pool_submit(&thread->worker, &call->task);
}

/* The history of the running activity, or of the thread outside any. Innermost first: the name of a
 * function, or (selector actor-name) for a send. No actor is kept alive. */
static cl_object capture_backtrace(void) {
  const struct thread *thread = thread_current();
  const struct ecl_ihs_frame *end = thread->activity ? &thread->activity->frame.history : NULL;
  cl_object entries[BACKTRACE_LENGTH];
  size_t count = 0;
  for (const struct ecl_ihs_frame *history = thread_env(thread)->ihs_top;
       history != end && history->index > 0 && count < BACKTRACE_LENGTH; history = history->next) {
    const struct frame *frame = (const struct frame *)history;
    entries[count++] = history->function != send_marker
                           ? cl_funcall(2, LISP_SYMBOL("FUNCTION-LABEL"), history->function)
                           : cl_list(2, frame->message.selector,
                                     cl_funcall(2, LISP_SYMBOL("ACTOR-LABEL"), frame->self));
  }
  cl_object backtrace = lisp_list(count, entries);
  ecl_return1(thread_env(thread), backtrace);
}

static _Noreturn void fail(struct thread *thread, cl_object condition) {
  thread->activity->condition = condition;
  if (ECL_INSTANCEP(condition) && instance_backtrace(condition) == OBJNULL) {
    instance_set_backtrace(condition, capture_backtrace());
  }
  dynamic_exit_to(thread_env(thread), thread->activity->frame_depth);
}

/* Ctrl-C belongs to the user's code outside, which was running a future in place of waiting. */
static _Noreturn void pass_interrupt_out(struct thread *thread, cl_object condition) {
  cl_env_ptr env = thread_env(thread);
  struct activity *outermost = thread->activity;
  for (struct activity *each = outermost; each != NULL; each = each->outer) {
    each->was_interrupted = true;
    outermost = each;
  }
  cl_object innermost_restarts = ecl_car(ECL_SYM_VAL(env, ECL_RESTART_CLUSTERS));
  for (int wall = 0; wall < WALL_COUNT; wall++) {
    dynamic_bind(env, walls[wall].symbol, env->bds_org[outermost->binding_depth + 1 + wall].value);
  }
  dynamic_bind(env, ECL_RESTART_CLUSTERS,
               ecl_cons(innermost_restarts, ECL_SYM_VAL(env, ECL_RESTART_CLUSTERS)));
  lisp_signal(condition);
}

static cl_object instead_of_debugger(cl_object condition, cl_object hook) {
  (void)hook;
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  if (thread->activity != NULL) {
    cl_object interrupt = LISP_CACHED(ecl_make_symbol("INTERACTIVE-INTERRUPT", "EXT"));
    if (cl_type_of(condition) == interrupt && !LOAD_RELAXED(&thread->worker.is_pooled)) {
      pass_interrupt_out(thread, condition);
    }
    if (ECL_SYM_VAL(env, LISP_SYMBOL("*DEBUG-TASKS*")) == ECL_NIL) {
      fail(thread, condition);
    }
  }
  ecl_return1(env, ECL_NIL);
}

static cl_object abort_activity(void) {
  struct thread *thread = thread_current();
  if (thread->activity == NULL) {
    lisp_fail("This ABORT restart belongs to a future or message that has ended.", 0);
  }
  fail(thread, lisp_condition(LISP_SYMBOL("ACTOR-ERROR"),
                              "The future or the message's handler was aborted.", 0));
}

static cl_object backtrace_entries(cl_object condition) {
  cl_object entries = instance_backtrace(condition);
  ecl_return1(ecl_process_env(), entries != OBJNULL ? entries : ECL_NIL);
}

void activity_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%INSTEAD-OF-DEBUGGER", instead_of_debugger, 2),
      LISP_FIXED("%ABORT-ACTIVITY", abort_activity, 0),
      LISP_FIXED("%CAPTURE-BACKTRACE", capture_backtrace, 0),
      LISP_FIXED("%BACKTRACE-ENTRIES", backtrace_entries, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_add_root(walls, sizeof walls);
  walls[HANDLERS].symbol = ECL_HANDLER_CLUSTERS;
  walls[HANDLERS].value = ECL_NIL;
  walls[RESTARTS].symbol = ECL_RESTART_CLUSTERS;
  walls[RESTARTS].value = cl_funcall(1, lisp_symbol("ACTIVITY-RESTARTS"));
  walls[DEBUGGER_HOOK].symbol = ecl_make_symbol("*INVOKE-DEBUGGER-HOOK*", "EXT");
  walls[DEBUGGER_HOOK].value = ecl_fdefinition(lisp_symbol("%INSTEAD-OF-DEBUGGER"));
}

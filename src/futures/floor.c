/* Conditions in a crew's work go to the caller's handlers, on the thread that signals them.
 *
 * Handlers are written for one thread: HANDLER-CASE, for one, keeps the condition in a variable
 * while it unwinds. So a member must have the crew's *floor* to run them or to enter the debugger,
 * and meanwhile the others start no index. If it then leaves the work, it ends the crew before it
 * gives up the floor, and no other member is heard again. */
#include "futures/crew.h"

#include "host/handlers.h"
#include "waiting/wait.h"

static cl_object debugger_variable;

void floor_init(void) {
  debugger_variable = handlers_debugger_variable();
}

static bool is_free(const struct wait *wait) {
  const struct crew *crew = wait->data;
  return atomic_load(&crew->floor) == NULL || atomic_load(&crew->ender) != NULL;
}

static struct thread *speaker(const struct wait *wait) {
  return atomic_load(&((const struct crew *)wait->data)->floor);
}

/* Only members are rung. A helper of a nested crew may wait too, and so must look for itself.
 *
 * This wait does not time out. It may be in the midst of signalling a timeout, where a second one
 * would find no handler. */
void floor_await(struct thread *thread, struct crew *crew) {
  struct wait wait;
  wait_begin(thread, &wait, LISP_KEYWORD("PARALLEL-HANDLER"), crew);
  wait.is_served = is_free;
  wait.blocker = speaker;
  wait.until = clock_now() + 10 * CLOCK_MILLISECOND;
  int64_t deadline = thread->scope.deadline;
  thread->scope.deadline = 0;
  enum wait_end end = wait_for(thread, &wait);
  thread->scope.deadline = deadline;
  wait_raise(thread, &wait, end);
}

/* One condition's way out through nested crews. It is a loop, since the stack may be nearly full.
 */
struct hearing {
  struct thread *thread;
  struct crew_member *first;
  struct crew_member *volatile last; /* whose floor it has, or NULL if it has none yet */
};

enum request { REQUEST_GRANTED, REQUEST_REFUSED, REQUEST_EARLY };

/* With interrupts deferred. An interrupt's conditions are always heard, and at once. */
static enum request request_floor(struct hearing *hearing, struct crew_member *member) {
  struct crew *crew = member->crew;
  lock_take(&crew->post->lock);
  const struct crew_member *ender = atomic_load(&crew->ender);
  const struct thread *holder = atomic_load(&crew->floor);
  enum request request = REQUEST_GRANTED;
  if (!interrupts_in_progress && (member->is_surplus || (ender != NULL && ender != member))) {
    request = REQUEST_REFUSED;
  } else if (holder == NULL) {
    crew->hearing = hearing;
    atomic_store(&crew->floor, hearing->thread);
    for (struct crew_member *each = crew->members; each != NULL; each = each->next) {
      STORE_RELAXED(&each->portion.limit, 0);
    }
  } else if (holder != hearing->thread && ender != member && !interrupts_in_progress) {
    request = REQUEST_EARLY;
  }
  hearing->last = request == REQUEST_GRANTED ? member : hearing->last;
  lock_release(&crew->post->lock);
  return request;
}

/* Returns false if MEMBER is no longer heard. */
static bool take_floor(struct hearing *hearing, struct crew_member *member) {
  for (;; floor_await(hearing->thread, member->crew)) {
    dynamic_defer_interrupts(thread_env(hearing->thread));
    enum request request = request_floor(hearing, member);
    dynamic_allow_interrupts(thread_env(hearing->thread));
    if (request != REQUEST_EARLY) {
      return request == REQUEST_GRANTED;
    }
  }
}

/* Does an exit to DEPTH leave MEMBER's work? If this is not its thread, then it is helping a crew
 * inside that work, and its first decoys stand for the exits that lie outside. */
static bool leaves_work(struct thread *thread, const struct crew_member *member, ptrdiff_t depth) {
  return member->thread == thread
             ? depth <= member->depth
             : depth < posts_own(thread)->helper->first_decoy + (ptrdiff_t)member->crew->total_tags;
}

/* EXIT is NULL unless the hearing is ending by one. */
static void yield_floors(const struct hearing *hearing, const struct dynamic_exit *exit) {
  for (struct crew_member *member = hearing->last != NULL ? hearing->first : NULL; member != NULL;
       member = member != hearing->last ? member->crew->host : NULL) {
    struct crew *crew = member->crew;
    bool ends = exit != NULL && leaves_work(hearing->thread, member, exit->depth);
    lock_take(&crew->post->lock);
    if (ends) {
      crew_end(member);
    }
    if (crew->hearing == hearing) {
      crew->hearing = NULL;
      atomic_store(&crew->floor, NULL);
      for (struct crew_member *each = crew->members; each != NULL; each = each->next) {
        bell_ring(&each->thread->worker.bell);
      }
    }
    lock_release(&crew->post->lock);
  }
}

/* The next two offer CONDITION to what lies just outside MEMBER's work. They return true if they
 * come to the host's own function, and leave that to the caller. */

static bool offer_to_handlers(cl_env_ptr env, struct crew_member *member, cl_object condition) {
  struct crew_member *host = member->crew->host;
  cl_object stop = host != NULL ? making_as_cons(&host->handlers.clusters) : ECL_NIL;
  return surroundings_signal(env, member->crew->handlers, stop, condition) != ECL_NIL;
}

/* A helper's outer hook is that of its activity, which fails it. */
static bool offer_to_debugger(cl_env_ptr env, struct crew_member *member, cl_object condition) {
  struct crew_member *host = member->crew->host;
  if (host == NULL || member->outer_debugger != (cl_object)&host->debugger) {
    dynamic_bind(env, debugger_variable, member->outer_debugger);
    cl_funcall(2, LISP_STANDARD("INVOKE-DEBUGGER"), condition); /* which does not return */
  }
  return true;
}

HOST_NOINLINE static void hear(struct crew_member *first, cl_object condition,
                               bool (*offer)(cl_env_ptr, struct crew_member *, cl_object)) {
  struct hearing hearing = {thread_current(), first, NULL};
  cl_env_ptr env = thread_env(hearing.thread);
  const bool allows_interrupts = dynamic_interrupts_allowed(env);
  const bool was_in_interrupt = interrupts_in_progress;
  interrupts_in_progress = was_in_interrupt || interrupts_is_ctrl_c(condition);
  dynamic_defer_interrupts(env);
  DYNAMIC_TRY(env) {
    dynamic_admit_interrupts(env, allows_interrupts);
    struct crew_member *member = hearing.first;
    while (member != NULL && take_floor(&hearing, member) && offer(env, member, condition)) {
      member = member->crew->host;
    }
    dynamic_unbind(env);
    dynamic_end_try(env);
    yield_floors(&hearing, NULL);
    interrupts_in_progress = was_in_interrupt;
    dynamic_allow_interrupts(env);
    return;
  }
  struct dynamic_exit exit = dynamic_suspend_exit(env);
  yield_floors(&hearing, &exit);
  dynamic_resume_exit(env, exit);
}

static cl_object handle(cl_narg count, cl_object condition, ...) {
  (void)count;
  cl_env_ptr env = ecl_process_env();
  hear(HOST_OUTER(closure_called(env), struct crew_member, handler), condition, offer_to_handlers);
  ecl_return1(env, ECL_NIL);
}

/* A member that is no longer heard just stops. */
static cl_object debug(cl_narg count, cl_object condition, ...) {
  (void)count;
  cl_env_ptr env = ecl_process_env();
  struct crew_member *member = HOST_OUTER(closure_called(env), struct crew_member, debugger);
  hear(member, condition, offer_to_debugger);
  dynamic_exit_to(env, member->depth);
}

void floor_open(struct crew *crew, cl_env_ptr env) {
  crew->handlers = dynamic_value(env, handlers_variable());
  crew->restarts = dynamic_value(env, handlers_restart_variable());
}

void floor_enter(struct crew_member *member) {
  cl_env_ptr env = thread_env(member->thread);
  cl_object handler = surroundings_function(&member->handler, (cl_objectfn)handle, 1);
  member->outer_debugger = dynamic_value(env, debugger_variable);
  dynamic_bind(env, handlers_variable(), surroundings_sole_handler(&member->handlers, handler));
  dynamic_bind(env, handlers_restart_variable(), member->crew->restarts);
  dynamic_bind(env, debugger_variable,
               surroundings_function(&member->debugger, (cl_objectfn)debug, 1));
}

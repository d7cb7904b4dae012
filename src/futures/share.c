/* The caller's side of a crew: opening it, outlasting the helpers, and leaving as the ender did. */
#include "futures/crew.h"

#include "host/dice.h"
#include "waiting/activity.h"
#include "waiting/sponsor.h"
#include "waiting/stop.h"
#include "waiting/wait.h"

void act1_crew_init(void);

enum {
  MANY_INDICES = 16384, /* however cheap, these take longer than a worker does to wake */
  FEW_TAGS = 48,        /* more are copied to the heap */
};
/* Work that took this long is worth a helper from the start, when its thread has more. */
#define SLOW_WORK (60 * CLOCK_MICROSECOND)
/* After an interrupt has unwound the caller, helpers get this long to reach a safe point. */
#define EVICTION_PATIENCE (100 * CLOCK_MILLISECOND)
#define EVICTION_GRACE (10 * CLOCK_SECOND)

/* An interrupt for a helper. One that is already stopping gets the usual time for its cleanups. */
static cl_object leave_if_evicted(void) {
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  dynamic_defer_interrupts(env);
  const struct crew_member *member = posts_own(thread)->helper;
  bool is_evicted = false;
  if (member != NULL) {
    lock_take(&member->crew->post->lock);
    is_evicted = member->is_evicted;
    lock_release(&member->crew->post->lock);
  }
  if (is_evicted && clock_now() >= thread->scope.grace) {
    thread->scope.grace = clock_now() + EVICTION_GRACE;
    interrupts_in_progress = true;
    dynamic_exit_to(env, member->depth);
  }
  dynamic_allow_interrupts(env);
  ecl_return0(env);
}

/* Under the lock. */
static void close_crew(struct crew *crew) {
  if (atomic_load(&crew->ender) == NULL) {
    crew->finished = crew->work->count;
    crew_report(crew);
  }
  STORE_RELAXED(&crew->post->newest, crew->older);
}

/* Closes the crew if the caller is its only member. If not, chooses a helper to wait for. */
static bool try_to_close(struct crew_member *caller, bool evicts) {
  struct crew *crew = caller->crew;
  lock_take(&crew->post->lock);
  struct crew_member *helper = crew->members;
  cl_object process = helper->thread->process;
  if (helper == caller) {
    close_crew(crew);
  } else {
    atomic_store(&crew->awaited, helper->thread);
    helper->is_evicted = evicts;
  }
  lock_release(&crew->post->lock);
  if (helper != caller && evicts) {
    surroundings_interrupt(process, LISP_SYMBOL("%LEAVE-CREW"));
  }
  return helper == caller;
}

static bool has_gone(const struct wait *wait) {
  return atomic_load(&((const struct crew *)wait->data)->awaited) == NULL;
}

static struct thread *awaited_helper(const struct wait *wait) {
  return atomic_load(&((const struct crew *)wait->data)->awaited);
}

/* Returns as crew_take_part does. Once the crew has ended, only an interrupt can make an exit. */
HOST_NOINLINE static bool await_helper(struct crew_member *caller, bool allows_interrupts,
                                       int64_t until) {
  struct thread *thread = caller->thread;
  struct crew *crew = caller->crew;
  cl_env_ptr env = thread_env(thread);
  DYNAMIC_TRY(env) {
    dynamic_admit_interrupts(env, allows_interrupts);
    struct wait wait;
    wait_begin(thread, &wait, LISP_KEYWORD("PARALLEL-WORK"), crew);
    wait.is_served = has_gone;
    wait.blocker = atomic_load(&crew->ender) == NULL ? awaited_helper : NULL;
    wait.until = until;
    enum wait_end end = wait_for(thread, &wait);
    if (end > WAIT_INTERRUPTED && (end != WAIT_DEADLOCKED || atomic_load(&crew->ender) != NULL)) {
      bell_sleep(&thread->worker.bell, clock_now() + CLOCK_MILLISECOND); /* it may not park */
      end = WAIT_ELAPSED;
    }
    wait_raise(thread, &wait, end);
    dynamic_unbind(env);
    dynamic_end_try(env);
    return true;
  }
  return false;
}

/* After an exit of the caller's. That is kept in *EXIT if it is the first, or if an interrupt or
 * the end of the thread made it; and for those two this returns true. */
static bool note_exit(struct crew_member *caller, struct dynamic_exit *exit) {
  cl_env_ptr env = thread_env(caller->thread);
  bool is_stop = dynamic_exit_arrived(env);
  bool is_forced = !is_stop && (interrupts_in_progress || dynamic_exit_ends_thread(env));
  struct dynamic_exit made = dynamic_suspend_exit(env);
  lock_take(&caller->crew->post->lock);
  caller->is_surplus &= !is_forced;
  bool is_ender = crew_end(caller);
  lock_release(&caller->crew->post->lock);
  if (is_forced || (is_ender && !is_stop)) {
    *exit = made;
  } else {
    lisp_restore_values(env, made.value_count);
  }
  interrupts_in_progress = false;
  return is_forced;
}

/* The helpers have the caller's sponsor and deadline, so it waits with none. An interrupt does not
 * wait for a safe point, and so one that unwinds the caller is passed on to them. */
HOST_NOINLINE static bool outlast_helpers(struct crew_member *caller, struct dynamic_exit *exit,
                                          bool is_forced, bool allows_interrupts) {
  struct thread *thread = caller->thread;
  lock_take(&caller->crew->post->lock);
  caller->crew->working--;
  lock_release(&caller->crew->post->lock);
  posts_recruit(thread, true);
  thread->scope = (struct scope){0};
  int64_t eviction = clock_now() + EVICTION_PATIENCE;
  while (!try_to_close(caller, is_forced && clock_now() >= eviction)) {
    int64_t until = clock_now() + (is_forced ? EVICTION_PATIENCE : 1000 * CLOCK_SECOND);
    if (!await_helper(caller, allows_interrupts, until) && note_exit(caller, exit)) {
      eviction = is_forced ? eviction : clock_now() + EVICTION_PATIENCE;
      is_forced = true;
    }
  }
  return is_forced;
}

/* Notes all that helpers need of the caller. BUFFER has room for FEW_TAGS. */
static void survey(struct crew *crew, struct thread *thread, cl_object *buffer) {
  struct context *context = thread_context(thread);
  cl_env_ptr env = context->env;
  struct crew_member *host = crew->post->innermost;
  ptrdiff_t outside = thread->activity != NULL ? thread->activity->exit_depth : 0;
  if (host != NULL && host->activity == thread->activity) {
    crew->host = host;
    crew->total_tags = host->crew->total_tags;
    outside = host->depth;
  }
  crew->tag_count = (size_t)(dynamic_exit_depth(env) - outside);
  crew->total_tags += crew->tag_count;
  if (crew->tag_count > FEW_TAGS) {
    buffer = thread_allocate(thread, crew->tag_count * sizeof(cl_object));
  }
  for (size_t index = 0; index < crew->tag_count; index++) {
    buffer[index] = surroundings_tag(env, outside + 1 + (ptrdiff_t)index);
  }
  crew->tags = buffer;
  crew->serial = *surroundings_serial(env);
  crew->scope = thread->scope;
  crew->turns = thread->turns;
  crew->traps = floats_current(env);
  crew->bindings = dice_capture(context);
  crew->self = LOAD_RELAXED(&script_any_private) ? send_sender(context) : OBJNULL;
  floor_open(crew, env);
}

/* Leaves as the crew's ender did. A helper's error has been offered to the handlers already. */
static _Noreturn void follow_ender(struct thread *thread, const struct crew *crew) {
  if (crew->ending == CREW_EXITED) {
    thread->scope.excused_sends = crew->excused_sends;
    surroundings_exit(thread_env(thread), crew->tag, crew->value);
  }
  if (crew->ending == CREW_FAILED) {
    cl_funcall(2, LISP_STANDARD("INVOKE-DEBUGGER"), crew->value);
  }
  stop_or_signal(thread, sponsor_stop_condition(crew->scope.sponsor));
}

/* ADDRESS is that of a `struct work` with at least one index, as a fixnum. */
static cl_object share(cl_object address) {
  struct work *work = (struct work *)ecl_fixnum(address);
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  send_safe_point(thread_context(thread));
  const bool allows_interrupts = dynamic_interrupts_allowed(env);
  dynamic_defer_interrupts(env);
  const bool was_in_interrupt = interrupts_in_progress;
  struct post *post = posts_own(thread);
  struct crew_member *const outer_member = post->innermost;
  struct crew_member caller;
  cl_object tags[FEW_TAGS];
  struct crew crew = {.work = work,
                      .post = post,
                      .older = LOAD_RELAXED(&post->newest),
                      .members = &caller,
                      .working = 1,
                      .bound = SIZE_MAX};
  survey(&crew, thread, tags);
  crew_prepare_member(&caller, &crew, thread);
  crew_assign(&caller, 0, work->count);
  const bool starts_ripe = work->count >= MANY_INDICES || (post->is_eager && crew.host == NULL);
  crew.is_ripe = starts_ripe;
  posts_watch();
  STORE_RELEASE(&post->newest, &crew); /* pairs with newest_of */
  if (starts_ripe) {
    posts_recruit(thread, false);
  }
  const int64_t start = starts_ripe ? clock_now() : 0;

  struct dynamic_exit exit = {-1, 0};
  interrupts_in_progress = false;
  bool is_forced = !crew_take_part(&caller, post, allows_interrupts) && note_exit(&caller, &exit);
  const struct scope inner = thread->scope;
  const bool was_slow = starts_ripe && clock_now() - start >= SLOW_WORK;
  post->innermost = outer_member;
  if (!try_to_close(&caller, false)) {
    is_forced = outlast_helpers(&caller, &exit, is_forced, allows_interrupts);
  }

  if (crew.host == NULL) {
    post->is_eager = starts_ripe ? was_slow : crew.was_joined;
  }
  thread->scope = crew.scope;
  thread->scope.excused_sends = inner.excused_sends;
  stop_update_flag(thread);
  interrupts_in_progress = was_in_interrupt || is_forced;
  dynamic_allow_interrupts(env);
  if (exit.depth >= 0) {
    dynamic_resume_exit(env, exit);
  }
  if (atomic_load(&crew.ender) != NULL) {
    follow_ender(thread, &crew);
  }
  ecl_return0(env);
}

void act1_crew_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%SHARE-WORK", share, 1), LISP_FIXED("%LEAVE-CREW", leave_if_evicted, 0)};
  lisp_define(primitives, HOST_COUNT(primitives));
  posts_init();
  floor_init();
}

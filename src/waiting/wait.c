/* Parked threads, and the deadlocks among them.
 *
 * A parked thread publishes its wait, and must take the lock again to leave it. So while one thread
 * holds the lock, every published waiter stands still with all that it holds, and a cycle found
 * then is real. The last thread to join a cycle finds it. */
#include "waiting/wait.h"

#include "waiting/scope.h"
#include "waiting/sponsor.h"

/* Most waits for another core end sooner than a thread could sleep and wake. */
#define SPIN_TIME (4 * CLOCK_MICROSECOND)
/* An interrupt that arrives just before the sleep begins is noticed after this long. */
#define LONGEST_SLEEP (2 * CLOCK_SECOND)

/* Recursion through futures goes on in one thread after another, and every collection scans all
 * their stacks. Once parked threads hold this much, only those with shallow stacks may join them.
 */
enum { PARKED_STACKS_MB = 512, SHALLOW_STACK = 64 * 1024 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static ptrdiff_t parked_stacks; /* bytes; under the lock */

void wait_begin(struct thread *thread, struct wait *wait, cl_object object, void *data) {
  const struct frame *frame = send_frame_of(thread_context(thread), ECL_NIL);
  *wait = (struct wait){.data = data,
                        .self = frame != NULL ? frame->self : ECL_NIL,
                        .selector = frame != NULL ? frame->message.selector : ECL_NIL,
                        .object = object,
                        .until = CLOCK_NEVER,
                        .is_interruptible = dynamic_interrupts_allowed(thread_env(thread))};
  dynamic_defer_interrupts(thread_env(thread));
}

static bool is_served(const struct wait *wait) {
  return wait->is_served != NULL && wait->is_served(wait);
}

/* Served is tested second: a serializer passes to its waiter just after the waiter is served. */
static struct thread *blocker_of(const struct wait *wait) {
  struct thread *blocker = wait->blocker != NULL ? wait->blocker(wait) : NULL;
  return is_served(wait) ? NULL : blocker;
}

/* Under the lock. */
static bool closes_cycle(const struct thread *thread, struct wait *wait) {
  const struct wait *link = wait;
  for (size_t length = 1; length <= context_count(); length++) {
    if (length <= WAIT_CYCLE_NAMES) {
      wait->cycle[length - 1] = link->object;
    }
    const struct thread *blocker = blocker_of(link);
    if (blocker == thread) {
      wait->cycle_length = length;
      return true;
    }
    link = blocker != NULL ? blocker->wait : NULL;
    if (link == NULL || (link->is_optional && !wait->is_optional)) {
      break;
    }
  }
  return false;
}

static bool spin(const struct wait *wait) {
  int64_t until = wait->is_served != NULL ? clock_now() + SPIN_TIME : 0;
  while (!is_served(wait)) {
    if (clock_now() >= until) {
      return false;
    }
    clock_relax();
  }
  return true;
}

static enum wait_end sleep_until_end(struct thread *thread, const struct wait *wait) {
  struct worker *worker = &thread->worker;
  const struct scope *scope = &thread->scope;
  int64_t deadline = scope->deadline != 0 ? scope->deadline : CLOCK_NEVER;
  bool ends_anyway = wait->until != CLOCK_NEVER || deadline != CLOCK_NEVER;
  bool is_starved = LOAD_RELAXED(&worker->is_pooled) && pool_is_starved();
  for (;;) {
    int64_t now = clock_now();
    if (is_served(wait)) {
      return WAIT_SERVED;
    }
    if (scope_must_stop(thread)) {
      return WAIT_STOPPED;
    }
    if (sponsor_is_stifled(wait->work_of)) {
      return WAIT_WORK_STIFLED;
    }
    if (wait->is_interruptible && dynamic_interrupt_pending(thread_env(thread))) {
      return WAIT_INTERRUPTED;
    }
    if (now >= deadline || now >= wait->until) {
      return now >= deadline ? WAIT_TIMED_OUT : WAIT_ELAPSED;
    }
    if (!ends_anyway && (is_starved || atomic_load(&worker->is_evicted))) {
      return WAIT_STARVED;
    }
    if (wait->is_served != NULL && !LOAD_RELAXED(&worker->is_pooled)) {
      pool_ensure_started();
    }
    int64_t until = clock_earlier(clock_earlier(deadline, wait->until), now + LONGEST_SLEEP);
    bell_sleep(&worker->bell, scope->grace > now ? clock_earlier(until, scope->grace) : until);
  }
}

enum wait_end wait_for(struct thread *thread, struct wait *wait) {
  pool_share_next(&thread->worker);
  if (spin(wait)) {
    return WAIT_SERVED;
  }
  ptrdiff_t stack = thread->stack_size - context_stack_left(thread_context(thread));
  pthread_mutex_lock(&lock);
  bool is_too_deep = stack > SHALLOW_STACK && parked_stacks > (ptrdiff_t)PARKED_STACKS_MB << 20;
  if (is_too_deep || closes_cycle(thread, wait)) {
    pthread_mutex_unlock(&lock);
    return is_too_deep ? WAIT_TOO_DEEP : WAIT_DEADLOCKED;
  }
  thread->wait = wait;
  parked_stacks += stack;
  pthread_mutex_unlock(&lock);
  /* Stored before the sponsors are tested; sponsor_stifle does the two in the other order. */
  atomic_store(&thread->waits_under, thread->scope.sponsor);
  atomic_store(&thread->waits_on_work_of, wait->work_of);
  pool_park(&thread->worker);
  heap_forget_leftovers(thread_env(thread));
  enum wait_end end = sleep_until_end(thread, wait);
  pool_unpark(&thread->worker, end == WAIT_SERVED);
  STORE_RELAXED(&thread->waits_under, NULL);
  STORE_RELAXED(&thread->waits_on_work_of, NULL);
  pthread_mutex_lock(&lock);
  thread->wait = NULL;
  parked_stacks -= stack;
  pthread_mutex_unlock(&lock);
  return end;
}

void wait_raise(struct thread *thread, const struct wait *wait, enum wait_end end) {
  dynamic_allow_interrupts(thread_env(thread));
  switch (end) {
  case WAIT_SERVED:
  case WAIT_ELAPSED:
  case WAIT_INTERRUPTED:
  case WAIT_WORK_STIFLED:
    return;
  case WAIT_STOPPED:
    scope_stop(thread);
  case WAIT_TIMED_OUT:
    scope_time_out(thread);
  case WAIT_DEADLOCKED: {
    size_t named = wait->cycle_length < WAIT_CYCLE_NAMES ? wait->cycle_length : WAIT_CYCLE_NAMES;
    cl_funcall(3, LISP_SYMBOL("SIGNAL-DEADLOCK"), lisp_list(named, wait->cycle),
               ecl_make_fixnum(wait->cycle_length));
    return;
  }
  case WAIT_TOO_DEEP:
    lisp_limit("Waiting threads hold ~D MB of stack: futures are nested too deeply, perhaps "
               "without end.",
               1, ecl_make_fixnum(PARKED_STACKS_MB));
  case WAIT_STARVED:
    lisp_limit("Every thread that Act 1 may have (at most ~:D) is waiting, and tasks are queued "
               "behind them. REQUEST, TAIL-ASK and WHEN-READY wait without a thread.",
               1, ecl_make_fixnum(POOL_THREAD_LIMIT));
  }
}

void wait_pause(struct thread *thread, int64_t duration) {
  int64_t until = clock_now() + duration;
  for (enum wait_end end = WAIT_INTERRUPTED; end == WAIT_INTERRUPTED;) {
    struct wait wait;
    wait_begin(thread, &wait, ECL_NIL, NULL);
    wait.until = until;
    end = wait_for(thread, &wait);
    wait_raise(thread, &wait, end);
  }
}

static cl_object pause_primitive(cl_object seconds) {
  struct thread *thread = thread_current();
  wait_pause(thread, lisp_duration(send_touch(thread_context(thread), seconds)));
  ecl_return1(thread_env(thread), ECL_NIL);
}

/* A list of (process self selector object blocker's-process). */
static cl_object list_waits(void) {
  struct thread *self = thread_current();
  size_t limit = context_count();
  size_t count = 0;
  cl_object(*rows)[5] = thread_allocate(self, limit * sizeof *rows);
  dynamic_lock(thread_env(self), &lock);
  for (size_t index = 0; index < limit; index++) {
    const struct thread *thread = thread_at(index);
    if (thread->wait != NULL) {
      const struct thread *blocker = blocker_of(thread->wait);
      rows[count][0] = thread->process;
      rows[count][1] = thread->wait->self;
      rows[count][2] = thread->wait->selector;
      rows[count][3] = thread->wait->object;
      rows[count++][4] = blocker != NULL ? blocker->process : ECL_NIL;
    }
  }
  dynamic_unlock(thread_env(self), &lock);
  cl_object waits = ECL_NIL;
  while (count > 0) {
    waits = ecl_cons(lisp_list(HOST_COUNT(*rows), rows[--count]), waits);
  }
  ecl_return1(thread_env(self), waits);
}

void wait_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("PAUSE", pause_primitive, 1),
                                                     LISP_FIXED("%WAITS", list_waits, 0)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

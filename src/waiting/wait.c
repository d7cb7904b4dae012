/* Parked threads, and the deadlocks among them.
 *
 * A parked thread publishes its wait, and must take the lock again to leave it. So while one thread
 * holds the lock, every published waiter stands still with all that it holds, and a cycle found
 * then is real. The last thread to join a cycle finds it. */
#include "waiting/wait.h"

#include "host/sparing.h"
#include "waiting/sponsor.h"
#include "waiting/stop.h"

/* Most waits for another core end sooner than a thread could sleep and wake. */
#define SPIN_TIME (4 * CLOCK_MICROSECOND)
/* A wait that is expected to be brief sleeps this long before it parks. */
#define NAP_TIME CLOCK_MILLISECOND
/* An interrupt that arrives just before the sleep begins is noticed after this long. */
#define LONGEST_SLEEP (2 * CLOCK_SECOND)
/* A turn that is spared goes on being spared while it waits this long for other work of ours. */
#define BRIEF_WAIT (100 * CLOCK_MILLISECOND)
/* Such waiting counts as a safe point for each this long, so that an endless series of them ends
 * too. */
#define SPARED_POINT_TIME CLOCK_MICROSECOND

/* Recursion through futures goes on in one thread after another, and every collection scans all
 * their stacks. Once parked threads hold this much, only those with shallow stacks may join them.
 */
enum { PARKED_STACKS_MB = 512, SHALLOW_STACK = 64 * 1024 };

static struct lock lock = LOCK_INITIALIZER(LOCK_LEAF);
static ptrdiff_t parked_stacks; /* bytes; under the lock */

static atomic_uint reports;

void wait_note_report(void) {
  atomic_fetch_add(&reports, 1);
}

unsigned wait_report_count(void) {
  return atomic_load(&reports);
}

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

/* The blocker is read before we ask whether the wait is served. A serializer passes to a waiter
 * just after that waiter is served, so in the other order a waiter could seem to be blocking
 * itself. */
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

/* Sleeps without telling the pool or other waiters, and without looking for a reason to stop. */
static bool nap(struct thread *thread, const struct wait *wait) {
  for (int64_t until = clock_now() + NAP_TIME; !is_served(wait);) {
    if (clock_now() >= until) {
      return false;
    }
    bell_sleep(&thread->worker.bell, until);
  }
  return true;
}

bool wait_leads_to_unknown(struct thread *thread, const struct thread *first) {
  bool is_unknown = false;
  lock_enter(thread_env(thread), &lock);
  for (size_t steps = 0; first != NULL && first->wait != NULL && steps < context_count(); steps++) {
    const struct wait *wait = first->wait;
    first = blocker_of(wait);
    is_unknown =
        first == NULL && wait->until == CLOCK_NEVER && wait->is_served != NULL && !is_served(wait);
  }
  lock_leave(thread_env(thread), &lock);
  return is_unknown;
}

/* Must the wait fail so that the pool can move? WAS_STARVED is whether it could not when this
 * began. */
static bool is_evicted(struct worker *worker, const struct wait *wait, bool was_starved) {
  if (LOAD_RELAXED(&worker->is_pooled)) {
    return was_starved || atomic_load(&worker->is_evicted);
  }
  return wait->is_served != NULL && atomic_load(&worker->is_evicted);
}

static int64_t later_of(int64_t one, int64_t other) {
  return one > other ? one : other;
}

static enum wait_end sleep_until_end(struct thread *thread, const struct wait *wait) {
  struct worker *worker = &thread->worker;
  const struct scope *scope = &thread->scope;
  int64_t now = clock_now();
  int64_t spared_until = wait->is_served != NULL && !wait->is_optional && thread->turns > 0 &&
                                 thread->spared_points < STOP_SPARED_POINTS
                             ? now + BRIEF_WAIT
                             : 0;
  int64_t deadline =
      scope->deadline == 0
          ? CLOCK_NEVER
          : later_of(scope->deadline, stop_deadline_spares_turn(thread) ? spared_until : 0);
  bool ends_anyway = wait->until != CLOCK_NEVER || deadline != CLOCK_NEVER;
  bool was_starved = pool_is_starved();
  for (;; now = clock_now()) {
    if (is_served(wait)) {
      return WAIT_SERVED;
    }
    if (stop_is_due(thread) && !(now < spared_until && stop_spares_turn(thread))) {
      return WAIT_STOPPED;
    }
    if (sponsor_is_stifled(wait->work_of)) {
      return WAIT_WORK_STIFLED;
    }
    if (wait->is_interruptible && dynamic_interrupt_pending(thread_env(thread)) &&
        !sparing_holds_back()) {
      return WAIT_INTERRUPTED;
    }
    if (now >= deadline || now >= wait->until) {
      return now >= deadline ? WAIT_TIMED_OUT : WAIT_ELAPSED;
    }
    if ((!ends_anyway && is_evicted(worker, wait, was_starved)) ||
        (wait->is_served != NULL && !LOAD_RELAXED(&worker->is_pooled) &&
         !pool_start_for_waiter())) {
      return WAIT_STARVED;
    }
    int64_t until = clock_earlier(clock_earlier(deadline, wait->until), now + LONGEST_SLEEP);
    until = scope->grace > now ? clock_earlier(until, scope->grace) : until;
    until = spared_until > now ? clock_earlier(until, spared_until) : until;
    if (wait->descriptor.events == 0) {
      bell_sleep(&worker->bell, until);
    } else if (bell_sleep_or_poll(&worker->bell, wait->descriptor, until)) {
      return WAIT_SERVED;
    }
  }
}

enum wait_end wait_for(struct thread *thread, struct wait *wait) {
  DYNAMIC_ASSERT_DEFERRED();
  HOST_ASSERT(!thread->worker.is_monitor);
  pool_share_next(&thread->worker);
  if (spin(wait) || (wait->is_brief && nap(thread, wait))) {
    return WAIT_SERVED;
  }
  ptrdiff_t stack = thread->stack_size - context_stack_left(thread_context(thread));
  lock_take(&lock);
  bool is_too_deep = stack > SHALLOW_STACK && parked_stacks > (ptrdiff_t)PARKED_STACKS_MB << 20;
  if (is_too_deep || closes_cycle(thread, wait)) {
    lock_release(&lock);
    return is_too_deep ? WAIT_TOO_DEEP : WAIT_DEADLOCKED;
  }
  thread->wait = wait;
  parked_stacks += stack;
  lock_release(&lock);
  /* We store these and then test the sponsors. sponsor_stifle marks the sponsors and then reads
   * these. So either we see the stifle, or it sees us and rings. */
  atomic_store(&thread->waits_under, thread->scope.sponsor);
  atomic_store(&thread->waits_on_work_of, wait->work_of);
  pool_park(&thread->worker);
  pool_forget_leftovers(&thread->worker);
  enum wait_end end = sleep_until_end(thread, wait);
  if (thread->spared_points > 0 && thread->spared_points < STOP_SPARED_POINTS) {
    int64_t waited = clock_now() - LOAD_RELAXED(&thread->worker.parked_at);
    thread->spared_points += (int32_t)(clock_earlier(waited, BRIEF_WAIT) / SPARED_POINT_TIME);
  }
  pool_unpark(&thread->worker, end == WAIT_SERVED);
  STORE_RELAXED(&thread->waits_under, NULL);
  STORE_RELAXED(&thread->waits_on_work_of, NULL);
  lock_take(&lock);
  thread->wait = NULL;
  parked_stacks -= stack;
  lock_release(&lock);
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
    stop_now(thread);
  case WAIT_TIMED_OUT:
    stop_time_out(thread);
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
    lisp_limit("Every thread that Act 1 may have (at most ~:D) is waiting or blocked, and tasks "
               "are queued "
               "behind them. REPORT-WAITING lists the threads. REQUEST, TAIL-ASK and WHEN-READY "
               "wait without one.",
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

/* Waits until the descriptor can be read, or with IS_OUTPUT written, or has failed. OBJECT, such as
 * its stream, is what a report says that the thread waits for. */
static cl_object wait_for_descriptor(cl_object descriptor, cl_object is_output, cl_object object) {
  struct thread *thread = thread_current();
  struct pollfd wanted = {.fd = ecl_to_int(descriptor),
                          .events = is_output != ECL_NIL ? POLLOUT : POLLIN};
  enum wait_end end = wanted.fd < 0 || poll(&wanted, 1, 0) > 0 ? WAIT_SERVED : WAIT_INTERRUPTED;
  while (end == WAIT_INTERRUPTED) {
    struct wait wait;
    wait_begin(thread, &wait, object, NULL);
    wait.descriptor = wanted;
    end = wait_for(thread, &wait);
    wait_raise(thread, &wait, end);
  }
  ecl_return1(thread_env(thread), ECL_NIL);
}

/* A list of (process self selector object blocker's-process). */
static cl_object list_waits(void) {
  struct thread *self = thread_current();
  size_t limit = context_count();
  size_t count = 0;
  cl_object(*rows)[5] = thread_allocate(self, limit * sizeof *rows);
  lock_enter(thread_env(self), &lock);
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
  lock_leave(thread_env(self), &lock);
  wait_note_report();
  cl_object waits = ECL_NIL;
  while (count > 0) {
    waits = ecl_cons(lisp_list(HOST_COUNT(*rows), rows[--count]), waits);
  }
  ecl_return1(thread_env(self), waits);
}

void wait_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("PAUSE", pause_primitive, 1),
      LISP_FIXED("%WAIT-FOR-DESCRIPTOR", wait_for_descriptor, 3),
      LISP_FIXED("%WAITS", list_waits, 0)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

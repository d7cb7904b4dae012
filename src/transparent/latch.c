/* A latch holds the address of its holder's thread. A reservation also sets some of the low bits,
 * to a number that changes whenever the holder has used the object, which is how waiters see that
 * it is making progress.
 *
 * Waiters poll, ever more slowly, so that to release a latch is a plain store. That store pairs
 * with the compare-and-swap of the next holder. */
#include "transparent/latch.h"

#include <time.h>

#include "waiting/stop.h"
#include "waiting/wait.h"

enum { RESERVED = 7, SPINS = 200 };

#define SHORTEST_NAP (20 * CLOCK_MICROSECOND)
#define LONGEST_NAP (10 * CLOCK_MILLISECOND)
/* These three count a waiter's naps, so the time that a collection takes is left out. */
#define QUIET_TIME (100 * CLOCK_MILLISECOND) /* a holder that is running may have lost its core */
#define PATIENCE CLOCK_SECOND
#define PATIENCE_WITH_PARKED CLOCK_MILLISECOND

static struct thread *holder_of(uintptr_t state) {
  return (struct thread *)(state & ~(uintptr_t)RESERVED);
}

static struct thread *blocker(const struct wait *wait) {
  return holder_of(LOAD_RELAXED((latch *)wait->data));
}

/* Returns whether the holder is waiting for this thread. */
static bool park(struct thread *thread, latch *word, cl_object object, int64_t duration) {
  struct wait wait;
  wait_begin(thread, &wait, object, word);
  wait.blocker = blocker;
  wait.is_optional = true;
  wait.until = clock_now() + duration;
  enum wait_end end = wait_for(thread, &wait);
  wait_raise(thread, &wait, end == WAIT_DEADLOCKED ? WAIT_ELAPSED : end);
  return end == WAIT_DEADLOCKED;
}

HOST_NOINLINE static void take_slowly(struct thread *thread, latch *word, cl_object object) {
  uintptr_t last = 0;
  int64_t waited = 0;
  int64_t unchanged_since = 0;
  bool is_cycle = false;
  for (int spins = 0;;) {
    uintptr_t state = LOAD_RELAXED(word);
    if (state != last) {
      last = state;
      unchanged_since = waited;
      is_cycle = false;
    }
    bool is_parked = state != 0 && LOAD_RELAXED(&holder_of(state)->worker.is_parked);
    bool has_lapsed = (state & RESERVED) != 0 &&
                      waited - unchanged_since > (is_parked ? PATIENCE_WITH_PARKED : PATIENCE);
    if ((state == 0 || holder_of(state) == thread || has_lapsed || is_cycle) &&
        atomic_compare_exchange_strong(word, &state, (uintptr_t)thread)) {
      return;
    }
    if (spins < SPINS) {
      spins++;
      clock_relax();
      continue;
    }
    int64_t nap = clock_earlier(SHORTEST_NAP + waited / 8, LONGEST_NAP);
    if (waited > QUIET_TIME || (is_parked && (state & RESERVED) == 0)) {
      is_cycle = park(thread, word, object, nap);
    } else {
      nanosleep(&(struct timespec){.tv_nsec = nap}, NULL);
    }
    waited += nap;
  }
}

HOST_INLINE void take(struct thread *thread, latch *word, cl_object object) {
  uintptr_t free = 0;
  if (HOST_UNLIKELY(!atomic_compare_exchange_strong(word, &free, (uintptr_t)thread))) {
    take_slowly(thread, word, object);
  }
}

/* Nobody takes a latch over while its holder runs, so nothing can come between test and store. */
HOST_INLINE void release(struct thread *thread, latch *word, uintptr_t state) {
  if (latch_is_held(thread, word)) {
    STORE_RELEASE(word, state);
  }
}

cl_object latch_call(struct thread *thread, latch *word, cl_object object,
                     cl_object (*body)(struct thread *, void *data), void *data) {
  cl_env_ptr env = thread_env(thread);
  const uintptr_t before = LOAD_RELAXED(word);
  if (before == (uintptr_t)thread) {
    return body(thread, data);
  }
  const volatile uintptr_t after =
      holder_of(before) == thread ? (uintptr_t)thread + (before & RESERVED) % RESERVED + 1 : 0;
  latch_make_room(thread_context(thread));
  /* Both releases are inside the frame, so an interrupt that unwinds at any point meets one. */
  DYNAMIC_TRY(env) {
    take(thread, word, object);
    cl_object result = body(thread, data);
    release(thread, word, after);
    dynamic_end_try(env);
    return result;
  }
  release(thread, word, after);
  dynamic_resume_exit(env, dynamic_suspend_exit(env));
}

static cl_object keep(struct thread *thread, void *word) {
  STORE_RELEASE((latch *)word, (uintptr_t)thread + 1);
  return ECL_NIL;
}

void latch_reserve(struct thread *thread, latch *word, cl_object object) {
  if (holder_of(LOAD_RELAXED(word)) != thread) {
    latch_call(thread, word, object, keep, word);
  }
}

void latch_unreserve(struct thread *thread, latch *word) {
  uintptr_t state = LOAD_RELAXED(word);
  if (holder_of(state) == thread && (state & RESERVED) != 0) {
    atomic_compare_exchange_strong(word, &state, 0);
  }
}

bool latch_exit_is_stop(const struct thread *thread) {
  const struct scope *scope = &thread->scope;
  return dynamic_exit_ends_thread(thread_env(thread)) || scope->grace != 0 || stop_is_due(thread) ||
         (scope->deadline != 0 && clock_now() >= scope->deadline);
}

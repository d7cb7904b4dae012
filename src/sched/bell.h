/* The clock, and the one way in which our threads sleep.
 *
 * A bell has one sleeper and any number of ringers. A ring that comes first is remembered, and a
 * sleep may end for no reason, so the sleeper tests its condition in a loop. Ringing takes no lock
 * and is safe in a finalizer or inside the collector. */
#ifndef ACT1_SCHED_BELL_H
#define ACT1_SCHED_BELL_H

#include <poll.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define CLOCK_MICROSECOND INT64_C(1000)
#define CLOCK_MILLISECOND INT64_C(1000000)
#define CLOCK_SECOND INT64_C(1000000000)
#define CLOCK_NEVER INT64_MAX

int64_t clock_now(void);      /* monotonic nanoseconds */
int64_t clock_roughly(void);  /* the same, far more cheaply, and right to a few milliseconds */
int64_t clock_cpu_used(void); /* by the whole process */

static inline int64_t clock_earlier(int64_t one, int64_t other) {
  return one < other ? one : other;
}

/* Tells the processor that this is a spin loop. */
static inline void clock_relax(void) {
#if defined(__x86_64__) || defined(__i386__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  __asm__ volatile("yield");
#endif
}

static inline void clock_spin(int64_t duration) {
  for (int64_t until = clock_now() + duration; clock_now() < until;) {
    clock_relax();
  }
}

struct bell {
  atomic_int state;
};

void bell_ring(struct bell *bell);
/* Returns at a ring, at the time UNTIL, or when a signal arrives. */
void bell_sleep(struct bell *bell, int64_t until);
/* Likewise, and when the descriptor is ready or has failed, in which case it returns true. */
bool bell_sleep_or_poll(struct bell *bell, struct pollfd descriptor, int64_t until);

#endif

/* The stress build (-DACT1_STRESS): tiny queues, and seeded yields at the points where threads
 * race. In any other build this is all compiled away. */
#ifndef ACT1_SCHED_STRESS_H
#define ACT1_SCHED_STRESS_H

#include <stdbool.h>

#ifdef ACT1_STRESS

#include <sched.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdlib.h>

#define STRESS_SIZE(normal, tiny) (tiny)

/* True once in ODDS calls, on average. Each thread has its own stream from $ACT1_STRESS_SEED. */
static inline bool stress_chance(unsigned odds) {
  static atomic_uint streams;
  static __thread uint64_t state;
  if (state == 0) {
    const char *seed = getenv("ACT1_STRESS_SEED");
    state = (seed ? strtoull(seed, NULL, 10) << 20 : 0) + 1 + atomic_fetch_add(&streams, 1);
  }
  state = state * 6364136223846793005U + 1442695040888963407U; /* Knuth's MMIX generator */
  return (state >> 33) % odds == 0;
}

static inline void stress_point(void) {
  if (stress_chance(32)) {
    sched_yield();
  }
}

#else

#define STRESS_SIZE(normal, tiny) (normal)

static inline bool stress_chance(unsigned odds) {
  (void)odds;
  return false;
}

static inline void stress_point(void) {}

#endif
#endif

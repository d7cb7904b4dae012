/* The monitor's tick: seeing that queued tasks get a thread, when the workers are all taken up by
 * long tasks. */
#ifndef ACT1_SCHED_RELIEF_H
#define ACT1_SCHED_RELIEF_H

#include "sched/pool.h"

/* The time between ticks, and so the longest that a woken actor waits behind the handler that woke
 * it. */
#define RELIEF_TICK (2 * CLOCK_MILLISECOND)

/* What the monitor remembers from tick to tick. All zeros to begin with. */
struct relief {
  unsigned long started, helped; /* the sums of the workers' counts, at the last tick */
  int64_t stalled_since;         /* tasks have been queued, and none taken, since then; or 0 */
  int64_t cpu_when_stalled;
  int64_t last_eviction;
  int64_t last_look; /* at what the stalled workers are doing */
  int computing;     /* stuck workers that were sharing the cores, at the last tick */
  int allowance;     /* how many of those there may be while every queued task can wait */
};

/* Supplied by the layer above: may this queued task be kept waiting while the cores are full? It
 * runs on the monitor, and the task may be taken and changed meanwhile. */
extern bool (*relief_can_wait)(struct task *task);

/* Returns whether the pool is busy. */
bool relief_tick(struct relief *relief, int64_t now);

#endif

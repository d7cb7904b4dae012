/* Timers. The monitor runs each one's task when it is due, in order of time and then of setting. */
#ifndef ACT1_SCHED_TIMERS_H
#define ACT1_SCHED_TIMERS_H

#include "sched/pool.h"

struct timer {
  struct task task; /* must not wait */
  int64_t due;
  uint64_t serial;
  struct timer *child, *sibling;
};

void timers_init(void);
/* With interrupts deferred, as are the rest. */
void timers_set(struct timer *timer, int64_t due);
size_t timers_count(void);

/* For the monitor: runs those that are due, and returns when the next one is. */
int64_t timers_run(struct worker *monitor);

#endif

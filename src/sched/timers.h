/* Timers. The monitor runs each one's task when it is due, in order of time and then of setting.
 *
 * Call these with interrupts deferred. */
#ifndef ACT1_SCHED_TIMERS_H
#define ACT1_SCHED_TIMERS_H

#include "sched/pool.h"

struct timer {
  struct task task; /* runs on the monitor, so it must not wait or call users' code */

  /* Under the timers' lock. */
  int64_t due;
  uint64_t serial;
  struct timer *child, *sibling;
  struct timer **link; /* the pointer that leads to it, or NULL if it is not pending */
};

void timers_init(void);
/* The pool must have been started. */
void timers_set(struct timer *timer, int64_t due);

/* Returns whether TIMER was pending. If it was, its task will not run. */
bool timers_cancel(struct timer *timer);

size_t timers_count(void);

/* For the monitor: runs those that are due, and returns when the next one is. */
int64_t timers_run(struct worker *monitor);

#endif

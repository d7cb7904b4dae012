/* Setting the pool up, and ending its threads. pool.h starts them, at first use. */
#ifndef ACT1_SCHED_LIFETIME_H
#define ACT1_SCHED_LIFETIME_H

#include "sched/pool.h"

/* HALT is to make a worker stop its task at the next safe point. */
void lifetime_init(void (*halt)(struct worker *));

/* With interrupts deferred. Lets queued and running tasks finish for up to PATIENCE nanoseconds,
 * halts each thread that is still busy, and ends the threads. Returns false if one would
 * not end. Queued tasks are kept for the next start. */
bool lifetime_stop(struct worker *caller, int64_t patience);

#endif

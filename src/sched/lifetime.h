/* Setting the pool up, and ending its threads. pool.h starts them, at first use. */
#ifndef ACT1_SCHED_LIFETIME_H
#define ACT1_SCHED_LIFETIME_H

#include "sched/pool.h"

void lifetime_init(void);

/* With interrupts deferred. Lets queued and running tasks finish for up to PATIENCE nanoseconds,
 * calls HALT on each thread that is still busy, and ends the threads. Returns false if one would
 * not end. Queued tasks are kept for the next start. */
bool lifetime_stop(struct worker *caller, int64_t patience, void (*halt)(struct worker *));

#endif

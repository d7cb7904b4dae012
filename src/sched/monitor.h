/* The monitor: one thread that hires workers, shares out time, runs timers and chores, and prompts
 * the collector. It ticks only while the pool is busy. */
#ifndef ACT1_SCHED_MONITOR_H
#define ACT1_SCHED_MONITOR_H

#include "sched/pool.h"

/* AWAITS_COLLECTION says whether something could be waiting for garbage to be found. */
void monitor_init(bool (*awaits_collection)(void));

/* Has the monitor run CHORE, which must not wait. Takes no lock and starts no thread, so a
 * finalizer or the collector may call it. */
void monitor_add_chore(struct task *chore);

/* Tells the monitor that AWAITS_COLLECTION may have become true. */
void monitor_wake(void);

#endif

/* The monitor: one thread that hires workers, shares out time, runs timers, and prompts the
 * collector. It ticks only while the pool is busy.
 *
 * Everything else depends on it, so it never waits and runs none of the user's code, not even a
 * finalizer. It survives errors, and if it is killed it starts a successor. */
#ifndef ACT1_SCHED_MONITOR_H
#define ACT1_SCHED_MONITOR_H

#include "sched/pool.h"

/* AWAITS_COLLECTION says whether something could be waiting for garbage to be found. */
void monitor_init(bool (*awaits_collection)(void));

/* Has the monitor give CHORE to the pool. This takes no lock and starts no thread, so a finalizer
 * or the collector may call it where pool_submit would not be safe. */
void monitor_add_chore(struct task *chore);

/* Would a chore be passed on now? If not, it waits until the pool is next started. */
bool monitor_is_running(void);

/* Tells the monitor that AWAITS_COLLECTION may have become true. */
void monitor_wake(void);

/* For lifetime.c: the body of the monitor's thread, and the end of the process, after which no
 * worker begins a task. */
void monitor_main(void *unused);
void monitor_close_pool(void);

#endif

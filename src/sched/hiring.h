/* Making workers' threads. Only the monitor does, since that is slow and may fail. */
#ifndef ACT1_SCHED_HIRING_H
#define ACT1_SCHED_HIRING_H

void hiring_init(void);

/* Fills the pool's vacancy, if it has one, and makes good any earlier attempt that failed. */
void hiring_proceed(void);

/* Once the monitor has ended: gives up a vacancy that it left. */
void hiring_cancel(void);

#endif

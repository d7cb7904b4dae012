/* Jobs: activities whose value nobody waits for, such as a callback. A job's error is a complaint
 * to its sponsor. Call these with interrupts deferred. */
#ifndef ACT1_WAITING_JOB_H
#define ACT1_WAITING_JOB_H

#include "waiting/activity.h"

/* Runs BODY here and now. */
void job_run(struct thread *thread, struct terms terms, void (*body)(struct thread *, void *data),
             void *data);

/* Likewise, for a caller that must tidy up before it calls activity_close. */
void job_run_unclosed(struct thread *thread, struct activity *activity, struct terms terms,
                      void (*body)(struct thread *, void *data), void *data);

#endif

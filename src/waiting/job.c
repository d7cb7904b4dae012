/* Running a job. */
#include "waiting/job.h"

#include "waiting/complaint.h"

void job_run_unclosed(struct thread *thread, struct activity *activity, struct terms terms,
                      void (*body)(struct thread *, void *data), void *data) {
  if (activity_run(thread, activity, &terms, body, data) == ACTIVITY_FAILED) {
    complaint_raise(thread, terms.sponsor, activity->condition);
  }
}

void job_run(struct thread *thread, struct terms terms, void (*body)(struct thread *, void *data),
             void *data) {
  struct activity activity;
  job_run_unclosed(thread, &activity, terms, body, data);
  activity_close(thread, &activity);
}

/* Activities: the walls round a future's body or a queued message.
 *
 * Inside one, no handler, restart, deadline or held serializer of the surrounding code is in force.
 * An error, an ABORT, a throw or a stop ends the activity, and nothing beyond it. Only the end of
 * the thread, and a Ctrl-C that the user then aborts, pass through, and those by activity_close. */
#ifndef ACT1_WAITING_ACTIVITY_H
#define ACT1_WAITING_ACTIVITY_H

#include "waiting/thread.h"

enum activity_end { ACTIVITY_RETURNED, ACTIVITY_FAILED, ACTIVITY_STOPPED };

struct activity {
  struct frame frame; /* hides the frames outside; its self may ask private handlers */
  struct activity *outer;
  struct scope outer_scope;
  cl_index binding_depth;
  ptrdiff_t frame_depth;
  cl_object condition;       /* why it failed */
  cl_object identity;        /* for a sponsor's observer, or NIL */
  struct waiter *suspension; /* set by a future's body that is to go on later */
  bool was_interrupted;
  bool is_exiting;
  struct dynamic_exit exit;
};

void activity_init(void);

/* Call with interrupts deferred; they are allowed in BODY. SELF and FUTURE may be null. BODY must
 * leave its results in DATA. The caller must call activity_close once it has tidied up. */
enum activity_end activity_run(struct thread *thread, struct activity *activity,
                               struct sponsor *sponsor, struct promise *future, cl_object self,
                               void (*body)(struct thread *, void *data), void *data);

HOST_INLINE void activity_close(struct thread *thread, const struct activity *activity) {
  if (HOST_UNLIKELY(activity->is_exiting)) {
    dynamic_resume_exit(thread_env(thread), activity->exit);
  }
}

/* Runs BODY as an activity whose error is a complaint to SPONSOR. Returns whether it returned. */
bool activity_run_alone(struct thread *thread, struct sponsor *sponsor,
                        void (*body)(struct thread *, void *data), void *data);

/* Queues (FUNCTION . ARGUMENTS) to run so, as work of SPONSOR. */
void activity_submit(struct thread *thread, struct sponsor *sponsor, cl_object function,
                     cl_object arguments);

#endif

/* An activity is one run of a future's body, a queued message or a callback, with walls round it.
 *
 * Inside the walls, no handler, restart, deadline or held serializer of the surrounding code is in
 * force. An error, an ABORT, a throw or a stop ends the activity, and nothing beyond it. Two kinds
 * of exit do pass through, once the runner has tidied up and called activity_close: the end of the
 * thread, and an exit made by an interrupt that was meant for the surrounding code. */
#ifndef ACT1_WAITING_ACTIVITY_H
#define ACT1_WAITING_ACTIVITY_H

#include "host/floats.h"
#include "waiting/thread.h"

enum activity_end { ACTIVITY_RETURNED, ACTIVITY_FAILED, ACTIVITY_STOPPED };

/* The terms on which an activity runs. */
struct terms {
  struct sponsor *sponsor;
  struct promise *future; /* whose body it is, or NULL */
  cl_object self;         /* the actor whose private handlers it may ask, or OBJNULL */
  floats_traps traps;
  bool allows_interrupts;
  /* It runs in the midst of the user's code, such as a future in place of its toucher. An interrupt
   * is then meant for that code, and so are the errors that the interrupt signals. */
  bool is_guest;
};

/* For an activity that is a whole task, so that nothing lies outside it. */
HOST_INLINE struct terms activity_task_terms(struct sponsor *sponsor, floats_traps traps) {
  return (struct terms){.sponsor = sponsor, .traps = traps, .allows_interrupts = true};
}

/* For a guest. ALLOWS_INTERRUPTS is whether the user's code did, before the caller deferred them.
 */
HOST_INLINE struct terms activity_guest_terms(struct thread *thread, struct sponsor *sponsor,
                                              bool allows_interrupts) {
  return (struct terms){.sponsor = sponsor,
                        .traps = floats_current(thread_env(thread)),
                        .allows_interrupts = allows_interrupts,
                        .is_guest = true};
}

/* For one that runs in the middle of an operation of the runtime, which no interrupt may cut short.
 */
HOST_INLINE struct terms activity_sealed_terms(struct sponsor *sponsor, floats_traps traps) {
  return (struct terms){.sponsor = sponsor, .traps = traps};
}

struct activity {
  struct frame frame; /* hides the frames outside */
  struct activity *outer;
  cl_index binding_depth;    /* outside the walls */
  ptrdiff_t exit_depth;      /* to which an error unwinds */
  cl_object condition;       /* why it failed */
  cl_object identity;        /* for a sponsor's observer, or NIL */
  struct waiter *suspension; /* set by a future's body that is to go on later */
  struct thread *origin;     /* who sent the errand that this is, or NULL */
  unsigned overflows;        /* its sends to serializers that were too far behind */
  bool is_guest;
  bool is_exiting;      /* `exit` is on its way through */
  bool was_interrupted; /* and an interrupt made it */
  struct dynamic_exit exit;
};

void activity_init(void);

/* Call with interrupts deferred. BODY must leave its results in DATA. The caller must call
 * activity_close once it has tidied up. */
enum activity_end activity_run(struct thread *thread, struct activity *activity,
                               const struct terms *terms, void (*body)(struct thread *, void *data),
                               void *data);

/* Lets the running activity's walls serve for more work, which has nothing to do with the last. */
HOST_INLINE void activity_renew(struct thread *thread) {
  thread->activity->identity = ECL_NIL;
  thread->activity->overflows = 0;
}

HOST_INLINE void activity_close(struct thread *thread, const struct activity *activity) {
  if (HOST_UNLIKELY(activity->is_exiting)) {
    dynamic_resume_exit(thread_env(thread), activity->exit);
  }
}

#endif

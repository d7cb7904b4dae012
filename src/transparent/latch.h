/* Latches: locks of one word, which keep a stream, a table or a random state to one thread for the
 * length of a call.
 *
 * Unlike the core's locks, a latch may be held while Lisp runs, signals or waits. Its holder may
 * take it again, and any exit releases it. To wait for one is a real wait, which obeys timeouts and
 * stifling, only if the holder is parked or has been slow; so a handler that prints is not torn.
 * A thread whose wait would close a cycle takes the latch over instead, as the holder stands still.
 *
 * A latch may also be *reserved*, by a thread that is running the user's code and is not using the
 * object just now. Others respect that until the thread parks, or has done nothing for a second. */
#ifndef ACT1_TRANSPARENT_LATCH_H
#define ACT1_TRANSPARENT_LATCH_H

#include "waiting/thread.h"

/* Zero when free. */
typedef atomic_uintptr_t latch;

/* Returns the values of BODY. OBJECT is what a report says that a thread waits for. */
cl_object latch_call(struct thread *thread, latch *word, cl_object object,
                     cl_object (*body)(struct thread *, void *data), void *data);

/* The caller's own cleanup frame must be in place, to call latch_unreserve. */
void latch_reserve(struct thread *thread, latch *word, cl_object object);
void latch_unreserve(struct thread *thread, latch *word);

HOST_INLINE bool latch_is_held(const struct thread *thread, const latch *word) {
  return LOAD_RELAXED(word) == (uintptr_t)thread;
}

/* Call before DYNAMIC_TRY. Unlike a send this is never refused, since the handler of a stack
 * overflow may want to print. */
HOST_INLINE void latch_make_room(struct context *context) {
  enum { MARGIN = 4096 };
  if (HOST_UNLIKELY(context_short_of_stack(context)) && context_stack_left(context) > MARGIN) {
    context_make_room(context);
  }
}

/* In the else branch of DYNAMIC_TRY: is the work being cut short by a stop, a timeout or a kill? */
bool latch_exit_is_stop(const struct thread *thread);

#endif

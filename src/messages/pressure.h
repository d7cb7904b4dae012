/* Back-pressure: holding a sender back while too many of its messages wait.
 *
 * The message has already been sent, so nothing is dropped, and the wait is optional: a stop or a
 * timeout merely ends it. A serializer has an *allowance* of waiting letters, and a thread has one
 * of unfinished messages to plain actors.
 *
 * To park each of thousands of short tasks would only swap their letters for threads. So the first
 * few sends of a future or an errand pass, and the thread that sent the errand is held back
 * instead.
 *
 * A sender waits for as long as messages are being served, however slowly. But the receiver might
 * be waiting for this very sender, in a way that we cannot see. So when nothing at all is served
 * for long enough, the allowance doubles, and flooding cannot deadlock. */
#ifndef ACT1_MESSAGES_PRESSURE_H
#define ACT1_MESSAGES_PRESSURE_H

#include "messages/serializer.h"

void pressure_wait_for_serializer(struct thread *thread, struct serializer *serializer);

/* For a serializer with a firm allowance: waits while that many messages do, unless that would be a
 * deadlock. The thread names itself in *SLEEPER, so that the receiver can ring it. */
void pressure_wait_for_room(struct thread *thread, struct serializer *serializer,
                            _Atomic(struct thread *) *sleeper);

void pressure_wait_for_errands(struct thread *thread);

/* After a send to anything but a serializer. */
HOST_INLINE void pressure_check_errands(struct thread *thread) {
  enum { PERIOD = STRESS_SIZE(256, 1) }; /* the other count is on a line that workers write */
  if (HOST_UNLIKELY(thread->errands_sent % PERIOD == PERIOD - 1)) {
    pressure_wait_for_errands(thread);
  }
}

#endif

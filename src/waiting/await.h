/* Waiting for a promise on a thread, which parks. */
#ifndef ACT1_WAITING_AWAIT_H
#define ACT1_WAITING_AWAIT_H

#include "waiting/promise.h"

/* Parks until PROMISE has settled, and returns true. Returns false if the sponsor WORK_OF is
 * stifled first, or the time UNTIL comes. OBJECT is what a report says that the thread waits for.
 */
bool await_until(struct thread *thread, struct promise *promise, cl_object object,
                 struct sponsor *work_of, int64_t until);

/* Likewise, but signals STIFLED if the work that was to settle it is. */
void await_promise(struct thread *thread, struct promise *promise, cl_object object);

/* Returns a settled promise's values, or signals its condition. */
cl_object await_deliver(struct thread *thread, struct promise *promise);

#endif

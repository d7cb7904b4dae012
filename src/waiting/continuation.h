/* WHEN-READY: waiting for a promise on the heap, with a function to call afterwards. */
#ifndef ACT1_WAITING_CONTINUATION_H
#define ACT1_WAITING_CONTINUATION_H

#include "waiting/promise.h"

extern const struct waiter_type continuation_type;

void continuation_init(void);

/* Signals unless FUNCTION is a function, or a symbol that may name one by the time it is called. */
void continuation_check(cl_object function);

/* Calls (FUNCTION value condition) on the pool, under the current sponsor, once SOURCE has settled.
 * HANDLE is SOURCE's, or OBJNULL. */
void continuation_add(struct thread *thread, struct promise *source, cl_object handle,
                      cl_object function);

#endif

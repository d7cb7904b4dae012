/* What is done later, with no thread waiting for the time: WHEN-READY, REQUEST-THEN, TELL-AFTER and
 * WHEN-DONE; and JOIN, which is WHEN-DONE for a thread. */
#ifndef ACT1_MESSAGES_LATER_H
#define ACT1_MESSAGES_LATER_H

#include "waiting/promise.h"

void later_init(void);

/* Calls (FUNCTION value condition) on the pool, under the current sponsor, once SOURCE has settled.
 * HANDLE is SOURCE's, or OBJNULL. */
void later_when_ready(struct thread *thread, struct promise *source, cl_object handle,
                      cl_object function);

#endif

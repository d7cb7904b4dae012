/* The sender's side of TELL, REQUEST and PASS-ON. */
#ifndef ACT1_MESSAGES_TELL_H
#define ACT1_MESSAGES_TELL_H

#include "waiting/promise.h"

void tell_init(void);

/* For a sender that has called charge_send: makes the letter, posts it, and waits if its target is
 * too far behind. REPLY may be NULL. FLAGS are letter_flags. */
void tell_post(struct thread *thread, cl_object target, struct message message,
               struct promise *reply, unsigned flags);

/* TELL itself. */
cl_object tell_send(struct thread *thread, cl_object target, struct message message);

/* An ask that parks no thread of its own accord. If the reply cannot be had at once, it returns
 * OBJNULL and sets *PENDING to the promise of it, which has no handle. */
cl_object tell_ask_or_request(struct thread *thread, cl_object target, struct message message,
                              struct promise **pending);

#endif

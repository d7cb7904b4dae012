/* Delivering a service's letters. Each of these needs interrupts deferred, and is for a thread that
 * holds the mailbox. */
#ifndef ACT1_MESSAGES_SERVING_H
#define ACT1_MESSAGES_SERVING_H

#include "messages/service.h"

/* The service's task. */
void serving_drain(struct worker *worker, struct task *task);

/* Delivers the first letter in the queue, whose handler was prompt a moment ago, if it still is and
 * nothing else comes first. Either way, passes the mailbox on. */
void serving_in_place(struct thread *thread, struct service *service);

/* Delivers (SELECTOR) ahead of any letter, and keeps the mailbox. Returns NIL, or the condition
 * that ended the handler, or :EVICTED if the mailbox has been taken away. */
cl_object serving_announce(struct thread *thread, struct service *service, cl_object selector);

/* These two give the mailbox up. */
void serving_resume(struct thread *thread, struct service *service);
void serving_shelve(struct thread *thread, struct service *service);

/* For any thread: takes the mailbox from a handler that will not end, and summons Lisp. Unless the
 * handler is the caller, its asker gets SERVICE-DOWN. Returns false if no handler has the turn. */
bool serving_evict(struct thread *thread, struct service *service);

#endif

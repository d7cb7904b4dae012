/* Requests whose replies are touched at once.
 *
 * A thread that touched its last request straight away will probably do so again. So its next one
 * is put on trial, and once the handler is prompt (see prompt.h) no worker is woken for it: the
 * thread keeps the serializer's task, and delivers the letter in place when it touches the reply.
 * If it does something else instead, its next wait or the monitor's next tick hands the task to the
 * pool.
 */
#ifndef ACT1_MESSAGES_REQUEST_H
#define ACT1_MESSAGES_REQUEST_H

#include "messages/serializer.h"

void request_init(void);

/* Notes that the thread is making this request, and returns the flags for its letter. */
unsigned request_begin(struct thread *thread, cl_object target, struct message message,
                       const struct promise *reply);

#endif

/* Sending to a service, from the user's code. */
#ifndef ACT1_MESSAGES_CLIENT_H
#define ACT1_MESSAGES_CLIENT_H

#include "messages/service.h"

/* As send_offer, for a thread that does not have the turn. */
cl_object client_offer(struct thread *thread, struct frame *frame, struct service *service);

/* A tell or request. A tell that is refused signals, unless it is LETTER_UNTHROTTLED. */
void client_send(struct thread *thread, struct service *service, struct message message,
                 struct promise *reply, unsigned flags);

#endif

/* Relays: actors that hand every message to a function on the sender's thread. Remote actors and
 * links into a store are made of them. */
#ifndef ACT1_MESSAGES_RELAY_H
#define ACT1_MESSAGES_RELAY_H

#include "waiting/promise.h"

void relay_init(void);

/* CUSTOMER is NIL for a tell. */
void relay_call(cl_object relay, struct message message, cl_object customer);

/* Likewise, with a new customer for REPLY, which may be NULL. */
void relay_send(struct thread *thread, cl_object relay, struct message message,
                struct promise *reply);

/* For the monitor: a serializer round the relay, whose letters a worker passes on in order. */
cl_object relay_stand_in(struct thread *thread, cl_object relay);

#endif

/* A queue of NATS requests, or of replies, which have no subject or headers. Not thread-safe. */
#ifndef ACT1_REMOTE_REQUESTS_H
#define ACT1_REMOTE_REQUESTS_H

#include "remote/bus.h"
#include "remote/octets.h"

/* Adds a copy of REQUEST. If the queue is full it is lost, as it might have been on the network. */
void requests_add(struct octets *queue, const struct bus_request *request);

/* Points REQUEST at the oldest, and returns how many octets of QUEUE that takes: 0 if it is empty.
 */
size_t requests_first(const struct octets *queue, struct bus_request *request);

#endif

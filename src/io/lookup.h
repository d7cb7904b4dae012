/* Finding the addresses of a host. */
#ifndef ACT1_IO_LOOKUP_H
#define ACT1_IO_LOOKUP_H

#include <netdb.h>

/* If HOST is an address in figures, returns it, for freeaddrinfo. Otherwise NULL. Never waits. */
struct addrinfo *lookup_numeric(const char *host);

/* Looks HOST up on one of libuv's own threads. Unless this fails, DONE is called on the loop's
 * thread, without its lock, with TICKET and either an error or the addresses. */
typedef void lookup_callback(long ticket, int error, const struct addrinfo *addresses);
int lookup_start(const char *host, long ticket, lookup_callback *done);

#endif

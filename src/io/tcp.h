/* TCP sockets. None of them blocks, and none is inherited by a child. */
#ifndef ACT1_IO_TCP_H
#define ACT1_IO_TCP_H

#include <netinet/in.h>
#include <stdbool.h>
#include <stddef.h>

union tcp_address {
  struct sockaddr any;
  struct sockaddr_in v4;
  struct sockaddr_in6 v6;
};

/* These three return a descriptor. The connection is complete once tcp_connect_status is 0, and
 * until then that is -EAGAIN or the reason for failure. */
int tcp_listen(union tcp_address address, int port);
int tcp_accept(int listener);
int tcp_connect(union tcp_address address, int port);
int tcp_connect_status(int descriptor);

/* Returns the port at one end, and writes that end's host as text. */
int tcp_name(int descriptor, bool of_peer, char *host, size_t size);

/* The octets that the kernel has taken from us, and the peer has not yet acknowledged. */
int tcp_unacknowledged(int descriptor);

/* Input that meets a closed socket makes the kernel reset the connection, and discard what it has
 * not sent. Is there such input, or such output? */
bool tcp_close_could_lose(int descriptor);

/* Makes the closing of the descriptor reset the connection. */
void tcp_abort(int descriptor);

#endif

/* A way to use TLS with a server that offers it without requiring it.
 *
 * Older versions of libnats, 3.4 among them, start TLS only if the server's greeting requires it,
 * and have no hook between the greeting and that decision. So the library connects to a port on the
 * loopback interface instead. A thread passes octets between that port and the server, and rewords
 * the greeting. TLS still runs from the library to the server, and the thread sees nothing else in
 * the clear. */
#ifndef ACT1_REMOTE_TUNNEL_H
#define ACT1_REMOTE_TUNNEL_H

#include "remote/servers.h"

#define TUNNEL_HOST "127.0.0.1"

struct tunnel;

/* Connects to SERVER, which blocks for up to TIMEOUT milliseconds at each step, and sets PORT to
 * where one connection may now be made. NULL on failure, or if the server does not offer TLS. */
struct tunnel *tunnel_open(const struct server *server, int timeout, char port[PORT_SIZE]);

/* Passes on what has been written, as far as the server takes it at once. TUNNEL may be NULL. */
void tunnel_close(struct tunnel *tunnel);

#endif

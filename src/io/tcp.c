/* See tcp.h. */
#include "io/tcp.h"

#include <errno.h>
#include <limits.h>
#include <linux/sockios.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <unistd.h>
#include <uv.h>

#include "io/descriptor.h"

enum { SOCKET_FLAGS = SOCK_NONBLOCK | SOCK_CLOEXEC, MAPPED_PREFIX = 12 };

static void set_option(int descriptor, int level, int name, int value) {
  setsockopt(descriptor, level, name, &value, sizeof value);
}

/* Returns the length of the address. */
static socklen_t set_port(union tcp_address *address, int port) {
  if (address->any.sa_family == AF_INET) {
    address->v4.sin_port = htons((uint16_t)port);
    return sizeof address->v4;
  }
  address->v6.sin6_port = htons((uint16_t)port);
  return sizeof address->v6;
}

/* An accepted connection inherits these options from its listener. */
static int open_socket(int family) {
  int descriptor = -1;
  while ((descriptor = socket(family, SOCK_STREAM | SOCKET_FLAGS, 0)) < 0 &&
         descriptor_should_retry()) {
  }
  descriptor = descriptor_settle(descriptor);
  if (descriptor >= 0) {
    set_option(descriptor, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(descriptor, SOL_SOCKET, SO_KEEPALIVE, 1);
  }
  return descriptor;
}

static int give_up(int descriptor) {
  int error = errno;
  close(descriptor);
  return -error;
}

int tcp_listen(union tcp_address address, int port) {
  socklen_t length = set_port(&address, port);
  int descriptor = open_socket(address.any.sa_family);
  if (descriptor < 0) {
    return descriptor;
  }
  set_option(descriptor, SOL_SOCKET, SO_REUSEADDR, 1);
  if (address.any.sa_family == AF_INET6) {
    set_option(descriptor, IPPROTO_IPV6, IPV6_V6ONLY, 0);
  }
  /* The kernel cuts the backlog down to net.core.somaxconn. */
  return bind(descriptor, &address.any, length) == 0 && listen(descriptor, INT_MAX) == 0
             ? descriptor
             : give_up(descriptor);
}

int tcp_accept(int listener) {
  int descriptor = -1;
  while ((descriptor = accept4(listener, NULL, NULL, SOCKET_FLAGS)) < 0 &&
         (errno == ECONNABORTED || descriptor_should_retry())) {
  }
  return descriptor_settle(descriptor);
}

int tcp_connect(union tcp_address address, int port) {
  socklen_t length = set_port(&address, port);
  int descriptor = open_socket(address.any.sa_family);
  return descriptor < 0 || connect(descriptor, &address.any, length) == 0 || errno == EINPROGRESS ||
                 errno == EINTR
             ? descriptor
             : give_up(descriptor);
}

int tcp_connect_status(int descriptor) {
  union tcp_address peer;
  if (getpeername(descriptor, &peer.any, &(socklen_t){sizeof peer}) == 0) {
    return 0;
  }
  int error = 0;
  getsockopt(descriptor, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error});
  return error != 0 ? -error : -EAGAIN;
}

int tcp_name(int descriptor, bool of_peer, char *host, size_t size) {
  union tcp_address address = {0};
  socklen_t length = sizeof address;
  if ((of_peer ? getpeername(descriptor, &address.any, &length)
               : getsockname(descriptor, &address.any, &length)) != 0) {
    return -errno;
  }
  if (address.any.sa_family == AF_INET) {
    uv_inet_ntop(AF_INET, &address.v4.sin_addr, host, size);
    return ntohs(address.v4.sin_port);
  }
  if (IN6_IS_ADDR_V4MAPPED(&address.v6.sin6_addr)) {
    uv_inet_ntop(AF_INET, address.v6.sin6_addr.s6_addr + MAPPED_PREFIX, host, size);
  } else {
    uv_inet_ntop(AF_INET6, &address.v6.sin6_addr, host, size);
  }
  return ntohs(address.v6.sin6_port);
}

static int queued(int descriptor, unsigned long queue) {
  int count = 0;
  return ioctl(descriptor, queue, &count) == 0 ? count : 0;
}

int tcp_unacknowledged(int descriptor) {
  return queued(descriptor, SIOCOUTQ);
}

bool tcp_close_could_lose(int descriptor) {
  return queued(descriptor, SIOCINQ) > 0 || queued(descriptor, SIOCOUTQNSD) > 0;
}

void tcp_abort(int descriptor) {
  setsockopt(descriptor, SOL_SOCKET, SO_LINGER, &(struct linger){.l_onoff = 1},
             sizeof(struct linger));
}

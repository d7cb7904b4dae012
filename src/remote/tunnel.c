/* See tunnel.h. No socket blocks, so a server that has stopped reading cannot hold the thread. */
#include "remote/tunnel.h"

#include <errno.h>
#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

enum { BUFFER_SIZE = 64 << 10, STREAM = SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC };

/* One direction. It reads only when it has written all that it holds. */
struct lane {
  int from, to;
  size_t start, end;
  char buffer[BUFFER_SIZE];
};

struct tunnel {
  pthread_t thread;
  int listener, server;
  int closing; /* an eventfd */
  struct lane inward, outward;
};

static bool await(int socket, short events, int timeout) {
  return poll(&(struct pollfd){.fd = socket, .events = events}, 1, timeout) == 1;
}

static void send_promptly(int socket) {
  (void)setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
}

static int connect_to_address(const struct addrinfo *address, int timeout) {
  int result = socket(address->ai_family, STREAM, 0);
  int error = 0;
  if (result < 0)
    return -1;
  if ((connect(result, address->ai_addr, address->ai_addrlen) == 0 || errno == EINPROGRESS) &&
      await(result, POLLOUT, timeout) &&
      getsockopt(result, SOL_SOCKET, SO_ERROR, &error, &(socklen_t){sizeof error}) == 0 &&
      error == 0)
    return result;
  close(result);
  return -1;
}

static int connect_to_server(const struct server *server, int timeout) {
  const char *start = server->host + (server->host[0] == '[');
  char host[HOST_SIZE];
  (void)snprintf(host, sizeof host, "%.*s", (int)strcspn(start, "]"), start);
  struct addrinfo *addresses = NULL;
  if (getaddrinfo(host, server->port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &addresses))
    return -1;
  int result = -1;
  for (const struct addrinfo *each = addresses; each != NULL && result < 0; each = each->ai_next)
    result = connect_to_address(each, timeout);
  freeaddrinfo(addresses);
  return result;
}

/* Leaves the greeting in the inward lane, saying that TLS is required. */
static bool reword_greeting(struct tunnel *tunnel, int timeout) {
  static const char offered[] = "\"tls_available\":true";
  static const char required[] = "\"tls_required\": true";
  _Static_assert(sizeof offered == sizeof required, "one is written over the other");
  struct lane *lane = &tunnel->inward;
  while (strchr(lane->buffer, '\n') == NULL) {
    ssize_t count =
        await(tunnel->server, POLLIN, timeout)
            ? read(tunnel->server, lane->buffer + lane->end, BUFFER_SIZE - 1 - lane->end)
            : 0;
    if (count <= 0)
      return false;
    lane->end += (size_t)count;
  }
  char *place = strstr(lane->buffer, offered);
  for (size_t i = 0; place != NULL && required[i] != '\0'; i++)
    place[i] = required[i];
  return place != NULL;
}

static bool listen_on_loopback(struct tunnel *tunnel, char port[PORT_SIZE]) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
  tunnel->listener = socket(AF_INET, STREAM, 0);
  if (tunnel->listener < 0 ||
      bind(tunnel->listener, (struct sockaddr *)&address, sizeof address) != 0 ||
      listen(tunnel->listener, 1) != 0 ||
      getsockname(tunnel->listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) != 0)
    return false;
  (void)snprintf(port, PORT_SIZE, "%d", ntohs(address.sin_port));
  return true;
}

/* Moves what it can without waiting. False once either end has closed. */
static bool move(struct lane *lane) {
  for (;;) {
    bool empty = lane->start == lane->end;
    ssize_t count = empty ? recv(lane->from, lane->buffer, BUFFER_SIZE, MSG_DONTWAIT)
                          : send(lane->to, lane->buffer + lane->start, lane->end - lane->start,
                                 MSG_DONTWAIT | MSG_NOSIGNAL);
    if (count <= 0)
      return count < 0 && (errno == EAGAIN || errno == EINTR);
    lane->start = empty ? 0 : lane->start + (size_t)count;
    if (empty)
      lane->end = (size_t)count;
  }
}

static struct pollfd need_of(const struct lane *lane) {
  return lane->start == lane->end ? (struct pollfd){.fd = lane->from, .events = POLLIN}
                                  : (struct pollfd){.fd = lane->to, .events = POLLOUT};
}

static void *run(void *argument) {
  struct tunnel *tunnel = argument;
  struct pollfd watched[3] = {{.fd = tunnel->closing, .events = POLLIN},
                              {.fd = tunnel->listener, .events = POLLIN}};
  poll(watched, 2, -1);
  int library = accept(tunnel->listener, NULL, NULL);
  shutdown(tunnel->listener, SHUT_RDWR);
  if (library < 0)
    return NULL;
  (void)fcntl(library, F_SETFD, FD_CLOEXEC);
  send_promptly(library);
  send_promptly(tunnel->server);
  tunnel->outward.from = tunnel->inward.to = library;
  tunnel->outward.to = tunnel->inward.from = tunnel->server;
  while (move(&tunnel->outward) && move(&tunnel->inward) && watched[0].revents == 0) {
    watched[1] = need_of(&tunnel->outward);
    watched[2] = need_of(&tunnel->inward);
    poll(watched, 3, -1);
  }
  close(library);
  return NULL;
}

static void destroy(struct tunnel *tunnel) {
  const int descriptors[] = {tunnel->listener, tunnel->server, tunnel->closing};
  for (size_t i = 0; i < sizeof descriptors / sizeof *descriptors; i++)
    if (descriptors[i] >= 0)
      close(descriptors[i]);
  free(tunnel);
}

struct tunnel *tunnel_open(const struct server *server, int timeout, char port[PORT_SIZE]) {
  struct tunnel *tunnel = calloc(1, sizeof *tunnel);
  if (tunnel == NULL)
    return NULL;
  tunnel->listener = -1;
  tunnel->closing = eventfd(0, EFD_CLOEXEC);
  tunnel->server = connect_to_server(server, timeout);
  if (tunnel->closing >= 0 && tunnel->server >= 0 && reword_greeting(tunnel, timeout) &&
      listen_on_loopback(tunnel, port) && pthread_create(&tunnel->thread, NULL, run, tunnel) == 0)
    return tunnel;
  destroy(tunnel);
  return NULL;
}

void tunnel_close(struct tunnel *tunnel) {
  if (tunnel == NULL)
    return;
  eventfd_write(tunnel->closing, 1);
  pthread_join(tunnel->thread, NULL);
  destroy(tunnel);
}

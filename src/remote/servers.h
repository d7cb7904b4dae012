/* The servers that a node may connect to: those that it was given, and those that their cluster has
 * named since. They are tried in turn. Not thread-safe. */
#ifndef ACT1_REMOTE_SERVERS_H
#define ACT1_REMOTE_SERVERS_H

#include <stdbool.h>
#include <stddef.h>

enum { SERVER_LIMIT = 128, HOST_SIZE = 256, PORT_SIZE = 8 };

struct server {
  char *url;            /* for libnats; it may hold a password */
  char host[HOST_SIZE]; /* as in the URL, so an IPv6 address has its brackets */
  char port[PORT_SIZE];
  char tls_name[HOST_SIZE]; /* what its certificate must name */
  bool secure;              /* it was named over TLS, and so may not be used without */
  bool given;
};

struct servers {
  size_t count, current;
  struct server list[SERVER_LIMIT];
};

/* URLS are separated by commas, and START picks the first to try. False if there is none, or if
 * memory has run out. */
bool servers_init(struct servers *servers, const char *urls, size_t start);
void servers_free(struct servers *servers);

static inline const struct server *servers_current(const struct servers *servers) {
  return &servers->list[servers->current];
}

static inline void servers_advance(struct servers *servers) {
  servers->current = (servers->current + 1) % servers->count;
}

/* The current server has named the others of its cluster, over TLS if SECURE. They take the place
 * of those that were named before. */
void servers_learn(struct servers *servers, char *const urls[], size_t count, bool secure);

/* SERVER's URL with another host and port, from malloc. */
char *server_url_at(const struct server *server, const char *host, const char *port);

#endif

/* See servers.h. A URL is [scheme://][credentials@]host[:port][/path], as libnats reads it. */
#include "remote/servers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *host_in(const char *url) {
  const char *credentials_end = strrchr(url, '@');
  const char *scheme_end = strstr(url, "://");
  return credentials_end != NULL ? credentials_end + 1 : scheme_end != NULL ? scheme_end + 3 : url;
}

/* All but the URL itself. */
static struct server parse(const char *url) {
  struct server server = {.port = "4222"};
  const char *host = host_in(url);
  const char *bracket = strrchr(host, ']');
  const char *colon = strrchr(bracket != NULL ? bracket : host, ':');
  int length = (int)(colon != NULL ? (size_t)(colon - host) : strlen(host));
  (void)snprintf(server.host, HOST_SIZE, "%.*s", length, host);
  memcpy(server.tls_name, server.host, HOST_SIZE);
  int digits = colon != NULL ? (int)strcspn(colon + 1, "/") : 0;
  if (digits > 0)
    (void)snprintf(server.port, PORT_SIZE, "%.*s", digits, colon + 1);
  return server;
}

char *server_url_at(const struct server *server, const char *host, const char *port) {
  int prefix = (int)(host_in(server->url) - server->url);
  size_t size = (size_t)prefix + strlen(host) + strlen(port) + 2;
  char *url = malloc(size);
  if (url != NULL)
    (void)snprintf(url, size, "%.*s%s:%s", prefix, server->url, host, port);
  return url;
}

bool servers_init(struct servers *servers, const char *urls, size_t start) {
  for (const char *url = urls; *url != '\0' && servers->count < SERVER_LIMIT;) {
    size_t length = strcspn(url, ",");
    char *copy = strndup(url, length);
    if (copy == NULL)
      return false;
    struct server *server = &servers->list[servers->count++];
    *server = parse(copy);
    server->url = copy;
    server->given = true;
    url += length + (url[length] == ',');
  }
  if (servers->count == 0)
    return false;
  servers->current = start % servers->count;
  return true;
}

void servers_free(struct servers *servers) {
  while (servers->count > 0)
    free(servers->list[--servers->count].url);
}

static bool same_place(const struct server *a, const struct server *b) {
  return strcmp(a->host, b->host) == 0 && strcmp(a->port, b->port) == 0;
}

static bool is_named(const struct server *server, char *const urls[], size_t count) {
  for (size_t i = 0; i < count; i++) {
    struct server named = parse(urls[i]);
    if (same_place(server, &named))
      return true;
  }
  return false;
}

static void forget_unnamed(struct servers *servers, char *const urls[], size_t count) {
  size_t kept = 0;
  size_t current = servers->current;
  for (size_t i = 0; i < servers->count; i++) {
    const struct server *server = &servers->list[i];
    if (i == current)
      servers->current = kept;
    if (i == current || server->given || is_named(server, urls, count))
      memmove(&servers->list[kept++], server, sizeof *server);
    else
      free(server->url);
  }
  servers->count = kept;
}

static bool is_address(const char *host) {
  return host[0] == '[' || host[strspn(host, "0123456789.")] == '\0';
}

static void add_named(struct servers *servers, const char *url, bool secure) {
  const struct server *source = servers_current(servers);
  struct server server = parse(url);
  for (size_t i = 0; i < servers->count; i++)
    if (same_place(&servers->list[i], &server))
      return;
  server.secure = secure;
  /* A cluster names its servers by address, and their certificates seldom do. */
  if (is_address(server.host) && !is_address(source->tls_name))
    memcpy(server.tls_name, source->tls_name, HOST_SIZE);
  server.url = server_url_at(source, server.host, server.port);
  if (server.url != NULL)
    servers->list[servers->count++] = server;
}

void servers_learn(struct servers *servers, char *const urls[], size_t count, bool secure) {
  /* A server that is cut off from the rest names none, and they may be the ones to turn to. */
  if (count > 0)
    forget_unnamed(servers, urls, count);
  for (size_t i = 0; i < count && servers->count < SERVER_LIMIT; i++)
    add_named(servers, urls[i], secure);
}

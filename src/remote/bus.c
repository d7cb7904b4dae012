/* bus.h over libnats. */
#include "remote/bus.h"

#include "remote/tunnel.h"

#include <fcntl.h>
#include <inttypes.h>
#include <nats/nats.h>
#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
  /* Larger packets gain nothing, and delay the heartbeats of other links. */
  PAYLOAD_LIMIT = 64 << 10,
  READ_SIZE = 128 << 10,
  CONNECT_TIMEOUT = 2000,
};

struct subscription {
  struct subscription *next;
  natsSubscription *handle;
  char subject[SUBJECT_SIZE];
};

struct bus {
  natsConnection *connection;
  struct subscription *subscriptions;
  natsSubscription *replies; /* made at the first request */
  struct tunnel *tunnel;
  natsSock library_socket;
  int socket; /* a duplicate, since libnats may close its own without warning */
  bool secure;
  bool open;
  bool wants_write;
  size_t room;
  uint8_t payload[PAYLOAD_LIMIT];
};

static natsStatus on_attach(void **data, void *loop, natsConnection *connection, natsSock socket) {
  (void)connection;
  struct bus *bus = loop;
  *data = bus;
  bus->library_socket = socket;
  /* A child process must not keep a dead node's subscriptions alive. */
  (void)fcntl(socket, F_SETFD, FD_CLOEXEC);
  bus->socket = fcntl(socket, F_DUPFD_CLOEXEC, 0);
  bus->open = bus->socket >= 0;
  return bus->open ? NATS_OK : NATS_SYS_ERROR;
}

static natsStatus on_read_interest(void *data, bool add) {
  ((struct bus *)data)->open = add;
  return NATS_OK;
}

static natsStatus on_write_interest(void *data, bool add) {
  ((struct bus *)data)->wants_write = add;
  return NATS_OK;
}

static natsStatus on_detach(void *data) {
  return on_read_interest(data, false);
}

/* Without a handler libnats prints; bus_complaint has the same text. */
static void on_error(natsConnection *connection, natsSubscription *subscription, natsStatus status,
                     void *closure) {
  (void)connection, (void)subscription, (void)status, (void)closure;
}

static natsStatus set_credentials(natsOptions *settings, char *const options[]) {
  if (options[BUS_USER] != NULL)
    return natsOptions_SetUserInfo(settings, options[BUS_USER], options[BUS_PASSWORD]);
  if (options[BUS_TOKEN] != NULL)
    return natsOptions_SetToken(settings, options[BUS_TOKEN]);
  if (options[BUS_NKEY] != NULL)
    return natsOptions_SetNKeyFromSeed(settings, options[BUS_NKEY], options[BUS_SEED_FILE]);
  if (options[BUS_CREDENTIALS_FILE] != NULL)
    return natsOptions_SetUserCredentialsFromFiles(settings, options[BUS_CREDENTIALS_FILE], NULL);
  return NATS_OK;
}

static natsStatus set_tls(natsOptions *settings, char *const options[], const char *name) {
  natsStatus status = natsOptions_SetSecure(settings, true);
  if (status == NATS_OK && options[BUS_CA_FILE] != NULL)
    status = natsOptions_LoadCATrustedCertificates(settings, options[BUS_CA_FILE]);
  if (status == NATS_OK && options[BUS_CERTIFICATE_FILE] != NULL)
    status = natsOptions_LoadCertificatesChain(settings, options[BUS_CERTIFICATE_FILE],
                                               options[BUS_KEY_FILE]);
  if (status == NATS_OK)
    status = natsOptions_SetExpectedHostname(
        settings, options[BUS_HOSTNAME] != NULL ? options[BUS_HOSTNAME] : name);
  return status;
}

static natsStatus configure(natsOptions *settings, struct bus *bus, char *const options[],
                            const struct server *server) {
  /* These fail only for arguments that are out of range. */
  natsOptions_SetEventLoop(settings, bus, on_attach, on_read_interest, on_write_interest,
                           on_detach);
  natsOptions_SetErrorHandler(settings, on_error, NULL);
  natsOptions_SetSendAsap(settings, true);
  natsOptions_SetAllowReconnect(settings, false);
  natsOptions_SetIOBufSize(settings, READ_SIZE);
  natsOptions_SetTimeout(settings, CONNECT_TIMEOUT);
  /* The library's pings would close the socket from its timer thread. */
  natsOptions_SetPingInterval(settings, 0);
  natsStatus status = natsOptions_SetURL(settings, server->url);
  if (status == NATS_OK)
    status = set_credentials(settings, options);
  /* libnats would turn TLS on, unasked and without telling, for a server that wants it. A name that
   * no certificate has makes that fail, and bus_open then asks for it. */
  if (status == NATS_OK)
    status = bus->secure ? set_tls(settings, options, server->tls_name)
                         : natsOptions_SetExpectedHostname(settings, "no name");
  return status;
}

static bool may_pass(natsStatus status) {
  return status == NATS_NO_SERVER || status == NATS_TIMEOUT || status == NATS_IO_ERROR ||
         status == NATS_SYS_ERROR || status == NATS_NO_MEMORY || status == NATS_CONNECTION_CLOSED ||
         status == NATS_CONNECTION_DISCONNECTED;
}

/* libnats writes "(file.c:line): cause". */
static void explain(natsStatus status, struct bus_failure *failure) {
  natsStatus last = NATS_OK;
  const char *detail = nats_GetLastError(&last);
  const char *cause = detail == NULL ? NULL : strstr(detail, "): ");
  (void)snprintf(failure->text, sizeof failure->text, "%s",
                 cause != NULL && last == status ? cause + 3 : natsStatus_GetText(status));
  failure->refused = !may_pass(status);
}

static natsStatus connect_to_server(struct bus *bus, char *const options[],
                                    const struct server *server, bool secure) {
  bus->secure = secure;
  natsOptions *settings = NULL;
  natsStatus status = natsOptions_Create(&settings);
  if (status == NATS_OK)
    status = configure(settings, bus, options, server);
  if (status == NATS_OK)
    status = natsConnection_Connect(&bus->connection, settings);
  natsOptions_Destroy(settings);
  return status;
}

static natsStatus connect_by_tunnel(struct bus *bus, char *const options[],
                                    const struct server *server) {
  char port[PORT_SIZE];
  bus->tunnel = tunnel_open(server, CONNECT_TIMEOUT, port);
  if (bus->tunnel == NULL)
    return NATS_SECURE_CONNECTION_WANTED;
  struct server entrance = *server;
  entrance.url = server_url_at(server, TUNNEL_HOST, port);
  natsStatus status =
      entrance.url == NULL ? NATS_NO_MEMORY : connect_to_server(bus, options, &entrance, true);
  free(entrance.url);
  return status;
}

struct bus *bus_open(char *const options[BUS_OPTIONS], const struct server *server,
                     struct bus_failure *failure) {
  struct bus *bus = calloc(1, sizeof *bus);
  if (bus == NULL) {
    explain(NATS_NO_MEMORY, failure);
    return NULL;
  }
  bus->socket = -1;
  natsStatus status =
      connect_to_server(bus, options, server, options[BUS_TLS] != NULL || server->secure);
  if (status == NATS_SSL_ERROR && !bus->secure)
    status = connect_to_server(bus, options, server, true);
  if (status == NATS_SECURE_CONNECTION_WANTED)
    status = connect_by_tunnel(bus, options, server);
  if (status == NATS_OK) {
    int64_t limit = natsConnection_GetMaxPayload(bus->connection);
    if (limit > PACKET_HEADER_LIMIT) {
      bus->room = (size_t)(limit < PAYLOAD_LIMIT ? limit : PAYLOAD_LIMIT) - PACKET_HEADER_LIMIT;
      return bus;
    }
    status = NATS_MAX_PAYLOAD;
  }
  explain(status, failure);
  bus_close(bus);
  return NULL;
}

/* Once a connection is made, libnats from 3.9.2 leaves the event loop to close its socket, and from
 * 3.11 to give up a reference to it. */
static void detach(struct bus *bus) {
  (void)bus;
#ifdef HAVE_NATSCONNECTION_PROCESSCLOSEEVENT
  natsConnection_ProcessCloseEvent(&bus->library_socket);
#endif
#ifdef HAVE_NATSCONNECTION_PROCESSDETACHEDEVENT
  natsConnection_ProcessDetachedEvent(bus->connection);
#endif
}

void bus_close(struct bus *bus) {
  natsConnection_Close(bus->connection);
  while (bus->subscriptions != NULL)
    bus_unsubscribe(bus, bus->subscriptions->subject);
  natsSubscription_Destroy(bus->replies);
  if (bus->connection != NULL)
    detach(bus);
  natsConnection_Destroy(bus->connection);
  if (bus->socket >= 0)
    close(bus->socket);
  tunnel_close(bus->tunnel);
  free(bus);
}

/* True of the address of the server itself, which may have been given by another name. */
static bool is_own_url(const struct bus *bus, const char *url) {
  struct sockaddr_storage address;
  socklen_t length = sizeof address;
  char host[HOST_SIZE];
  char port[PORT_SIZE];
  char own[HOST_SIZE + PORT_SIZE + sizeof "nats://[]:"];
  if (getpeername(bus->socket, (struct sockaddr *)&address, &length) != 0 ||
      getnameinfo((struct sockaddr *)&address, length, host, sizeof host, port, sizeof port,
                  NI_NUMERICHOST | NI_NUMERICSERV) != 0)
    return false;
  (void)snprintf(own, sizeof own, strchr(host, ':') ? "nats://[%s]:%s" : "nats://%s:%s", host,
                 port);
  return strcmp(own, url) == 0;
}

void bus_discover(struct bus *bus, struct servers *servers) {
  char **urls = NULL;
  int count = 0;
  if (natsConnection_GetDiscoveredServers(bus->connection, &urls, &count) != NATS_OK)
    return;
  size_t others = 0;
  for (int i = 0; i < count; i++)
    if (is_own_url(bus, urls[i]))
      free(urls[i]);
    else
      urls[others++] = urls[i];
  servers_learn(servers, urls, others, bus->secure);
  while (others > 0)
    free(urls[--others]);
  free((void *)urls);
}

bool bus_is_open(const struct bus *bus) {
  return bus->open;
}

bool bus_may_block(const struct bus *bus) {
  return bus->secure;
}

const char *bus_complaint(struct bus *bus) {
  const char *text = NULL;
  natsStatus status = natsConnection_GetLastError(bus->connection, &text);
  bool from_server =
      status == NATS_NOT_PERMITTED || status == NATS_CONNECTION_AUTH_FAILED || status == NATS_ERR;
  return from_server && text != NULL ? text : "";
}

int bus_socket(const struct bus *bus) {
  return bus->socket;
}

size_t bus_room(const struct bus *bus) {
  return bus->room;
}

bool bus_subscribe(struct bus *bus, const char *subject, const char *queue) {
  struct subscription *entry = calloc(1, sizeof *entry);
  if (entry == NULL)
    return false;
  natsStatus status =
      queue == NULL
          ? natsConnection_SubscribeSync(&entry->handle, bus->connection, subject)
          : natsConnection_QueueSubscribeSync(&entry->handle, bus->connection, subject, queue);
  if (status != NATS_OK) {
    free(entry);
    return false;
  }
  (void)snprintf(entry->subject, sizeof entry->subject, "%s", subject);
  entry->next = bus->subscriptions;
  bus->subscriptions = entry;
  return true;
}

void bus_unsubscribe(struct bus *bus, const char *subject) {
  for (struct subscription **place = &bus->subscriptions; *place != NULL; place = &(*place)->next) {
    struct subscription *entry = *place;
    if (strcmp(entry->subject, subject) == 0) {
      *place = entry->next;
      natsSubscription_Destroy(entry->handle);
      free(entry);
      return;
    }
  }
}

void bus_publish(struct bus *bus, const char *subject, const char *reply,
                 const struct packet *packet) {
  size_t length = packet_write(bus->payload, packet);
  if (reply == NULL)
    natsConnection_Publish(bus->connection, subject, bus->payload, (int)length);
  else
    natsConnection_PublishRequest(bus->connection, subject, reply, bus->payload, (int)length);
}

static const char *after(const char *text) {
  return text + strlen(text) + 1;
}

void bus_request(struct bus *bus, uint64_t inbox, const struct bus_request *request) {
  char reply[SUBJECT_SIZE];
  int stem = snprintf(reply, sizeof reply, "_INBOX.act1.%" PRIx64 ".*", inbox) - 1;
  if (bus->replies == NULL &&
      natsConnection_SubscribeSync(&bus->replies, bus->connection, reply) != NATS_OK)
    return;
  (void)snprintf(reply + stem, sizeof reply - (size_t)stem, "%" PRIx64, request->ticket);
  natsMsg *message = NULL;
  natsStatus status =
      natsMsg_Create(&message, request->subject, reply, request->data, (int)request->length);
  for (const char *name = request->headers; status == NATS_OK && *name != '\0';
       name = after(after(name)))
    status = natsMsgHeader_Set(message, name, after(name));
  if (status == NATS_OK)
    natsConnection_PublishMsg(bus->connection, message);
  natsMsg_Destroy(message);
}

void bus_deliver_replies(struct bus *bus,
                         void (*receive)(void *context, uint64_t ticket, const void *data,
                                         size_t length),
                         void *context) {
  uint64_t count = 0;
  if (bus->replies != NULL)
    natsSubscription_QueuedMsgs(bus->replies, &count);
  for (; count > 0; count--) {
    natsMsg *message = NULL;
    natsStatus status = natsSubscription_NextMsg(&message, bus->replies, 0);
    if (status == NATS_NO_RESPONDERS)
      receive(context, 0, "", 0);
    else if (status == NATS_OK)
      receive(context, strtoull(strrchr(natsMsg_GetSubject(message), '.') + 1, NULL, 16),
              natsMsg_GetData(message), (size_t)natsMsg_GetDataLength(message));
    natsMsg_Destroy(message);
  }
}

int64_t bus_payload_limit(struct bus *bus) {
  return natsConnection_GetMaxPayload(bus->connection);
}

bool bus_wants_write(const struct bus *bus) {
  return bus->open && bus->wants_write;
}

void bus_write(struct bus *bus) {
  /* libnats takes a write of nothing for a lost connection. */
  if (bus_wants_write(bus))
    natsConnection_ProcessWriteEvent(bus->connection);
}

void bus_read(struct bus *bus) {
  if (bus->open)
    natsConnection_ProcessReadEvent(bus->connection);
}

void bus_deliver(struct bus *bus, void (*receive)(void *context, const struct packet *packet),
                 void *context) {
  for (struct subscription *entry = bus->subscriptions; entry != NULL; entry = entry->next) {
    uint64_t count = 0;
    natsSubscription_QueuedMsgs(entry->handle, &count);
    for (; count > 0; count--) {
      natsMsg *message = NULL;
      natsStatus status = natsSubscription_NextMsg(&message, entry->handle, 0);
      struct packet packet;
      if (status == NATS_NO_RESPONDERS)
        receive(context, NULL);
      else if (status == NATS_OK && packet_read(&packet, (const uint8_t *)natsMsg_GetData(message),
                                                (size_t)natsMsg_GetDataLength(message)))
        receive(context, &packet);
      natsMsg_Destroy(message);
    }
  }
}

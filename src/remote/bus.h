/* One connection to a NATS server: every call into libnats is here.
 *
 * libnats runs in its event-loop mode, for three reasons. Publishing only fills
 * a buffer, so it cannot block on a stuck server. Reads and writes never
 * overlap, which OpenSSL requires and the library's own threads do not ensure.
 * And all subscriptions are read by one thread with no hand-over.
 *
 * A bus does not reconnect: its owner opens another. It is not thread-safe. */
#ifndef ACT1_REMOTE_BUS_H
#define ACT1_REMOTE_BUS_H

#include "remote/packet.h"
#include "remote/servers.h"

enum { BUS_ERROR_SIZE = 256 };

/* lisp/remote/options.lisp lists these in the same order. */
enum bus_option {
  BUS_URLS, /* separated by commas */
  BUS_USER,
  BUS_PASSWORD,
  BUS_TOKEN,
  BUS_CREDENTIALS_FILE,
  BUS_NKEY,
  BUS_SEED_FILE,
  BUS_TLS, /* any value demands TLS */
  BUS_CA_FILE,
  BUS_CERTIFICATE_FILE,
  BUS_KEY_FILE,
  BUS_HOSTNAME,
  BUS_OPTIONS,
};

struct bus;

struct bus_failure {
  bool refused; /* the server was reached, or the options are at fault, so waiting will not help */
  char text[BUS_ERROR_SIZE];
};

/* Connects to SERVER, which blocks. An option that is not given is NULL. On failure returns NULL
 * and fills in FAILURE. */
struct bus *bus_open(char *const options[BUS_OPTIONS], const struct server *server,
                     struct bus_failure *failure);
void bus_close(struct bus *bus);

/* False once the connection is lost. */
bool bus_is_open(const struct bus *bus);

/* The server's last complaint, or "". */
const char *bus_complaint(struct bus *bus);

/* Tells SERVERS of the others that the server has named. */
void bus_discover(struct bus *bus, struct servers *servers);

/* A descriptor for the socket, good until bus_close. */
int bus_socket(const struct bus *bus);

/* The most data that a packet can carry. */
size_t bus_room(const struct bus *bus);

/* QUEUE names a queue group, or is NULL. */
bool bus_subscribe(struct bus *bus, const char *subject, const char *queue);
void bus_unsubscribe(struct bus *bus, const char *subject);

/* Buffers a packet. REPLY may be NULL. As on the network, it may be lost. */
void bus_publish(struct bus *bus, const char *subject, const char *reply,
                 const struct packet *packet);

/* A NATS request, such as one to JetStream. Its reply will carry TICKET. */
struct bus_request {
  uint64_t ticket;
  const char *subject;
  const char *headers; /* names and values in turn, each ending with a zero, and then "" */
  const void *data;
  size_t length;
};

/* Buffers a request, which may be lost. INBOX is a number that no other client has. */
void bus_request(struct bus *bus, uint64_t inbox, const struct bus_request *request);

/* Hands over each reply that has been read. The server's notice that some request had no subscriber
 * comes with the ticket 0. */
void bus_deliver_replies(struct bus *bus,
                         void (*receive)(void *context, uint64_t ticket, const void *data,
                                         size_t length),
                         void *context);

/* The most that the headers and data of a request can take. */
int64_t bus_payload_limit(struct bus *bus);

bool bus_wants_write(const struct bus *bus);

/* Under TLS a write or a read can block, part way through a record, until the socket is shut down.
 */
bool bus_may_block(const struct bus *bus);
void bus_write(struct bus *bus);
void bus_read(struct bus *bus);

/* Hands over each packet that has been read; NULL stands for the server's notice
 * that a packet with a reply subject had no subscriber. */
void bus_deliver(struct bus *bus, void (*receive)(void *context, const struct packet *packet),
                 void *context);

#endif

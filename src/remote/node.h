/* A node's transport: links to other nodes by name, and the search for members of groups, kept
 * going by a thread of its own. A group is the NATS queue group behind one remote pool.
 *
 * It knows nothing of Lisp, so heartbeats go on while the collector or a busy
 * program stops every Lisp thread. Any thread may call any function, except
 * that one thread alone calls node_next. Times are in milliseconds. */
#ifndef ACT1_REMOTE_NODE_H
#define ACT1_REMOTE_NODE_H

#include "remote/bus.h"
#include "remote/link.h"

enum { NODE_LINK_LIMIT = 4096 };

struct node;

enum node_state { NODE_STARTING, NODE_RUNNING, NODE_FAILED, NODE_STOPPED };

/* lisp/remote/node.lisp knows these by number. */
enum node_connection {
  NODE_CONNECTING,
  NODE_CONNECTED,
  NODE_REFUSED,   /* still connecting, but a server has turned the node away */
  NODE_DISPLACED, /* another node has the name, so this one is NODE_FAILED */
};

struct node_status {
  enum node_connection connection;
  char server[HOST_SIZE + PORT_SIZE]; /* its host and port while connected, or "" */
  char problem[BUS_ERROR_SIZE];       /* what is wrong, or "" */
  int64_t payload_limit;              /* that of the latest server */
};

struct node_event {
  enum node_event_kind {
    NODE_IDLE,     /* the time ran out, or node_nudge was called */
    NODE_MESSAGES, /* `batch` came from `peer` by the link `id` */
    NODE_DOWN,     /* the last event of the link `id` */
    NODE_OFFER,    /* `peer` answered the node_seek that gave `id` */
    NODE_FINISHED, /* the node has stopped, and every link is accounted for */
    NODE_TROUBLE,  /* `report` says what the program should be told */
    NODE_REPLY,    /* `batch` answers the node_request whose ticket is `id` */
  } kind;
  uint64_t id;
  struct name peer;
  enum link_state cause; /* why the link is down */
  bool lost;             /* one-way messages may not have arrived */
  struct octets *batch;  /* to be emptied before the next node_next */
  char report[BUS_ERROR_SIZE];
};

struct node_piece {
  const void *data;
  size_t length;
};

enum node_manner {
  NODE_ONE_WAY = 1, /* nobody waits for it, so its loss must be reported */
  NODE_URGENT = 2,  /* somebody waits for it, so do not hold it for a batch */
};

/* lisp/remote/peer.lisp knows these by number. */
enum node_outcome {
  NODE_QUEUED,
  NODE_CONGESTED, /* queued, but the sender should slow down */
  NODE_NO_LINK,
  NODE_NO_MEMORY,
};

/* Starts to connect, and returns at once. It goes on trying until it is refused or stopped. Copies
 * its arguments. A link that is silent for TIMEOUT goes down. NULL if the system has no resources.
 */
struct node *node_start(const struct name *name, const char *const options[BUS_OPTIONS],
                        int64_t timeout);

/* Waits up to WAIT for the node to leave the state FROM, and returns its state. */
enum node_state node_await(struct node *node, enum node_state from, int64_t wait);

/* The problem of a node that is NODE_FAILED says why. */
struct node_status node_status(struct node *node);

/* Has the node deliver what is queued, for as long as the timeout at most, say
 * goodbye and become NODE_STOPPED. With FORCE it is NODE_STOPPED at once. */
void node_stop(struct node *node, bool force);

/* Gives up the reference that node_start returned, to a node that was told to
 * stop. Takes no lock. */
void node_release(struct node *node);

/* The id of the link to PEER, opened if need be. It is below 2^60, and 0 if the
 * node has stopped or has no room. */
uint64_t node_link(struct node *node, const struct name *peer);

/* Queues the pieces, at most LINK_MESSAGE_LIMIT octets, as one message. */
enum node_outcome node_send(struct node *node, uint64_t id, const struct node_piece *pieces,
                            size_t count, unsigned manner);

bool node_is_congested(struct node *node, uint64_t id);

/* While a link is HELD its messages are not handed over, so its peer soon has to wait. */
void node_hold(struct node *node, uint64_t id, bool held);

/* Takes a link down because its peer broke the protocol. */
void node_break(struct node *node, uint64_t id);

/* Joins or leaves a group. False if memory has run out. */
bool node_set_member(struct node *node, const struct name *group, bool member);

/* Asks GROUP for a member. Either the question or the answer may be lost. */
void node_seek(struct node *node, const struct name *group, uint64_t id);

/* Sends a NATS request, which it copies. Either that or the reply may be lost. */
void node_request(struct node *node, const struct bus_request *request);

/* Waits up to WAIT for an event. */
void node_next(struct node *node, struct node_event *event, int64_t wait);

/* Makes the current or the next node_next return without waiting. */
void node_nudge(struct node *node);

/* Fills PLACE from the kernel's generator. */
void node_random(void *place, size_t length);

#endif

/* A link: two reliable streams of messages between two nodes, over packets that
 * may be lost or repeated.
 *
 * The method is go-back-N over octets. Since a stream is cut into packets with
 * no regard for its messages, large messages are split and small ones batched.
 * A link does no input or output, reads no clock and takes no lock. Times are
 * in milliseconds.
 *
 * Invariants:
 * - Each end has a random number, and binds to one far end for life. So no
 *   octet is accepted twice, even by a later link between the same nodes.
 * - acked <= sent <= furthest <= acked + outbound.length.
 * - The first `complete` octets of `inbound` are whole messages.
 * - A link that is down stays down. Its whole messages may still be taken. */
#ifndef ACT1_REMOTE_LINK_H
#define ACT1_REMOTE_LINK_H

#include "remote/octets.h"
#include "remote/packet.h"

enum {
  LINK_PREFIX = 4,               /* octets that give a message's length */
  LINK_MESSAGE_LIMIT = 96 << 20, /* octets in a message */
  LINK_WINDOW = 2 << 20,         /* octets sent and not acknowledged */
  LINK_BEAT = 250,               /* the longest that a live end is silent */
  LINK_ACK_DELAY = 10,           /* how long an ack waits for data to ride on */
};

/* lisp/remote/conditions.lisp has the words for each way to be down. */
enum link_state {
  LINK_UP,
  LINK_UNANSWERED, /* never opened */
  LINK_SILENT,
  LINK_RESET,
  LINK_BROKEN,    /* the far end broke the protocol, or memory ran out */
  LINK_STOPPED,   /* by this end, with all delivered */
  LINK_DISPLACED, /* this end's node has lost its name */
};

struct link {
  struct name peer;
  uint64_t near, far; /* the ends; `far` is 0 until it is known */
  enum link_state state;
  int64_t heard; /* when a packet last came, or the link was made */
  int64_t due;   /* when a packet must go, with or without data */

  struct octets outbound; /* the stream from `acked` on */
  uint64_t acked;         /* the far end has all before this */
  uint64_t sent;          /* the next packet starts here */
  uint64_t furthest;      /* the most that `sent` has been */
  uint64_t one_way_end;   /* where the last message that expects no answer ends */

  struct octets inbound; /* received and not yet taken */
  size_t complete;
  bool held;              /* its messages are not to be taken while it is up */
  uint64_t received;      /* the length of the far stream so far */
  uint64_t granted;       /* the last ack sent */
  bool gap;               /* the next packet is a RESEND */
  int64_t next_complaint; /* the same gap is not reported again before this */
};

void link_init(struct link *link, const struct name *peer, uint64_t near, int64_t now);
void link_free(struct link *link);

/* Queues a message of LENGTH octets, which the caller fills. NULL if memory has
 * run out. */
uint8_t *link_queue(struct link *link, size_t length, bool one_way);

/* Takes a HELLO, DATA, RESEND or RESET from the link's peer. False if the packet
 * belongs to some other link. */
bool link_accept(struct link *link, const struct packet *packet, int64_t now);

/* Fills in the next packet to send, all but its sender, with at most ROOM octets
 * of data. False if there is none yet. */
bool link_emit(struct link *link, struct packet *packet, size_t room, int64_t now);

/* Moves the whole messages, with their prefixes, to the empty queue BATCH. */
void link_take(struct link *link, struct octets *batch);

/* Takes the link down if nothing has come for TIMEOUT. */
void link_expire(struct link *link, int64_t now, int64_t timeout);

/* Takes the link down now. */
void link_stop(struct link *link);

/* Whether it has messages to be taken, or has gone down. */
static inline bool link_has_news(const struct link *link) {
  return link->state != LINK_UP || (link->complete > 0 && !link->held);
}

static inline bool link_lost_one_way(const struct link *link) {
  return link->one_way_end > link->acked;
}

#endif

/* What a node's thread (connect.c and loop.c) shares with its callers (node.c).
 *
 * Waking a thread costs more than all the rest of a small message. So where the bus cannot block,
 * a sender writes for itself, and the caller of node_next reads for itself. The node's thread
 * leaves the socket to that caller for as long as it keeps coming back.
 *
 * `io` is taken before `lock`. Callers take `io` only if the bus cannot block. Nothing blocks while
 * `lock` is held. */
#ifndef ACT1_REMOTE_STATE_H
#define ACT1_REMOTE_STATE_H

#include "remote/claim.h"
#include "remote/node.h"

#include <pthread.h>
#include <stdatomic.h>

/* An element of the queues `seeks` and `offers`. */
struct inquiry {
  uint64_t id;
  struct name name;
};

struct membership {
  struct membership *next;
  struct name group;
  bool wanted, subscribed;
};

enum loop_posture {
  LOOP_BUSY,      /* will look for output before it next sleeps */
  LOOP_LINGERING, /* will within a millisecond, so that a batch can gather */
  LOOP_ASLEEP,
};

struct node {
  /* Constant. */
  struct name name;
  char *options[BUS_OPTIONS];
  int64_t timeout;
  int alarm; /* an eventfd that wakes the thread */
  int bell;  /* and one that wakes the caller of node_next */

  atomic_int references; /* the thread's and the owner's */

  /* Under `io`. */
  pthread_mutex_t io;
  struct bus *bus; /* NULL between connections */
  struct claim claim;
  int64_t free_at;     /* a starting node takes its name then, unless a holder has answered */
  int64_t quiet_until; /* until then it leaves alone the packets that may be meant for a rival */
  int64_t probe_due;
  char complaint[BUS_ERROR_SIZE]; /* the last that this connection's server made */

  /* For the thread alone. */
  struct servers servers;

  /* Under `lock`. */
  pthread_mutex_t lock;
  pthread_cond_t changed; /* `state` has */
  enum node_state state;
  struct node_status status;
  char report[BUS_ERROR_SIZE]; /* the last trouble, which is not reported twice in a row */
  bool troubled;               /* node_next has yet to hand `report` over */
  int64_t stop_by;             /* 0 until node_stop */
  enum loop_posture posture;
  int64_t wakes_at; /* when the thread will, if nothing wakes it sooner */
  bool nudged;
  bool listening;   /* node_next is waiting, and the bell has not been rung */
  bool shared;      /* there is a bus, and it cannot block */
  int64_t attended; /* when node_next last began to watch the socket */
  int socket;       /* the bus's, or -1 */
  int64_t heard;    /* when the server last delivered a packet */
  int64_t patience; /* how long it may be silent */
  struct octets seeks, offers;
  struct octets requests, replies; /* see requests.h */
  struct membership *memberships;
  size_t slots;                        /* no link lies at or past this index */
  size_t cursor;                       /* where node_next looks first, so that links take turns */
  struct link *links[NODE_LINK_LIMIT]; /* a link's id, modulo the limit, is its index */

  /* For the caller of node_next alone. */
  struct octets batch;
};

/* Milliseconds on the monotonic clock. */
int64_t node_now(void);

/* These need `lock`. */
struct link *node_open_link(struct node *node, const struct name *peer);
void node_expire(struct node *node, int64_t now);
void node_ring(struct node *node);
void node_finish(struct node *node, enum node_state state);
void node_note_trouble(struct node *node, const char *problem);
void node_note_refusal(struct node *node, const char *problem);
void node_queue_inquiry(struct octets *queue, uint64_t id, const struct name *name);
bool node_take_inquiry(struct octets *queue, struct inquiry *inquiry);

/* Sends what LINK has to send, on the caller's thread. Entered with `io`, `lock` and a shared bus,
 * and leaves with neither lock. */
void loop_send_directly(struct node *node, struct link *link);

/* Likewise for the node's requests. */
void loop_request_directly(struct node *node);

/* Waits up to WAIT for the bell or, if the bus is shared, for input, which it takes in. Entered and
 * left with `lock`. */
void loop_attend(struct node *node, int64_t wait);

/* Serves the node's bus until that is lost or the node should end. Entered and left with both
 * locks.
 */
void loop_serve(struct node *node);

/* Needs `lock`. */
bool loop_should_end(const struct node *node);

/* The thread's function. */
void *connect_run(void *argument);

#endif

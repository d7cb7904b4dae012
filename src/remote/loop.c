/* A node's thread: connects, claims the node's name, moves packets between the
 * bus and the links, and connects again when the server is lost.
 *
 * Links outlive connections, and resend what a lost connection swallowed. See
 * state.h for the locks. */
#include "remote/state.h"

#include <poll.h>
#include <stdio.h>
#include <sys/eventfd.h>

enum {
  RECONNECT_DELAY = 100,
  /* A name whose holder is silent for this long, being suspended, is free. */
  PROBE_WAIT = 1000,
  LINGER = 1,
  /* The longest that the caller of node_next watches the socket at a time. */
  ATTENTION_SPAN = 100,
};

static const char probe_suffix[] = ".probe";

static void publish(struct node *node, const char *family, const struct name *name,
                    const char *suffix, struct packet *packet) {
  char subject[SUBJECT_SIZE];
  packet_subject(subject, family, name, suffix);
  packet->sender = node->name;
  bus_publish(node->bus, subject, NULL, packet);
}

static void send_to(struct node *node, const struct name *peer, struct packet packet) {
  publish(node, "node", peer, "", &packet);
}

/* Publishes all that LINK has to send, and returns whether any was data. */
static bool transmit_link(struct node *node, struct link *link, int64_t now) {
  bool data = false;
  struct packet packet;
  while (link_emit(link, &packet, bus_room(node->bus), now)) {
    publish(node, "node", &link->peer, "", &packet);
    data |= packet.length > 0;
  }
  return data;
}

static void receive_for_link(struct node *node, const struct packet *packet, int64_t now) {
  if (packet->from == 0)
    return;
  struct link *link = packet->kind == PACKET_HELLO ? node_open_link(node, &packet->sender)
                                                   : node->links[packet->to % NODE_LINK_LIMIT];
  if (link != NULL && name_equal(&link->peer, &packet->sender) && link_accept(link, packet, now))
    return;
  if (packet->kind == PACKET_DATA || packet->kind == PACKET_RESEND)
    send_to(node, &packet->sender,
            (struct packet){.kind = PACKET_RESET, .from = packet->to, .to = packet->from});
}

static void receive(void *context, const struct packet *packet) {
  struct node *node = context;
  if (node->claim != NAME_FREE) {
    node->claim = packet == NULL ? NAME_FREE : NAME_TAKEN;
    return;
  }
  if (packet == NULL)
    return;
  node->heard = node_now();
  if (node->state == NODE_STARTING) {
    node->state = NODE_RUNNING;
    pthread_cond_broadcast(&node->changed);
  }
  switch (packet->kind) {
  case PACKET_ECHO:
    break;
  case PACKET_PROBE:
    publish(node, "node", &node->name, probe_suffix, &(struct packet){.kind = PACKET_ECHO});
    break;
  case PACKET_SEEK:
    if (node->stop_by == 0)
      send_to(node, &packet->sender, (struct packet){.kind = PACKET_OFFER, .to = packet->from});
    break;
  case PACKET_OFFER:
    node_queue_inquiry(&node->offers, packet->to, &packet->sender);
    break;
  default:
    receive_for_link(node, packet, node->heard);
  }
}

static void update_memberships(struct node *node) {
  for (struct membership *entry = node->memberships; entry != NULL; entry = entry->next) {
    if (entry->wanted == entry->subscribed)
      continue;
    char subject[SUBJECT_SIZE];
    packet_subject(subject, "pool", &entry->group, "");
    if (entry->subscribed)
      bus_unsubscribe(node->bus, subject);
    entry->subscribed = entry->wanted && bus_subscribe(node->bus, subject, "act1");
  }
}

/* Publishes what the links have to send, and brings DUE forward to when they next will. Returns
 * whether any of it was data. */
static bool transmit_links(struct node *node, int64_t now, int64_t *due) {
  bool data = false;
  for (size_t i = 0; i < node->slots; i++) {
    struct link *link = node->links[i];
    if (link == NULL || link->state != LINK_UP)
      continue;
    data |= transmit_link(node, link, now);
    if (link->due < *due)
      *due = link->due;
  }
  return data;
}

/* Publishes all that is due, and returns how long the thread may then sleep. */
static int64_t transmit(struct node *node, int64_t now) {
  update_memberships(node);
  struct inquiry seek;
  while (node_take_inquiry(&node->seeks, &seek))
    publish(node, "pool", &seek.name, "", &(struct packet){.kind = PACKET_SEEK, .from = seek.id});
  if (now >= node->echo_due) {
    if (node->state == NODE_STARTING || now - node->heard >= LINK_BEAT)
      send_to(node, &node->name, (struct packet){.kind = PACKET_ECHO});
    node->echo_due = now + LINK_BEAT;
  }
  int64_t due = node->echo_due;
  bool data = transmit_links(node, now, &due);
  node->posture = data ? LOOP_LINGERING : LOOP_ASLEEP;
  return data ? LINGER : due - now;
}

static bool has_event(const struct node *node) {
  for (size_t i = 0; i < node->slots; i++) {
    const struct link *link = node->links[i];
    if (link != NULL && (link->complete > 0 || link->state != LINK_UP))
      return true;
  }
  return node->offers.length > 0;
}

/* Waits for the eventfd WAKER, or for EVENTS on SOCKET. Returns whether the socket can be read. */
static bool doze(int waker, int socket, int events, int64_t wait) {
  struct pollfd watched[] = {{.fd = waker, .events = POLLIN},
                             {.fd = socket, .events = (short)events}};
  poll(watched, 2, (int)wait);
  eventfd_t count = 0;
  if (watched[0].revents != 0)
    eventfd_read(waker, &count);
  return (watched[1].revents & ~POLLOUT) != 0;
}

/* Takes both locks, and what has come if the socket was READABLE. */
static void take_in(struct node *node, bool readable) {
  pthread_mutex_lock(&node->io);
  if (readable && node->bus != NULL)
    bus_read(node->bus);
  pthread_mutex_lock(&node->lock);
  /* Expiry comes first: a process that wakes from suspension must not run the messages that their
   * senders have already given up. */
  node_expire(node, node_now());
  if (readable && node->bus != NULL)
    bus_deliver(node->bus, receive, node);
}

/* Gives up both locks and writes what the bus holds. Returns whether that leaves more to do. */
static bool give_out(struct node *node) {
  pthread_mutex_unlock(&node->lock);
  bus_write(node->bus);
  bool unfinished = !bus_is_open(node->bus) || bus_wants_write(node->bus);
  pthread_mutex_unlock(&node->io);
  return unfinished;
}

void loop_send_directly(struct node *node, struct link *link) {
  transmit_link(node, link, node_now());
  if (give_out(node))
    eventfd_write(node->alarm, 1);
}

void loop_attend(struct node *node, int64_t wait) {
  int socket = node->shared ? node->socket : -1;
  node->attended = node_now();
  node->listening = true;
  pthread_mutex_unlock(&node->lock);
  bool readable = doze(node->bell, socket, POLLIN, wait < ATTENTION_SPAN ? wait : ATTENTION_SPAN);
  pthread_mutex_lock(&node->lock);
  node->listening = false;
  if (!readable || !node->shared)
    return;
  pthread_mutex_unlock(&node->lock);
  take_in(node, true);
  if (node->bus == NULL) {
    pthread_mutex_unlock(&node->io);
    return;
  }
  int64_t due = node->wakes_at;
  transmit_links(node, node_now(), &due);
  bool needed = due < node->wakes_at || node->stop_by != 0;
  node->wakes_at = due;
  if (give_out(node) || needed)
    eventfd_write(node->alarm, 1);
  pthread_mutex_lock(&node->lock);
}

/* Writes what the bus holds, sleeps up to WAIT and reads. Entered and left with both locks, which
 * it gives up meanwhile. */
static void exchange(struct node *node, int64_t wait) {
  int64_t now = node_now();
  node->wakes_at = now + wait;
  bool attended = node->shared && now - node->attended <= ATTENTION_SPAN;
  if (has_event(node))
    node_ring(node);
  int events = (give_out(node) ? POLLOUT : 0) | (attended ? POLLRDHUP : POLLIN);
  take_in(node, doze(node->alarm, node->socket, events, wait));
  node->posture = LOOP_BUSY;
}

static void fail(struct node *node, const char *why, const char *detail) {
  if (node->state != NODE_STARTING)
    return;
  (void)snprintf(node->error, sizeof node->error, "%s%s", why, detail);
  node_finish(node, NODE_FAILED);
}

/* Asks whether another node has this name. The server says at once if not. */
static void claim_name(struct node *node, const char *subject) {
  char reply[SUBJECT_SIZE];
  packet_subject(reply, "node", &node->name, probe_suffix);
  bus_subscribe(node->bus, reply, NULL);
  bus_publish(node->bus, subject, reply,
              &(struct packet){.kind = PACKET_PROBE, .sender = node->name});
  int64_t deadline = node_now() + PROBE_WAIT;
  while (node->claim == NAME_ASKED && bus_is_open(node->bus) && node_now() < deadline)
    exchange(node, LINK_ACK_DELAY);
  bus_unsubscribe(node->bus, reply);
  if (node->claim == NAME_TAKEN)
    fail(node, "another node has that name", "");
  node->claim = NAME_FREE;
}

static bool is_drained(const struct node *node) {
  for (size_t i = 0; i < node->slots; i++) {
    const struct link *link = node->links[i];
    if (link != NULL && link->state == LINK_UP && link->outbound.length > 0)
      return false;
  }
  return true;
}

static bool should_end(const struct node *node) {
  return node->state >= NODE_FAILED ||
         (node->stop_by != 0 && (is_drained(node) || node_now() >= node->stop_by));
}

static void say_goodbye(struct node *node) {
  for (size_t i = 0; i < node->slots; i++) {
    struct link *link = node->links[i];
    if (link == NULL || link->state != LINK_UP)
      continue;
    link_stop(link);
    if (link->far != 0)
      send_to(
          node, &link->peer,
          (struct packet){
              .kind = PACKET_RESET, .from = link->near, .to = link->far, .ack = link->received});
  }
}

/* Serves one connection to its end. Entered and left with both locks. */
static void serve(struct node *node) {
  char subject[SUBJECT_SIZE];
  packet_subject(subject, "node", &node->name, "");
  if (node->state == NODE_STARTING)
    claim_name(node, subject);
  bool subscribed = node->state < NODE_FAILED && bus_subscribe(node->bus, subject, NULL);
  for (struct membership *entry = node->memberships; entry != NULL; entry = entry->next)
    entry->subscribed = false;
  node->heard = node_now();
  node->shared = !bus_may_block(node->bus);
  node_ring(node);
  while (subscribed && bus_is_open(node->bus) && !should_end(node)) {
    exchange(node, transmit(node, node_now()));
    if (node->state == NODE_STARTING && *bus_complaint(node->bus) != '\0')
      fail(node, "the server said: ", bus_complaint(node->bus));
  }
  fail(node, "the connection was lost", "");
  if (should_end(node))
    say_goodbye(node);
}

/* Entered and left with `lock`. */
static void connect_and_serve(struct node *node) {
  char error[BUS_ERROR_SIZE];
  pthread_mutex_unlock(&node->lock);
  struct bus *bus = bus_open(node->options, error);
  if (bus == NULL) {
    pthread_mutex_lock(&node->lock);
    fail(node, error, "");
    return;
  }
  pthread_mutex_lock(&node->io);
  pthread_mutex_lock(&node->lock);
  node->bus = bus;
  node->socket = bus_socket(bus);
  serve(node);
  node->bus = NULL;
  node->shared = false;
  node_ring(node);
  node->socket = -1;
  pthread_mutex_unlock(&node->lock);
  pthread_mutex_unlock(&node->io);
  bus_write(bus);
  bus_close(bus);
  pthread_mutex_lock(&node->lock);
}

void *loop_run(void *argument) {
  struct node *node = argument;
  pthread_mutex_lock(&node->lock);
  for (connect_and_serve(node); !should_end(node); connect_and_serve(node)) {
    pthread_mutex_unlock(&node->lock);
    poll(NULL, 0, RECONNECT_DELAY);
    pthread_mutex_lock(&node->lock);
  }
  node_finish(node, NODE_STOPPED);
  pthread_mutex_unlock(&node->lock);
  node_release(node);
  return NULL;
}

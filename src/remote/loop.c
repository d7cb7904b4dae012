/* A node's thread, while it has a connection: it claims the node's name, and moves packets between
 * the bus and the links.
 *
 * Links outlive connections, and resend what a lost connection swallowed. See state.h for the
 * locks. */
#include "remote/requests.h"
#include "remote/state.h"

#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/eventfd.h>
#include <time.h>

enum {
  /* A name whose holder is silent for this long, being suspended, is free. */
  PROBE_WAIT = 1000,
  /* How long a node that has been away gives a new holder of its name to answer. */
  RIVAL_WAIT = 100,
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
  bool quiet = node->state != NODE_RUNNING || now < node->quiet_until;
  if (packet->from == 0 || (quiet && packet->kind == PACKET_HELLO))
    return;
  struct link *link = packet->kind == PACKET_HELLO ? node_open_link(node, &packet->sender)
                                                   : node->links[packet->to % NODE_LINK_LIMIT];
  if (link != NULL && name_equal(&link->peer, &packet->sender) && link_accept(link, packet, now))
    return;
  if (!quiet && (packet->kind == PACKET_DATA || packet->kind == PACKET_RESEND))
    send_to(node, &packet->sender,
            (struct packet){.kind = PACKET_RESET, .from = packet->to, .to = packet->from});
}

static void give_up_name(struct node *node) {
  node->status.connection = NODE_DISPLACED;
  node_note_trouble(node, node->state == NODE_STARTING ? "another node has that name"
                                                       : "another node has taken its name");
  for (size_t i = 0; i < node->slots; i++)
    if (node->links[i] != NULL && node->links[i]->state == LINK_UP)
      node->links[i]->state = LINK_DISPLACED;
  node_finish(node, NODE_FAILED);
}

/* The node's own probe has come back, so the server serves its subject. */
static void confirm_connection(struct node *node) {
  if (node->status.connection == NODE_CONNECTED)
    return;
  node->status.connection = NODE_CONNECTED;
  node->status.problem[0] = '\0';
  if (!node->troubled)
    node->report[0] = '\0';
}

static void receive_claim(struct node *node, const struct packet *packet) {
  if (!name_equal(&packet->sender, &node->name))
    return;
  if (packet->from == node->claim.id) {
    confirm_connection(node);
  } else if (claim_loses(node->claim, packet)) {
    give_up_name(node);
  } else if (packet->kind == PACKET_PROBE) {
    struct packet echo = claim_packet(node->claim, PACKET_ECHO);
    publish(node, "node", &node->name, probe_suffix, &echo);
  }
}

static void receive(void *context, const struct packet *packet) {
  struct node *node = context;
  if (node->state >= NODE_FAILED)
    return;
  node->heard = node_now();
  if (packet == NULL) {
    node->free_at = node->heard;
    return;
  }
  switch (packet->kind) {
  case PACKET_ECHO:
  case PACKET_PROBE:
    receive_claim(node, packet);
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

static void receive_reply(void *context, uint64_t ticket, const void *data, size_t length) {
  struct node *node = context;
  requests_add(&node->replies, &(struct bus_request){ticket, "", "", data, length});
}

static void transmit_requests(struct node *node) {
  struct bus_request request;
  for (size_t size = 0; (size = requests_first(&node->requests, &request)) > 0;
       octets_drop(&node->requests, size))
    bus_request(node->bus, node->claim.id, &request);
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

static void begin_running(struct node *node, int64_t now) {
  struct timespec clock;
  clock_gettime(CLOCK_REALTIME, &clock);
  node->claim.since = 1 + (uint64_t)clock.tv_sec * 1000 + (uint64_t)clock.tv_nsec / 1000000;
  node->state = NODE_RUNNING;
  /* A suspended holder of the name must find the new claim before any packet that is meant for us.
   */
  node->probe_due = now;
  pthread_cond_broadcast(&node->changed);
}

/* If there is another server to turn to, this one is given up early enough for the links to last.
 */
static void review_servers(struct node *node) {
  bus_discover(node->bus, &node->servers);
  node->patience = node->servers.count > 1 ? LINK_BEAT + node->timeout / 4 : node->timeout;
}

/* Publishes all that is due, and returns how long the thread may then sleep. */
static int64_t transmit(struct node *node, int64_t now) {
  if (node->state == NODE_STARTING && node->status.connection == NODE_CONNECTED &&
      now >= node->free_at)
    begin_running(node, now);
  if (now >= node->probe_due) {
    send_to(node, &node->name, claim_packet(node->claim, PACKET_PROBE));
    node->probe_due = now + LINK_BEAT;
    review_servers(node);
  }
  update_memberships(node);
  transmit_requests(node);
  struct inquiry seek;
  while (node_take_inquiry(&node->seeks, &seek))
    publish(node, "pool", &seek.name, "", &(struct packet){.kind = PACKET_SEEK, .from = seek.id});
  int64_t due = node->probe_due;
  bool data = transmit_links(node, now, &due);
  node->posture = data ? LOOP_LINGERING : LOOP_ASLEEP;
  return data ? LINGER : due - now;
}

static bool has_event(const struct node *node) {
  for (size_t i = 0; i < node->slots; i++) {
    const struct link *link = node->links[i];
    if (link != NULL && link_has_news(link))
      return true;
  }
  return node->offers.length > 0 || node->replies.length > 0;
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
  if (readable && node->bus != NULL) {
    bus_deliver(node->bus, receive, node);
    bus_deliver_replies(node->bus, receive_reply, node);
  }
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

void loop_request_directly(struct node *node) {
  transmit_requests(node);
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

/* Subscribes to the node's name. A node that is starting asks first whether another has it, and the
 * server says at once if not. The two go together, so that a rival can hardly come between them. */
static bool claim_name(struct node *node, int64_t now) {
  char subject[SUBJECT_SIZE];
  char reply[SUBJECT_SIZE];
  packet_subject(subject, "node", &node->name, "");
  packet_subject(reply, "node", &node->name, probe_suffix);
  if (!bus_subscribe(node->bus, reply, NULL))
    return false;
  if (node->state == NODE_STARTING) {
    struct packet probe = claim_packet(node->claim, PACKET_PROBE);
    probe.sender = node->name;
    bus_publish(node->bus, subject, reply, &probe);
    node->free_at = now + PROBE_WAIT;
  } else {
    node->quiet_until = now + RIVAL_WAIT;
  }
  node->probe_due = now;
  return bus_subscribe(node->bus, subject, NULL);
}

/* Takes note of a new complaint from the server. False if the connection is of no use. */
static bool heed_server(struct node *node) {
  const char *complaint = bus_complaint(node->bus);
  if (node->state >= NODE_FAILED || *complaint == '\0' ||
      strncmp(complaint, node->complaint, BUS_ERROR_SIZE - 1) == 0)
    return true;
  (void)snprintf(node->complaint, BUS_ERROR_SIZE, "%s", complaint);
  bool usable = node->state == NODE_RUNNING && node->status.connection == NODE_CONNECTED;
  if (usable)
    node_note_trouble(node, complaint);
  else
    node_note_refusal(node, complaint);
  return usable;
}

static bool is_drained(const struct node *node) {
  for (size_t i = 0; i < node->slots; i++) {
    const struct link *link = node->links[i];
    if (link != NULL && link->state == LINK_UP && link->outbound.length > 0)
      return false;
  }
  return true;
}

bool loop_should_end(const struct node *node) {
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

void loop_serve(struct node *node) {
  const struct server *server = servers_current(&node->servers);
  (void)snprintf(node->status.server, sizeof node->status.server, "%s:%s", server->host,
                 server->port);
  node->status.payload_limit = bus_payload_limit(node->bus);
  node->complaint[0] = '\0';
  node->heard = node_now();
  node->patience = node->timeout;
  bool usable = !loop_should_end(node) && claim_name(node, node->heard);
  for (struct membership *entry = node->memberships; entry != NULL; entry = entry->next)
    entry->subscribed = false;
  for (size_t i = 0; i < node->slots; i++)
    if (node->links[i] != NULL)
      node->links[i]->due = node->heard;
  while (usable && bus_is_open(node->bus) && !loop_should_end(node)) {
    int64_t wait = transmit(node, node_now());
    /* Only now, so that no caller's packet goes ahead of the probe. */
    if (!node->shared && !bus_may_block(node->bus)) {
      node->shared = true;
      node_ring(node);
    }
    exchange(node, wait);
    usable = heed_server(node);
  }
  review_servers(node);
  if (loop_should_end(node))
    say_goodbye(node);
}

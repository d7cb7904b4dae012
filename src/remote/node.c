/* The callers' side of a node: see node.h, and state.h for the locks. */
#include "remote/requests.h"
#include "remote/state.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/random.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

enum {
  ID_BITS = 60, /* an id is a fixnum */
  CONGESTION = 4 * LINK_WINDOW,
  INQUIRY_LIMIT = 4096,
};

int64_t node_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

void node_random(void *place, size_t length) {
  while (getrandom(place, length, 0) != (ssize_t)length)
    if (errno != EINTR)
      abort(); /* to go on would hand out references that can be guessed */
}

/* False if the time ran out. */
static bool await_change(struct node *node, int64_t deadline) {
  struct timespec limit = {.tv_sec = deadline / 1000, .tv_nsec = deadline % 1000 * 1000000};
  return pthread_cond_timedwait(&node->changed, &node->lock, &limit) != ETIMEDOUT;
}

void node_ring(struct node *node) {
  if (node->listening)
    eventfd_write(node->bell, 1);
  node->listening = false;
}

static void unlock_and_wake(struct node *node) {
  bool sleeping = node->posture != LOOP_BUSY;
  node->posture = LOOP_BUSY;
  pthread_mutex_unlock(&node->lock);
  if (sleeping)
    eventfd_write(node->alarm, 1);
}

static bool start_thread(struct node *node) {
  /* ECL ends a thread that it does not know if a signal lands there. This
   * thread, and those that libnats starts from it, inherit a full mask. */
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_t thread;
  bool started = pthread_create(&thread, NULL, connect_run, node) == 0;
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (started)
    pthread_detach(thread);
  return started;
}

static void destroy(struct node *node) {
  for (size_t i = 0; i < node->slots; i++)
    if (node->links[i] != NULL) {
      link_free(node->links[i]);
      free(node->links[i]);
    }
  while (node->memberships != NULL) {
    struct membership *first = node->memberships;
    node->memberships = first->next;
    free(first);
  }
  for (size_t i = 0; i < BUS_OPTIONS; i++)
    free(node->options[i]);
  servers_free(&node->servers);
  octets_free(&node->seeks);
  octets_free(&node->offers);
  octets_free(&node->requests);
  octets_free(&node->replies);
  octets_free(&node->batch);
  if (node->alarm >= 0)
    close(node->alarm);
  if (node->bell >= 0)
    close(node->bell);
  free(node);
}

struct node *node_start(const struct name *name, const char *const options[BUS_OPTIONS],
                        int64_t timeout) {
  struct node *node = calloc(1, sizeof *node);
  if (node == NULL)
    return NULL;
  node->name = *name;
  node->timeout = timeout;
  node->socket = -1;
  node->alarm = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  node->bell = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  atomic_init(&node->references, 2);
  pthread_mutex_init(&node->io, NULL);
  pthread_mutex_init(&node->lock, NULL);
  pthread_condattr_t monotonic;
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  pthread_cond_init(&node->changed, &monotonic);
  pthread_condattr_destroy(&monotonic);
  node_random(&node->claim.id, sizeof node->claim.id);
  node->claim.id |= UINT64_C(1) << 63;
  bool ready = node->alarm >= 0 && node->bell >= 0 &&
               servers_init(&node->servers, options[BUS_URLS], node->claim.id);
  for (size_t i = 0; ready && i < BUS_OPTIONS; i++)
    if (options[i] != NULL) {
      node->options[i] = strdup(options[i]);
      ready = node->options[i] != NULL;
    }
  if (ready && start_thread(node))
    return node;
  destroy(node);
  return NULL;
}

void node_release(struct node *node) {
  /* Acquire and release: pairs with the same line on the other holder's thread, so that whichever
   * comes last sees all that the first did to the node. */
  if (atomic_fetch_sub_explicit(&node->references, 1, memory_order_acq_rel) == 1)
    destroy(node);
}

enum node_state node_await(struct node *node, enum node_state from, int64_t wait) {
  int64_t deadline = node_now() + wait;
  pthread_mutex_lock(&node->lock);
  while (node->state == from && await_change(node, deadline))
    continue;
  enum node_state state = node->state;
  pthread_mutex_unlock(&node->lock);
  return state;
}

struct node_status node_status(struct node *node) {
  pthread_mutex_lock(&node->lock);
  struct node_status status = node->status;
  pthread_mutex_unlock(&node->lock);
  return status;
}

void node_note_trouble(struct node *node, const char *problem) {
  (void)snprintf(node->status.problem, BUS_ERROR_SIZE, "%s", problem);
  /* Whoever is starting a node hears of its trouble if it fails. */
  if (node->state != NODE_RUNNING || strcmp(node->report, node->status.problem) == 0)
    return;
  memcpy(node->report, node->status.problem, BUS_ERROR_SIZE);
  node->troubled = true;
  node_ring(node);
}

void node_note_refusal(struct node *node, const char *problem) {
  node->status.connection = NODE_REFUSED;
  node_note_trouble(node, problem);
}

void node_finish(struct node *node, enum node_state state) {
  if (node->state >= NODE_FAILED)
    return;
  node->state = state;
  for (size_t i = 0; i < node->slots; i++)
    if (node->links[i] != NULL)
      link_stop(node->links[i]);
  pthread_cond_broadcast(&node->changed);
  node_ring(node);
}

void node_stop(struct node *node, bool force) {
  pthread_mutex_lock(&node->lock);
  if (node->stop_by == 0)
    node->stop_by = node_now() + node->timeout;
  if (force)
    node_finish(node, NODE_STOPPED);
  unlock_and_wake(node);
}

struct link *node_open_link(struct node *node, const struct name *peer) {
  size_t vacant = node->slots;
  for (size_t i = node->slots; i-- > 0;) {
    struct link *link = node->links[i];
    if (link == NULL)
      vacant = i;
    else if (link->state == LINK_UP && name_equal(&link->peer, peer))
      return link;
  }
  if (vacant == NODE_LINK_LIMIT || node->state != NODE_RUNNING)
    return NULL;
  struct link *link = malloc(sizeof *link);
  if (link == NULL)
    return NULL;
  uint64_t id = 0;
  while (id < NODE_LINK_LIMIT) {
    node_random(&id, sizeof id);
    id >>= 64 - ID_BITS;
  }
  link_init(link, peer, id - id % NODE_LINK_LIMIT + vacant, node_now());
  node->links[vacant] = link;
  if (vacant == node->slots)
    node->slots++;
  return link;
}

uint64_t node_link(struct node *node, const struct name *peer) {
  pthread_mutex_lock(&node->lock);
  struct link *link = node_open_link(node, peer);
  uint64_t id = link == NULL ? 0 : link->near;
  unlock_and_wake(node);
  return id;
}

static struct link *live_link(struct node *node, uint64_t id) {
  struct link *link = node->links[id % NODE_LINK_LIMIT];
  return link != NULL && link->near == id && link->state == LINK_UP ? link : NULL;
}

/* Gets a newly queued message moving, and releases `lock`. */
static void dispatch(struct node *node, struct link *link, bool was_idle, unsigned manner) {
  if (was_idle && node->shared && pthread_mutex_trylock(&node->io) == 0) {
    loop_send_directly(node, link);
    return;
  }
  /* If the window is full the thread could send nothing yet. The next ack will wake it. */
  bool sendable = link->sent - link->acked < LINK_WINDOW;
  if (sendable && (node->posture == LOOP_ASLEEP || (manner & NODE_URGENT) != 0))
    unlock_and_wake(node);
  else
    pthread_mutex_unlock(&node->lock);
}

enum node_outcome node_send(struct node *node, uint64_t id, const struct node_piece *pieces,
                            size_t count, unsigned manner) {
  size_t length = 0;
  for (size_t i = 0; i < count; i++)
    length += pieces[i].length;
  pthread_mutex_lock(&node->lock);
  struct link *link = live_link(node, id);
  bool was_idle = link != NULL && link->outbound.length == 0;
  uint8_t *place = link == NULL ? NULL : link_queue(link, length, (manner & NODE_ONE_WAY) != 0);
  if (place == NULL) {
    pthread_mutex_unlock(&node->lock);
    return link == NULL ? NODE_NO_LINK : NODE_NO_MEMORY;
  }
  for (size_t i = 0; i < count; i++) {
    memcpy(place, pieces[i].data, pieces[i].length);
    place += pieces[i].length;
  }
  bool congested = link->outbound.length > CONGESTION;
  dispatch(node, link, was_idle, manner);
  return congested ? NODE_CONGESTED : NODE_QUEUED;
}

bool node_is_congested(struct node *node, uint64_t id) {
  pthread_mutex_lock(&node->lock);
  struct link *link = live_link(node, id);
  bool congested = link != NULL && link->outbound.length > CONGESTION;
  pthread_mutex_unlock(&node->lock);
  return congested;
}

void node_hold(struct node *node, uint64_t id, bool held) {
  pthread_mutex_lock(&node->lock);
  struct link *link = live_link(node, id);
  if (link != NULL)
    link->held = held;
  node_ring(node);
  pthread_mutex_unlock(&node->lock);
}

void node_break(struct node *node, uint64_t id) {
  pthread_mutex_lock(&node->lock);
  struct link *link = live_link(node, id);
  if (link != NULL)
    link->state = LINK_BROKEN;
  node_ring(node);
  pthread_mutex_unlock(&node->lock);
}

bool node_set_member(struct node *node, const struct name *group, bool member) {
  pthread_mutex_lock(&node->lock);
  struct membership *entry = node->memberships;
  while (entry != NULL && !name_equal(&entry->group, group))
    entry = entry->next;
  if (entry == NULL && member) {
    entry = malloc(sizeof *entry);
    if (entry != NULL) {
      *entry = (struct membership){.next = node->memberships, .group = *group};
      node->memberships = entry;
    }
  }
  if (entry != NULL)
    entry->wanted = member;
  unlock_and_wake(node);
  return entry != NULL || !member;
}

void node_queue_inquiry(struct octets *queue, uint64_t id, const struct name *name) {
  struct inquiry inquiry = {.id = id, .name = *name};
  uint8_t *place =
      queue->length < INQUIRY_LIMIT * sizeof inquiry ? octets_extend(queue, sizeof inquiry) : NULL;
  if (place != NULL)
    memcpy(place, &inquiry, sizeof inquiry);
}

bool node_take_inquiry(struct octets *queue, struct inquiry *inquiry) {
  if (queue->length == 0)
    return false;
  memcpy(inquiry, octets_front(queue), sizeof *inquiry);
  octets_drop(queue, sizeof *inquiry);
  return true;
}

void node_seek(struct node *node, const struct name *group, uint64_t id) {
  pthread_mutex_lock(&node->lock);
  node_queue_inquiry(&node->seeks, id, group);
  unlock_and_wake(node);
}

void node_request(struct node *node, const struct bus_request *request) {
  pthread_mutex_lock(&node->lock);
  if (node->socket >= 0)
    requests_add(&node->requests, request);
  if (node->shared && pthread_mutex_trylock(&node->io) == 0)
    loop_request_directly(node);
  else
    unlock_and_wake(node);
}

void node_expire(struct node *node, int64_t now) {
  for (size_t i = 0; i < node->slots; i++)
    if (node->links[i] != NULL)
      link_expire(node->links[i], now, node->timeout);
  /* The thread then reconnects, even if it was blocked in a TLS call. */
  if (node->socket >= 0 && now - node->heard >= node->patience)
    shutdown(node->socket, SHUT_RDWR);
}

static bool link_event(struct node *node, size_t slot, struct node_event *event) {
  struct link *link = node->links[slot];
  if (link == NULL || !link_has_news(link))
    return false;
  event->id = link->near;
  event->peer = link->peer;
  if (link->complete > 0) {
    event->kind = NODE_MESSAGES;
    link_take(link, &node->batch);
    if (link->due == 0)
      eventfd_write(node->alarm, 1);
    return true;
  }
  event->kind = NODE_DOWN;
  event->cause = link->state;
  event->lost = link_lost_one_way(link);
  node->links[slot] = NULL;
  link_free(link);
  free(link);
  return true;
}

static bool reply_event(struct node *node, struct node_event *event) {
  struct bus_request reply;
  size_t size = requests_first(&node->replies, &reply);
  if (size == 0)
    return false;
  uint8_t *place = reply.length == 0 ? NULL : octets_extend(&node->batch, reply.length);
  if (place != NULL)
    memcpy(place, reply.data, reply.length);
  octets_drop(&node->replies, size);
  event->kind = NODE_REPLY;
  event->id = reply.ticket;
  return true;
}

static bool find_event(struct node *node, struct node_event *event) {
  if (node->troubled) {
    node->troubled = false;
    event->kind = NODE_TROUBLE;
    memcpy(event->report, node->report, BUS_ERROR_SIZE);
    return true;
  }
  if (reply_event(node, event))
    return true;
  struct inquiry offer;
  if (node_take_inquiry(&node->offers, &offer)) {
    event->kind = NODE_OFFER;
    event->id = offer.id;
    event->peer = offer.name;
    return true;
  }
  for (size_t i = 0; i < node->slots; i++) {
    node->cursor = (node->cursor + 1) % node->slots;
    if (link_event(node, node->cursor, event))
      return true;
  }
  event->kind = node->state >= NODE_FAILED ? NODE_FINISHED : NODE_IDLE;
  return event->kind == NODE_FINISHED;
}

void node_next(struct node *node, struct node_event *event, int64_t wait) {
  int64_t deadline = node_now() + wait;
  event->batch = &node->batch;
  pthread_mutex_lock(&node->lock);
  for (int64_t left = wait; !find_event(node, event) && !node->nudged && left > 0;
       left = deadline - node_now())
    loop_attend(node, left);
  node->nudged = false;
  /* The node's thread does this too, unless it is stuck in a connection. */
  node_expire(node, node_now());
  pthread_mutex_unlock(&node->lock);
}

void node_nudge(struct node *node) {
  pthread_mutex_lock(&node->lock);
  node->nudged = true;
  node_ring(node);
  pthread_mutex_unlock(&node->lock);
}

/* A node's thread, between connections: which server to try next, and when.
 *
 * The servers are tried one after another, and a whole round that fails is followed by a pause that
 * doubles. See state.h for the locks. */
#include "remote/state.h"

#include <poll.h>
#include <stdio.h>

enum {
  SHORTEST_PAUSE = 100,
  /* A server that cannot be reached is tried often, since no link is lost if it is back in time. */
  LONGEST_PAUSE = 1000,
  PAUSES_IN_TIMEOUT = 8,
  /* One that refuses the node will go on doing so until somebody changes it. */
  LONGEST_PAUSE_IF_REFUSED = 8000,
  /* A connection that ends sooner than this counts as a failure. */
  SHORTEST_SUCCESS = 1000,
};

/* Tries the current server, and serves the connection to its end. Returns whether it lasted.
 * Entered and left with `lock`. */
static bool connect_and_serve(struct node *node) {
  struct bus_failure failure;
  pthread_mutex_unlock(&node->lock);
  struct bus *bus = bus_open(node->options, servers_current(&node->servers), &failure);
  if (bus == NULL) {
    pthread_mutex_lock(&node->lock);
    if (failure.refused)
      node_note_refusal(node, failure.text);
    else if (node->status.connection != NODE_REFUSED)
      (void)snprintf(node->status.problem, BUS_ERROR_SIZE, "%s", failure.text);
    return false;
  }
  int64_t began = node_now();
  pthread_mutex_lock(&node->io);
  pthread_mutex_lock(&node->lock);
  node->bus = bus;
  node->socket = bus_socket(bus);
  loop_serve(node);
  bool lasted = node->status.connection == NODE_CONNECTED && node_now() - began >= SHORTEST_SUCCESS;
  if (node->status.connection == NODE_CONNECTED) {
    node->status.connection = NODE_CONNECTING;
    (void)snprintf(node->status.problem, BUS_ERROR_SIZE, "the connection was lost");
  }
  node->status.server[0] = '\0';
  node->bus = NULL;
  node->shared = false;
  node_ring(node);
  node->socket = -1;
  pthread_mutex_unlock(&node->lock);
  pthread_mutex_unlock(&node->io);
  bus_write(bus);
  bus_close(bus);
  pthread_mutex_lock(&node->lock);
  return lasted;
}

static int64_t next_pause(const struct node *node, int64_t pause) {
  int64_t often = node->timeout / PAUSES_IN_TIMEOUT;
  int64_t longest = node->status.connection == NODE_REFUSED ? LONGEST_PAUSE_IF_REFUSED
                    : often < LONGEST_PAUSE                 ? often
                                                            : LONGEST_PAUSE;
  return pause == 0 ? SHORTEST_PAUSE : 2 * pause < longest ? 2 * pause : longest;
}

/* Entered and left with `lock`. */
static void rest(struct node *node, int64_t pause) {
  for (int64_t left = pause; left > 0 && !loop_should_end(node); left -= SHORTEST_PAUSE) {
    pthread_mutex_unlock(&node->lock);
    poll(NULL, 0, left < SHORTEST_PAUSE ? (int)left : SHORTEST_PAUSE);
    pthread_mutex_lock(&node->lock);
  }
}

void *connect_run(void *argument) {
  struct node *node = argument;
  size_t failures = 0;
  int64_t pause = 0;
  pthread_mutex_lock(&node->lock);
  while (!loop_should_end(node)) {
    if (connect_and_serve(node)) {
      failures = 0;
      pause = 0;
    } else if (++failures >= node->servers.count) {
      if (node->state == NODE_STARTING && node->status.connection == NODE_REFUSED)
        node_finish(node, NODE_FAILED);
      failures = 0;
      pause = next_pause(node, pause);
      rest(node, pause);
    }
    servers_advance(&node->servers);
  }
  node_finish(node, NODE_STOPPED);
  pthread_mutex_unlock(&node->lock);
  node_release(node);
  return NULL;
}

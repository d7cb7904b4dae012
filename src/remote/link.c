/* The state machine of link.h. */
#include "remote/link.h"

#include <assert.h>
#include <string.h>

enum {
  HELLO_INTERVAL = 50,
  /* With this much waiting to be taken, acks stop, and so the sender does. */
  BACKLOG_LIMIT = 2 * LINK_WINDOW,
};

void link_init(struct link *link, const struct name *peer, uint64_t near, int64_t now) {
  *link = (struct link){.peer = *peer, .near = near, .heard = now, .due = now};
}

void link_free(struct link *link) {
  octets_free(&link->outbound);
  octets_free(&link->inbound);
}

uint8_t *link_queue(struct link *link, size_t length, bool one_way) {
  assert(length <= LINK_MESSAGE_LIMIT);
  uint8_t *place = octets_extend(&link->outbound, LINK_PREFIX + length);
  if (place == NULL)
    return NULL;
  if (one_way)
    link->one_way_end = link->acked + link->outbound.length;
  octets_put(place, length, LINK_PREFIX);
  return place + LINK_PREFIX;
}

static void hasten(struct link *link, int64_t due) {
  if (due < link->due)
    link->due = due;
}

static void accept_ack(struct link *link, const struct packet *packet) {
  if (packet->ack > link->furthest) {
    link->state = LINK_BROKEN;
    return;
  }
  if (packet->ack > link->acked) {
    octets_drop(&link->outbound, packet->ack - link->acked);
    link->acked = packet->ack;
  }
  if (packet->kind == PACKET_RESEND || link->sent < link->acked)
    link->sent = link->acked;
}

static void find_messages(struct link *link) {
  while (link->inbound.length - link->complete >= LINK_PREFIX) {
    uint64_t length = octets_get(octets_front(&link->inbound) + link->complete, LINK_PREFIX);
    if (length > LINK_MESSAGE_LIMIT) {
      link->state = LINK_BROKEN;
      return;
    }
    if (link->inbound.length - link->complete < LINK_PREFIX + length)
      return;
    link->complete += LINK_PREFIX + length;
  }
}

static void accept_data(struct link *link, const struct packet *packet, int64_t now) {
  if (packet->offset > link->received) {
    if (now >= link->next_complaint) {
      link->gap = true;
      link->next_complaint = now + LINK_BEAT;
      hasten(link, now);
    }
    return;
  }
  uint64_t known = link->received - packet->offset;
  if (known >= packet->length)
    return;
  size_t fresh = packet->length - known;
  uint8_t *place = link->received + fresh - link->granted > LINK_WINDOW
                       ? NULL
                       : octets_extend(&link->inbound, fresh);
  if (place == NULL) {
    link->state = LINK_BROKEN;
    return;
  }
  memcpy(place, packet->data + known, fresh);
  link->received += fresh;
  link->next_complaint = now;
  find_messages(link);
  bool pressing = link->received - link->granted >= LINK_WINDOW / 4;
  hasten(link, pressing ? now : now + LINK_ACK_DELAY);
}

bool link_accept(struct link *link, const struct packet *packet, int64_t now) {
  if (link->state != LINK_UP)
    return false;
  if (packet->kind == PACKET_HELLO) {
    /* A HELLO proves nothing, so it never ends a link. If the peer has started
     * afresh, it answers this heartbeat with a RESET, which does. */
    if (link->far == 0)
      link->far = packet->from;
    hasten(link, now);
    return true;
  }
  if (packet->to != link->near || (link->far != 0 && packet->from != link->far))
    return false;
  link->far = packet->from;
  link->heard = now;
  accept_ack(link, packet);
  if (packet->kind == PACKET_RESET)
    link->state = LINK_RESET;
  if (link->state == LINK_UP)
    accept_data(link, packet, now);
  return true;
}

static size_t smaller(size_t a, size_t b) {
  return a < b ? a : b;
}

bool link_emit(struct link *link, struct packet *packet, size_t room, int64_t now) {
  if (link->state != LINK_UP)
    return false;
  size_t in_flight = link->sent - link->acked;
  size_t ready = smaller(link->outbound.length, LINK_WINDOW) - in_flight;
  size_t length = link->far == 0 ? 0 : smaller(ready, room);
  if (length == 0 && now < link->due)
    return false;
  if (link->complete < BACKLOG_LIMIT)
    link->granted = link->received;
  packet->kind = link->gap ? PACKET_RESEND : PACKET_DATA;
  packet->from = link->near;
  packet->to = link->far;
  packet->offset = link->sent;
  packet->ack = link->granted;
  packet->data = length == 0 ? NULL : octets_front(&link->outbound) + in_flight;
  packet->length = length;
  link->gap = false;
  link->sent += length;
  if (link->sent > link->furthest)
    link->furthest = link->sent;
  link->due = now + LINK_BEAT;
  if (link->far == 0) {
    packet->kind = PACKET_HELLO;
    link->due = now + HELLO_INTERVAL;
  }
  return true;
}

void link_take(struct link *link, struct octets *batch) {
  assert(batch->length == 0 && link->complete > 0);
  /* The blocks change places, and only the unfinished message is copied. */
  struct octets rest = *batch;
  size_t unfinished = link->inbound.length - link->complete;
  uint8_t *place = octets_extend(&rest, unfinished);
  if (place == NULL)
    link->state = LINK_BROKEN;
  else
    memcpy(place, octets_front(&link->inbound) + link->complete, unfinished);
  *batch = link->inbound;
  batch->length = link->complete;
  if (link->complete >= BACKLOG_LIMIT)
    link->due = 0;
  link->inbound = rest;
  link->complete = 0;
}

void link_expire(struct link *link, int64_t now, int64_t timeout) {
  if (link->state == LINK_UP && now - link->heard >= timeout)
    link->state = link->far == 0 ? LINK_UNANSWERED : LINK_SILENT;
}

void link_stop(struct link *link) {
  if (link->state == LINK_UP && link->outbound.length == 0)
    link->state = LINK_STOPPED;
  link_expire(link, link->heard, 0);
}

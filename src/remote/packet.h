/* Packets, which are the payloads of NATS messages, and the subjects they go to.
 *
 * This is version 1 of the lower layer of doc/remote-protocol.md: the numbers
 * here never change. */
#ifndef ACT1_REMOTE_PACKET_H
#define ACT1_REMOTE_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum packet_kind {
  PACKET_HELLO = 1,  /* asks to open a link */
  PACKET_DATA = 2,   /* a piece of a link's stream; if empty, a heartbeat */
  PACKET_RESEND = 3, /* a heartbeat that asks for all that follows `ack` */
  PACKET_RESET = 4,  /* the sender has no such link */
  PACKET_SEEK = 5,   /* asks a group for a member */
  PACKET_OFFER = 6,  /* a member's answer */
  PACKET_PROBE = 7,  /* asks whether a node's name is in use */
  PACKET_ECHO = 8,   /* the answer: it is */
};

enum {
  NAME_LIMIT = 128,  /* octets in the name of a node or a group */
  PACKET_FIXED = 34, /* octets before the sender's name */
  PACKET_HEADER_LIMIT = PACKET_FIXED + NAME_LIMIT,
  SUBJECT_SIZE = 3 * NAME_LIMIT + 32,
};

/* Any octets, at least one. */
struct name {
  size_t length;
  uint8_t text[NAME_LIMIT];
};

struct packet {
  enum packet_kind kind;
  uint64_t from, to; /* the two ends of a link */
  uint64_t offset;   /* where `data` lies in the sender's stream */
  uint64_t ack;      /* how much of the receiver's stream the sender has */
  struct name sender;
  const uint8_t *data; /* borrowed */
  size_t length;
};

/* False unless LENGTH is from 1 to NAME_LIMIT. */
bool name_set(struct name *name, const void *text, size_t length);
bool name_equal(const struct name *a, const struct name *b);

/* Writes "act1.1.FAMILY.NAME" and SUFFIX. NAME always makes one plain token. */
void packet_subject(char subject[SUBJECT_SIZE], const char *family, const struct name *name,
                    const char *suffix);

/* Returns the number of octets written. */
size_t packet_write(uint8_t *payload, const struct packet *packet);

/* False if PAYLOAD is no packet. The packet's data points into PAYLOAD. */
bool packet_read(struct packet *packet, const uint8_t *payload, size_t length);

#endif

/* A node's claim to its name: the rules by which, of two nodes with one name, exactly one gives
 * way.
 *
 * Each node sends probes to its own name for as long as it runs, and answers those of any other
 * with an echo. Both kinds carry the sender's claim. Two nodes compare the same pair of claims, so
 * they agree on the loser whatever their clocks say. */
#ifndef ACT1_REMOTE_CLAIM_H
#define ACT1_REMOTE_CLAIM_H

#include "remote/packet.h"

struct claim {
  uint64_t id;    /* random, and not 0; the first release sends 0 */
  uint64_t since; /* when the node began to run, by its own clock; 0 while it is starting */
};

static inline struct packet claim_packet(struct claim claim, enum packet_kind kind) {
  return (struct packet){.kind = kind, .from = claim.id, .offset = claim.since};
}

/* Whether OURS must give way to the probe or echo of another node.
 *
 * A node that is starting gives way to one that runs. Of two that run, the later wins: it could
 * only start because the earlier was silent, and the peers have turned to it since. A node of the
 * first release never gives way once it runs, and only then does it send echoes. */
static inline bool claim_loses(struct claim ours, const struct packet *packet) {
  if (packet->from == 0)
    return packet->kind == PACKET_ECHO;
  return ours.since != packet->offset ? ours.since < packet->offset : ours.id < packet->from;
}

#endif

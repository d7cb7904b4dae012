/* A growable queue of octets, and big-endian integers within octets.
 *
 * Octets are added at the back and dropped from the front, each in amortised
 * constant time. A zeroed struct is an empty queue. Not thread-safe. */
#ifndef ACT1_REMOTE_OCTETS_H
#define ACT1_REMOTE_OCTETS_H

#include <stddef.h>
#include <stdint.h>

struct octets {
  uint8_t *block;  /* from malloc, or NULL */
  size_t start;    /* where the front is in the block */
  size_t length;   /* how many octets are queued */
  size_t capacity; /* the size of the block */
};

/* Adds COUNT octets for the caller to fill. NULL if memory has run out. */
uint8_t *octets_extend(struct octets *queue, size_t count);
void octets_drop(struct octets *queue, size_t count);
void octets_free(struct octets *queue);

static inline uint8_t *octets_front(const struct octets *queue) {
  return queue->block + queue->start;
}

static inline void octets_put(uint8_t *place, uint64_t value, size_t width) {
  for (size_t i = width; i-- > 0; value >>= 8)
    place[i] = (uint8_t)value;
}

static inline uint64_t octets_get(const uint8_t *place, size_t width) {
  uint64_t value = 0;
  for (size_t i = 0; i < width; i++)
    value = value << 8 | place[i];
  return value;
}

#endif

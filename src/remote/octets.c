/* The queue of octets.h. */
#include "remote/octets.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum {
  SMALLEST_BLOCK = 1024,
  /* An emptied queue gives back a block that only a rare burst needed. */
  LARGEST_IDLE_BLOCK = 1 << 20,
};

uint8_t *octets_extend(struct octets *queue, size_t count) {
  size_t length = queue->length + count;
  if (queue->block == NULL || queue->start + length > queue->capacity) {
    if (queue->block != NULL && queue->start > 0)
      memmove(queue->block, octets_front(queue), queue->length);
    queue->start = 0;
    /* With half as much again to spare, moves are rare enough to cost constant time an octet. */
    size_t wanted = length + length / 2;
    if (queue->block == NULL || wanted > queue->capacity) {
      uint8_t *block = realloc(queue->block, wanted + SMALLEST_BLOCK);
      if (block == NULL)
        return NULL;
      queue->block = block;
      queue->capacity = wanted + SMALLEST_BLOCK;
    }
  }
  queue->length = length;
  return octets_front(queue) + length - count;
}

void octets_drop(struct octets *queue, size_t count) {
  assert(count <= queue->length);
  queue->start += count;
  queue->length -= count;
  if (queue->length > 0)
    return;
  queue->start = 0;
  if (queue->capacity > LARGEST_IDLE_BLOCK)
    octets_free(queue);
}

void octets_free(struct octets *queue) {
  free(queue->block);
  *queue = (struct octets){0};
}

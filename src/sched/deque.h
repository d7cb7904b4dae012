/* A work-stealing deque, after Chase and Lev, "Dynamic Circular Work-Stealing Deque" (2005).
 *
 * One owner pushes and pops at the bottom; any thread steals from the top. Items are not NULL.
 * Departures: the owner supplies the rings, and an outgrown one must outlive any thief, which the
 * collector sees to; and slots are emptied, so that a finished task is not kept alive. */
#ifndef ACT1_SCHED_DEQUE_H
#define ACT1_SCHED_DEQUE_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CACHE_LINE = 64 };

/* Begins to fetch SIZE bytes that are about to be written. A line can take a quarter of a
 * microsecond to come from another core, so a thread that takes over work asks for many lines at
 * once. Any address is harmless. */
static inline void cache_fetch(const void *start, size_t size) {
  for (uintptr_t line = (uintptr_t)start & -(uintptr_t)CACHE_LINE; line < (uintptr_t)start + size;
       line += CACHE_LINE) {
#ifdef __x86_64__
    __asm__ volatile(
        "prefetchw (%0)" ::"r"(line)); /* which compilers use only if told that they may */
#else
    __builtin_prefetch((const void *)line, 1);
#endif
  }
}

struct deque_ring {
  ptrdiff_t mask;
  _Atomic(void *) items[];
};

/* All zeros is an empty deque with no room. */
struct deque {
  /* Written by the owner. */
  atomic_ptrdiff_t bottom;
  _Atomic(struct deque_ring *) ring;
  ptrdiff_t known_top; /* what `top` has at least reached, so that a push need not read it */
  ptrdiff_t swept;     /* slots before this index hold no stolen item; see deque_sweep */
  char padding[CACHE_LINE];
  /* Written by thieves, and by the owner for the last item. */
  atomic_ptrdiff_t top;
};

/* For the owner. deque_push fails when the ring is full; deque_grow then moves the items to RING,
 * zeroed memory of deque_ring_size(capacity) bytes. CAPACITY is a larger power of two. */
bool deque_push(struct deque *deque, void *item);
void *deque_pop(struct deque *deque);
void deque_grow(struct deque *deque, struct deque_ring *ring, size_t capacity);
/* What deque_pop would give, unless a thief is quicker. */
void *deque_newest(const struct deque *deque);

static inline size_t deque_ring_size(size_t capacity) {
  return sizeof(struct deque_ring) + capacity * sizeof(void *);
}

/* For any thread. The size may be out of date at once. */
void *deque_steal(struct deque *deque);
size_t deque_capacity(const struct deque *deque);
void deque_visit(const struct deque *deque, void (*visit)(void *item));

static inline size_t deque_size(const struct deque *deque) {
  ptrdiff_t top = atomic_load(&deque->top);
  ptrdiff_t size = atomic_load(&deque->bottom) - top;
  return size > 0 ? (size_t)size : 0;
}

/* Empties the slots of stolen items, which a thief cannot do safely. Every other thread must be
 * stopped, though it may be at any instruction. */
void deque_sweep(struct deque *deque);

#endif

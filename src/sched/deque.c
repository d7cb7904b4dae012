/* The owner's store of `bottom` in deque_pop and the thief's load of it are sequentially
 * consistent, as are their loads of `top`: at least one of the two sees the other coming. */
#include "sched/deque.h"

#include "sched/stress.h"

#define RELAXED memory_order_relaxed

static _Atomic(void *) *slot(struct deque_ring *ring, ptrdiff_t index) {
  return &ring->items[index & ring->mask];
}

size_t deque_capacity(const struct deque *deque) {
  const struct deque_ring *ring = atomic_load_explicit(&deque->ring, memory_order_acquire);
  return ring == NULL ? 0 : (size_t)ring->mask + 1;
}

bool deque_push(struct deque *deque, void *item) {
  ptrdiff_t bottom = atomic_load_explicit(&deque->bottom, RELAXED);
  struct deque_ring *ring = atomic_load_explicit(&deque->ring, RELAXED);
  if (ring == NULL || bottom - deque->known_top > ring->mask) {
    deque->known_top = atomic_load_explicit(&deque->top, memory_order_acquire);
    if (ring == NULL || bottom - deque->known_top > ring->mask) {
      return false;
    }
  }
  atomic_store_explicit(slot(ring, bottom), item, RELAXED);
  stress_point();
  /* Hands the item over; pairs with the load of `bottom` in deque_steal. */
  atomic_store_explicit(&deque->bottom, bottom + 1, memory_order_release);
  return true;
}

void deque_grow(struct deque *deque, struct deque_ring *ring, size_t capacity) {
  struct deque_ring *old = atomic_load_explicit(&deque->ring, RELAXED);
  ptrdiff_t bottom = atomic_load_explicit(&deque->bottom, RELAXED);
  ring->mask = (ptrdiff_t)capacity - 1;
  for (ptrdiff_t index = atomic_load(&deque->top); index < bottom; index++) {
    atomic_store_explicit(slot(ring, index), atomic_load_explicit(slot(old, index), RELAXED),
                          RELAXED);
  }
  atomic_store_explicit(&deque->ring, ring, memory_order_release); /* pairs with deque_steal */
}

void *deque_newest(const struct deque *deque) {
  ptrdiff_t bottom = atomic_load_explicit(&deque->bottom, RELAXED);
  return bottom <= atomic_load_explicit(&deque->top, RELAXED)
             ? NULL
             : atomic_load_explicit(slot(atomic_load_explicit(&deque->ring, RELAXED), bottom - 1),
                                    RELAXED);
}

void *deque_pop(struct deque *deque) {
  ptrdiff_t bottom = atomic_load_explicit(&deque->bottom, RELAXED) - 1;
  if (bottom < atomic_load_explicit(&deque->top, RELAXED)) {
    return NULL;
  }
  _Atomic(void *) *place = slot(atomic_load_explicit(&deque->ring, RELAXED), bottom);
  void *item = atomic_load_explicit(place, RELAXED);
  atomic_store(&deque->bottom, bottom);
  stress_point();
  ptrdiff_t top = atomic_load(&deque->top);
  if (top >= bottom) {
    /* The last item: thieves may have it, or race us for it. */
    if (top > bottom || !atomic_compare_exchange_strong(&deque->top, &top, top + 1)) {
      item = NULL;
    }
    atomic_store_explicit(&deque->bottom, bottom + 1, memory_order_release);
  }
  atomic_store_explicit(place, NULL, RELAXED);
  return item;
}

void *deque_steal(struct deque *deque) {
  ptrdiff_t top = atomic_load(&deque->top);
  while (top < atomic_load(&deque->bottom)) {
    struct deque_ring *ring = atomic_load_explicit(&deque->ring, memory_order_acquire);
    void *item = atomic_load_explicit(slot(ring, top), RELAXED);
    cache_fetch(item, CACHE_LINE);
    stress_point();
    if (atomic_compare_exchange_strong(&deque->top, &top, top + 1)) {
      return item;
    }
  }
  return NULL;
}

void deque_visit(const struct deque *deque, void (*visit)(void *item)) {
  ptrdiff_t bottom = atomic_load(&deque->bottom);
  struct deque_ring *ring = atomic_load_explicit(&deque->ring, memory_order_acquire);
  for (ptrdiff_t index = atomic_load(&deque->top); index < bottom; index++) {
    void *item = atomic_load_explicit(slot(ring, index), memory_order_acquire);
    if (item != NULL) {
      visit(item);
    }
  }
}

void deque_sweep(struct deque *deque) {
  struct deque_ring *ring = atomic_load(&deque->ring);
  if (ring == NULL) {
    return;
  }
  /* The slot at `bottom` may belong to a push or pop that is under way. */
  ptrdiff_t first_unshared = atomic_load(&deque->bottom) - ring->mask;
  ptrdiff_t top = atomic_load(&deque->top);
  for (ptrdiff_t index = deque->swept > first_unshared ? deque->swept : first_unshared; index < top;
       index++) {
    atomic_store_explicit(slot(ring, index), NULL, RELAXED);
  }
  deque->swept = top;
}

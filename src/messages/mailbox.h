/* A serializer's mailbox and lock, in one word.
 *
 * `state` is MAILBOX_FREE, MAILBOX_HELD, or the newest of a stack of arrivals, which implies held.
 * Senders push without a lock. The holder takes the whole stack at once and turns it into a queue.
 * Whoever moves the state off MAILBOX_FREE holds the mailbox until it frees it or hands it on.
 *
 * There are two more things that a holder may do. It may leave the mailbox *ajar*, which is a bit
 * in the state: the queue stays, and whoever clears the bit is the next holder. Or it may *close*
 * an empty mailbox, which then refuses every push for good. */
#ifndef ACT1_MESSAGES_MAILBOX_H
#define ACT1_MESSAGES_MAILBOX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "sched/stress.h"

enum { MAILBOX_FREE = 0, MAILBOX_AJAR = 1, MAILBOX_HELD = 2, MAILBOX_CLOSED = 4 };
#define MAILBOX_REFUSED UINT32_MAX

/* A sender may read the depth of an envelope that has just been delivered, so its memory must stay
 * readable. What it then reads is only an estimate. */
struct envelope {
  struct envelope *next;
  _Atomic uint32_t depth; /* arrivals beneath it, and itself */
};

struct mailbox {
  atomic_uintptr_t state;

  /* Written by the holder. */
  struct envelope *queue; /* taken but not delivered, oldest first */
  atomic_uint length;     /* of the queue */
  atomic_uint rounds;     /* advances with each batch of letters, or turn ahead of the line */
};

static inline struct envelope *mailbox_newest(uintptr_t state) {
  return state > MAILBOX_CLOSED ? (struct envelope *)(state & ~(uintptr_t)MAILBOX_AJAR) : NULL;
}

static inline uint32_t mailbox_length(const struct mailbox *mailbox) {
  return atomic_load_explicit(&mailbox->length, memory_order_relaxed);
}

/* For the holder. */
static inline void mailbox_set_queue(struct mailbox *mailbox, struct envelope *queue,
                                     uint32_t length) {
  mailbox->queue = queue;
  atomic_store_explicit(&mailbox->length, length, memory_order_relaxed);
}

/* The acquire pairs with the release in mailbox_try_free. */
static inline bool mailbox_try_hold(struct mailbox *mailbox) {
  uintptr_t expected = MAILBOX_FREE;
  return atomic_compare_exchange_strong_explicit(&mailbox->state, &expected, MAILBOX_HELD,
                                                 memory_order_acquire, memory_order_relaxed);
}

/* For the holder. These two fail if anything is waiting. */
static inline bool mailbox_try_free(struct mailbox *mailbox) {
  uintptr_t expected = MAILBOX_HELD;
  stress_point();
  return mailbox->queue == NULL &&
         atomic_compare_exchange_strong_explicit(&mailbox->state, &expected, MAILBOX_FREE,
                                                 memory_order_release, memory_order_relaxed);
}

static inline bool mailbox_try_close(struct mailbox *mailbox) {
  uintptr_t expected = MAILBOX_HELD;
  return mailbox->queue == NULL &&
         (atomic_compare_exchange_strong(&mailbox->state, &expected, MAILBOX_CLOSED) ||
          expected == MAILBOX_CLOSED);
}

/* Returns 0 if the mailbox was free, and the caller now holds it; MAILBOX_REFUSED if it is closed;
 * and otherwise the envelope's depth. */
static inline uint32_t mailbox_push(struct mailbox *mailbox, struct envelope *envelope) {
  uintptr_t state = atomic_load_explicit(&mailbox->state, memory_order_acquire);
  while (state != MAILBOX_CLOSED) {
    struct envelope *newest = mailbox_newest(state);
    uint32_t depth = newest ? atomic_load_explicit(&newest->depth, memory_order_relaxed) + 1 : 1;
    uintptr_t pushed = (uintptr_t)envelope | (state & MAILBOX_AJAR);
    envelope->next = newest;
    atomic_store_explicit(&envelope->depth, depth, memory_order_relaxed);
    stress_point();
    /* Hands the envelope over; pairs with mailbox_take_arrivals. */
    if (atomic_compare_exchange_weak_explicit(&mailbox->state, &state,
                                              state == MAILBOX_FREE ? MAILBOX_HELD : pushed,
                                              memory_order_acq_rel, memory_order_acquire)) {
      if (state != MAILBOX_FREE) {
        return depth;
      }
      mailbox_set_queue(mailbox, envelope, 1);
      return 0;
    }
  }
  return MAILBOX_REFUSED;
}

/* For the holder, who is no longer one afterwards. */
static inline void mailbox_leave_ajar(struct mailbox *mailbox) {
  atomic_fetch_or(&mailbox->state, MAILBOX_AJAR);
  stress_point();
}

/* Returns whether the mailbox was ajar, and the caller now holds it. */
static inline bool mailbox_try_enter(struct mailbox *mailbox) {
  return (atomic_load(&mailbox->state) & MAILBOX_AJAR) &&
         (atomic_fetch_and(&mailbox->state, ~(uintptr_t)MAILBOX_AJAR) & MAILBOX_AJAR);
}

/* For the holder: what has arrived since it last looked, oldest first, or NULL. Adds their number
 * to *COUNT. */
struct envelope *mailbox_take_arrivals(struct mailbox *mailbox, uint32_t *count);

/* For the holder: the queue, or if that is empty the arrivals, with their number in *COUNT. It puts
 * what it does not deliver back with mailbox_set_queue. */
static inline struct envelope *mailbox_take(struct mailbox *mailbox, uint32_t *count) {
  struct envelope *queue = mailbox->queue;
  *count = mailbox_length(mailbox);
  if (queue == NULL) {
    return mailbox_take_arrivals(mailbox, count);
  }
  mailbox_set_queue(mailbox, NULL, 0);
  return queue;
}

/* For the holder: the oldest envelope, which stays first in the queue; or NULL. */
struct envelope *mailbox_peek(struct mailbox *mailbox);

/* For the holder: takes the first of a queue that is not empty. */
static inline struct envelope *mailbox_pop(struct mailbox *mailbox) {
  struct envelope *first = mailbox->queue;
  mailbox_set_queue(mailbox, first->next, mailbox_length(mailbox) - 1);
  first->next = NULL;
  return first;
}

/* For any thread: about how many have arrived since the holder last took them. */
uint32_t mailbox_backlog(const struct mailbox *mailbox);

#endif

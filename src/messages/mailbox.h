/* A serializer's mailbox and lock, in one word.
 *
 * `state` is MAILBOX_FREE, MAILBOX_HELD, or the newest of a stack of arrivals, which implies held.
 * Senders push without a lock. The holder takes the whole stack at once and turns it into a queue.
 * Whoever moves the state off MAILBOX_FREE holds the mailbox until it frees it or hands it on. */
#ifndef ACT1_MESSAGES_MAILBOX_H
#define ACT1_MESSAGES_MAILBOX_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "sched/stress.h"

enum { MAILBOX_FREE = 0, MAILBOX_HELD = 2 };

/* A sender may read the depth of an envelope that has just been delivered, so its memory must stay
 * readable. What it then reads is only an estimate. */
struct envelope {
  struct envelope *next;
  _Atomic uint32_t depth; /* arrivals beneath it, and itself */
};

struct mailbox {
  atomic_uintptr_t state;
  struct envelope *queue; /* taken but not delivered, oldest first; the holder's */
};

/* The acquire pairs with the release in mailbox_try_free. */
static inline bool mailbox_try_hold(struct mailbox *mailbox) {
  uintptr_t expected = MAILBOX_FREE;
  return atomic_compare_exchange_strong_explicit(&mailbox->state, &expected, MAILBOX_HELD,
                                                 memory_order_acquire, memory_order_relaxed);
}

/* For the holder. Fails if anything is waiting. */
static inline bool mailbox_try_free(struct mailbox *mailbox) {
  uintptr_t expected = MAILBOX_HELD;
  stress_point();
  return mailbox->queue == NULL &&
         atomic_compare_exchange_strong_explicit(&mailbox->state, &expected, MAILBOX_FREE,
                                                 memory_order_release, memory_order_relaxed);
}

/* Returns 0 if the mailbox was free, and the caller now holds it; else the envelope's depth. */
static inline uint32_t mailbox_push(struct mailbox *mailbox, struct envelope *envelope) {
  uintptr_t state = atomic_load_explicit(&mailbox->state, memory_order_acquire);
  for (;;) {
    struct envelope *newest = state > MAILBOX_HELD ? (struct envelope *)state : NULL;
    uint32_t depth = newest ? atomic_load_explicit(&newest->depth, memory_order_relaxed) + 1 : 1;
    envelope->next = newest;
    atomic_store_explicit(&envelope->depth, depth, memory_order_relaxed);
    stress_point();
    /* Hands the envelope over; pairs with mailbox_take. */
    if (atomic_compare_exchange_weak_explicit(
            &mailbox->state, &state, state == MAILBOX_FREE ? MAILBOX_HELD : (uintptr_t)envelope,
            memory_order_acq_rel, memory_order_acquire)) {
      if (state != MAILBOX_FREE) {
        return depth;
      }
      mailbox->queue = envelope;
      return 0;
    }
  }
}

/* For the holder: everything that is waiting, oldest first, or NULL. It puts what it does not
 * deliver back in `queue`. */
struct envelope *mailbox_take(struct mailbox *mailbox);

/* For any thread: about how many have arrived since the holder last took them. */
uint32_t mailbox_backlog(const struct mailbox *mailbox);

#endif

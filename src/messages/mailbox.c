/* The parts of a mailbox that are off the sender's path. */
#include "messages/mailbox.h"

struct envelope *mailbox_take(struct mailbox *mailbox) {
  struct envelope *oldest = mailbox->queue;
  if (oldest != NULL) {
    mailbox->queue = NULL;
    return oldest;
  }
  if (atomic_load_explicit(&mailbox->state, memory_order_relaxed) == MAILBOX_HELD) {
    return NULL;
  }
  struct envelope *envelope = (struct envelope *)atomic_exchange_explicit(
      &mailbox->state, MAILBOX_HELD, memory_order_acquire);
  while (envelope != NULL) {
    struct envelope *older = envelope->next;
    envelope->next = oldest;
    oldest = envelope;
    envelope = older;
  }
  return oldest;
}

uint32_t mailbox_backlog(const struct mailbox *mailbox) {
  uintptr_t state = atomic_load_explicit(&mailbox->state, memory_order_acquire);
  return state > MAILBOX_HELD
             ? atomic_load_explicit(&((struct envelope *)state)->depth, memory_order_relaxed)
             : 0;
}

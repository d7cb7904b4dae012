/* The parts of a mailbox that are off the sender's path. */
#include "messages/mailbox.h"

struct envelope *mailbox_take_arrivals(struct mailbox *mailbox, uint32_t *count) {
  if (mailbox_newest(atomic_load_explicit(&mailbox->state, memory_order_relaxed)) == NULL) {
    return NULL;
  }
  struct envelope *oldest = NULL;
  struct envelope *envelope = (struct envelope *)atomic_exchange_explicit(
      &mailbox->state, MAILBOX_HELD, memory_order_acquire);
  while (envelope != NULL) {
    struct envelope *older = envelope->next;
    envelope->next = oldest;
    oldest = envelope;
    envelope = older;
    ++*count;
  }
  return oldest;
}

struct envelope *mailbox_peek(struct mailbox *mailbox) {
  if (mailbox->queue == NULL) {
    uint32_t count = 0;
    struct envelope *arrivals = mailbox_take_arrivals(mailbox, &count);
    mailbox_set_queue(mailbox, arrivals, count);
  }
  return mailbox->queue;
}

uint32_t mailbox_backlog(const struct mailbox *mailbox) {
  const struct envelope *newest =
      mailbox_newest(atomic_load_explicit(&mailbox->state, memory_order_acquire));
  return newest != NULL ? atomic_load_explicit(&newest->depth, memory_order_relaxed) : 0;
}

/* Serializers: ONE-AT-A-TIME and GUARDIAN (the 1987 paper, sections 18 and 19).
 *
 * Whoever holds the mailbox is one of: a thread whose turn it is; the serializer's task, waiting in
 * the pool; or a parked asker to whom the turn has just been handed. Nobody does while it is ajar.
 */
#ifndef ACT1_MESSAGES_SERIALIZER_H
#define ACT1_MESSAGES_SERIALIZER_H

#include "messages/letter.h"

/* The backlog past which senders usually wait: a megabyte of letters. See pressure.h. */
enum { SERIALIZER_ALLOWANCE = STRESS_SIZE(16384, 4) };

struct serializer {
  instance_header header; /* whose behaviour is the actor inside */
  struct task task;
  struct mailbox mailbox;

  /* Written by the holder. */
  _Atomic(struct thread *) owner; /* whose turn it is, or NULL */
  struct turn *turn;              /* on the owner's stack */

  atomic_uint allowance; /* the backlog past which senders wait */
  bool is_guardian;

  /* For services; see service.h. */
  bool is_service;
  bool has_firm_allowance; /* which counts all that wait, and never doubles */
  atomic_bool is_refusing;
};

/* One thread's possession of a serializer. */
struct turn {
  struct serializer *serializer;
  const struct activity *activity; /* a future run in place on this thread is not the holder */
  struct envelope *queue;          /* the mailbox's, kept off the line that senders write */
  uint32_t length;                 /* of that queue */
  uint32_t taken;                  /* its length when it was taken */
  bool is_held;                    /* until READY or the end */

  /* For services; see turn_expose. */
  bool ignores_ready;
  atomic_bool is_evicted;
  _Atomic(struct letter *) *exposed;
  struct letter *letter;
};

void serializer_init(void);

HOST_INLINE cl_object serializer_behavior(struct serializer *serializer) {
  return instance_behavior((cl_object)serializer);
}

/* For any thread: how many letters and askers are waiting. It is exact while nothing is moving. */
HOST_INLINE unsigned serializer_waiting(const struct serializer *serializer) {
  const struct thread *owner = LOAD_RELAXED(&serializer->owner);
  bool is_draining = owner != NULL && LOAD_RELAXED(&owner->draining) == serializer;
  return mailbox_backlog(&serializer->mailbox) + mailbox_length(&serializer->mailbox) +
         (is_draining ? LOAD_RELAXED(&owner->letters_left) : 0);
}

/* The serializer's task. */
void serializer_drain(struct worker *worker, struct task *task);

/* For the holder: delivers the first letter on this thread, as prompt.h describes, and passes the
 * mailbox on. */
void serializer_drain_in_place(struct thread *thread, struct serializer *serializer);

/* Queues the letter, and the serializer's task if need be. Returns as mailbox_push does. */
HOST_INLINE uint32_t serializer_push(struct thread *thread, struct serializer *serializer,
                                     struct letter *letter) {
  if (letter->reply != NULL && letter->reply->kind == PROMISE_REPLY) {
    STORE_RELAXED(&letter->reply->serializer, serializer);
  }
  uint32_t backlog = mailbox_push(&serializer->mailbox, &letter->envelope);
  if (backlog == 0 && HOST_UNLIKELY(letter->flags & LETTER_IS_AWAITED)) {
    pool_keep(&thread->worker, &serializer->task);
  } else if (backlog == 0) {
    pool_submit_next(&thread->worker, &serializer->task);
  }
  return backlog;
}

/* As letter_post, for a serializer that is no service. */
HOST_INLINE struct serializer *serializer_post(struct thread *thread, struct serializer *serializer,
                                               struct letter *letter) {
  uint32_t backlog = serializer_push(thread, serializer, letter);
  return backlog > LOAD_RELAXED(&serializer->allowance) ? serializer : NULL;
}

#endif

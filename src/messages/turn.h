/* Turns: a thread's possession of a serializer.
 *
 * An asker runs the handler on its own stack. If the serializer is busy, it waits in line.h. */
#ifndef ACT1_MESSAGES_TURN_H
#define ACT1_MESSAGES_TURN_H

#include <sched.h>

#include "messages/line.h"

enum { TURN_BATCH = STRESS_SIZE(128, 2) }; /* letters before others have the worker */

void turn_init(void);

/* Field by field, since to clear the whole of it would take as long as a short handler. */
HOST_INLINE void turn_prepare(struct turn *turn, struct serializer *serializer,
                              const struct activity *activity) {
  turn->serializer = serializer;
  turn->activity = activity;
  turn->queue = NULL;
  turn->taken = 0;
  turn->is_held = turn->ignores_ready = false;
  atomic_init(&turn->is_evicted, false);
  turn->exposed = NULL;
}

/* For the thread that has just come to hold the mailbox. */
HOST_INLINE void turn_begin(struct thread *thread, struct turn *turn) {
  HOST_ASSERT(LOAD_RELAXED(&turn->serializer->owner) == NULL && !turn->is_held);
  HOST_ASSERT(LOAD_RELAXED(&turn->serializer->mailbox.state) != MAILBOX_FREE);
  turn->serializer->turn = turn;
  STORE_RELAXED(&turn->serializer->owner, thread);
  turn->is_held = true;
}

/* The turn by which the thread's running activity holds the serializer, or NULL. */
HOST_INLINE struct turn *turn_held_by(const struct thread *thread, struct serializer *serializer) {
  return LOAD_RELAXED(&serializer->owner) == thread &&
                 serializer->turn->activity == thread->activity
             ? serializer->turn
             : NULL;
}

/* Ends the turn, and frees the mailbox if nothing is waiting. If something is, it returns false,
 * and the caller still holds the mailbox. */
HOST_INLINE bool turn_try_to_end(struct turn *turn) {
  struct serializer *serializer = turn->serializer;
  HOST_ASSERT(turn->is_held && serializer->turn == turn);
  STORE_RELAXED(&serializer->owner, NULL);
  turn->is_held = false;
  return turn->queue == NULL && mailbox_try_free(&serializer->mailbox);
}

HOST_INLINE void turn_put_back_queue(struct turn *turn) {
  if (turn->queue != NULL) {
    mailbox_set_queue(&turn->serializer->mailbox, turn->queue, turn->length);
    turn->queue = NULL;
  }
}

/* After turn_try_to_end has failed. The rest is as for line_hand_on. */
HOST_INLINE bool turn_hand_on(struct turn *turn, bool may_call) {
  turn_put_back_queue(turn);
  return line_hand_on(turn->serializer, may_call);
}

/* Ends the turn, and keeps the mailbox. */
HOST_INLINE void turn_end_holding(struct turn *turn) {
  turn_put_back_queue(turn);
  STORE_RELAXED(&turn->serializer->owner, NULL);
  turn->is_held = false;
}

/* For a worker that is to deliver a batch of letters in the turn. It clears the thread's `draining`
 * afterwards. */
HOST_INLINE void turn_begin_round(struct thread *thread, const struct turn *turn) {
  struct mailbox *mailbox = &turn->serializer->mailbox;
  STORE_RELAXED(&thread->letters_left, 0);
  STORE_RELAXED(&thread->draining, turn->serializer);
  STORE_RELAXED(&mailbox->rounds, LOAD_RELAXED(&mailbox->rounds) + 1);
}

/* After a round that has left no letter waiting. To set up an activity costs more than a short
 * handler does, so if the round has woken another serializer whose task SUITS, the same activity
 * serves that too. Returns the serializer, whose mailbox the caller then holds, or NULL. */
HOST_INLINE struct serializer *turn_go_on(struct thread *thread,
                                          bool (*suits)(const struct task *task)) {
  struct task *task = LOAD_RELAXED(&thread->is_halted) ? NULL : pool_go_on(&thread->worker, suits);
  if (task == NULL) {
    return NULL;
  }
  activity_renew(thread);
  return HOST_OUTER(task, struct serializer, task);
}

/* After a round that has left letters waiting. Queues the serializer's task and returns true,
 * unless the worker had better go on: the threads that wait for those letters may be nearly all
 * there are. */
HOST_INLINE bool turn_yield(struct thread *thread, const struct turn *turn,
                            const struct activity *round) {
  if (HOST_UNLIKELY(pool_is_crowded()) && !round->is_exiting && !LOAD_RELAXED(&thread->is_halted)) {
    return false;
  }
  pool_yield(&thread->worker, &turn->serializer->task);
  return true;
}

/* Takes the next letter. NULL if there is none, or a ticket comes first.
 *
 * Each look at the mailbox takes its cache line from the sender. So a worker that is keeping up
 * with a stream of letters, and has nothing else to do, lets a few gather. */
HOST_INLINE struct letter *turn_next_letter(struct thread *thread, struct turn *turn) {
  enum { STREAM = 3, GATHERING_MICROSECONDS = 4 };
  struct serializer *serializer = turn->serializer;
  if (HOST_UNLIKELY(turn->queue == NULL && turn->taken >= STREAM) &&
      LOAD_RELAXED(&thread->worker.next) == NULL && deque_size(&thread->worker.deque) == 0) {
    clock_spin(GATHERING_MICROSECONDS * CLOCK_MICROSECOND);
  }
  if (turn->queue == NULL) {
    turn->queue = mailbox_take(&serializer->mailbox, &turn->length);
    turn->taken = turn->length;
    if (HOST_UNLIKELY(LOAD_RELAXED(&serializer->allowance) != SERIALIZER_ALLOWANCE) &&
        turn->queue != NULL && !serializer->has_firm_allowance) {
      STORE_RELAXED(&serializer->allowance, SERIALIZER_ALLOWANCE);
    }
  }
  struct envelope *envelope = turn->queue;
  if (envelope == NULL || letter_is_ticket(envelope)) {
    return NULL;
  }
  turn->queue = envelope->next;
  STORE_RELAXED(&thread->letters_left, --turn->length);
  envelope->next = NULL;
  return (struct letter *)envelope;
}

/* While a service's handler runs, another thread may *evict* it, and so become the holder. The
 * owner exposes the turn by putting the letter in PLACE, and secures it again before it touches the
 * mailbox. Whichever thread takes the letter out of that place has the mailbox. */
HOST_INLINE void turn_expose(struct turn *turn, _Atomic(struct letter *) *place,
                             struct letter *letter) {
  turn->exposed = place;
  turn->letter = letter;
  STORE_RELEASE(place, letter); /* pairs with the exchange in serving_evict */
}

/* With interrupts deferred. Afterwards `is_held` is false if the turn was evicted. */
HOST_INLINE void turn_secure(struct turn *turn) {
  if (turn->exposed != NULL &&
      HOST_UNLIKELY(!atomic_compare_exchange_strong(turn->exposed, &turn->letter, NULL))) {
    while (!atomic_load(&turn->is_evicted)) {
      sched_yield(); /* the other thread is still reading the turn */
    }
    turn->is_held = false;
  }
  turn->exposed = NULL;
}

/* For the thread that has taken the letter. TURN must not be used afterwards. */
HOST_INLINE void turn_evict(struct turn *turn) {
  turn_put_back_queue(turn);
  atomic_store(&turn->serializer->owner, NULL);
  atomic_store(&turn->is_evicted, true);
}

/* Calls FUNCTION on ARGUMENT, or on the behaviour if that is OBJNULL, in the serializer's turn.
 * Returns OBJNULL instead if it is busy and the caller will not wait. */
cl_object turn_call(struct thread *thread, struct serializer *serializer, cl_object function,
                    cl_object argument, bool may_wait);

#endif

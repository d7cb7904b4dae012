/* Turns: a thread's possession of a serializer.
 *
 * An asker runs the handler on its own stack. If the serializer is busy it queues a ticket among
 * the letters, so that all kinds of send keep one order, and parks until the ticket's turn. */
#ifndef ACT1_MESSAGES_TURN_H
#define ACT1_MESSAGES_TURN_H

#include "messages/serializer.h"
#include "waiting/wait.h"

void turn_init(void);

/* The blocker of a wait whose object is a serializer. */
struct thread *turn_holder(const struct wait *wait);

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

/* After turn_try_to_end has failed. Gives the mailbox to the first asker in line, or frees it, or
 * returns true: letters come first, and the caller must queue the serializer's task. */
bool turn_hand_on(struct turn *turn);

/* Calls FUNCTION on ARGUMENT, or on the behaviour if that is OBJNULL, in the serializer's turn.
 * Returns OBJNULL instead if it is busy and the caller will not wait. */
cl_object turn_call(struct thread *thread, struct serializer *serializer, cl_object function,
                    cl_object argument, bool may_wait);

#endif

/* Turns: a thread's possession of a serializer.
 *
 * An asker runs the handler on its own stack. If the serializer is busy, it waits in line.h. */
#ifndef ACT1_MESSAGES_TURN_H
#define ACT1_MESSAGES_TURN_H

#include "messages/line.h"

void turn_init(void);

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

/* After turn_try_to_end has failed. The rest is as for line_hand_on. */
HOST_INLINE bool turn_hand_on(struct turn *turn, bool may_call) {
  if (turn->queue != NULL) {
    mailbox_set_queue(&turn->serializer->mailbox, turn->queue, turn->length);
    turn->queue = NULL;
  }
  return line_hand_on(turn->serializer, may_call);
}

/* Calls FUNCTION on ARGUMENT, or on the behaviour if that is OBJNULL, in the serializer's turn.
 * Returns OBJNULL instead if it is busy and the caller will not wait. */
cl_object turn_call(struct thread *thread, struct serializer *serializer, cl_object function,
                    cl_object argument, bool may_wait);

#endif

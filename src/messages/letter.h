/* Letters: messages that are queued rather than asked.
 *
 * A letter holds its sponsor from letter_make until letter_finish, and has one owner at a time.
 * The functions that take a letter need interrupts deferred, except letter_deliver. */
#ifndef ACT1_MESSAGES_LETTER_H
#define ACT1_MESSAGES_LETTER_H

#include "messages/mailbox.h"
#include "waiting/activity.h"
#include "waiting/promise.h"
#include "waiting/sponsor.h"

enum letter_flags {
  LETTER_FROM_INSIDE = 1,
  LETTER_OWN_ONLY = 2,
  LETTER_UNTHROTTLED = 4,  /* its sender carries the messages of many others, and must not wait */
  LETTER_IS_TICKET = 8,    /* no message: a parked asker's place in the line; see line.h */
  LETTER_IS_NUDGE = 16,    /* no message; see service_nudge */
  LETTER_IS_FINAL = 32,    /* the nudge at which a service's mailbox closes */
  LETTER_IS_ASKED = 64,    /* it is withdrawn if its sender stops waiting */
  LETTER_ON_TRIAL = 128,   /* its handler is timed; see prompt.h */
  LETTER_FROM_TIMER = 256, /* it is never used again, and its selector is OBJNULL once finished */
  LETTER_IS_AWAITED = 512, /* its sender expects to deliver it in place; see request.h */
};

struct letter {
  struct envelope envelope;
  cl_object selector;
  struct sponsor *sponsor;
  struct promise *reply; /* NULL for a tell */
  uint16_t argc;
  uint16_t flags;
  floats_traps traps; /* its sender's */
  cl_object argv[];
};

HOST_INLINE bool letter_is_ticket(const struct envelope *envelope) {
  return ((const struct letter *)envelope)->flags & LETTER_IS_TICKET;
}

/* A worker that delivers a letter nearly always sends one, so it keeps a few to use again. */
enum { LETTER_SPARE_ARGUMENTS = 2, LETTER_SPARE_LIMIT = 256 };
enum { LETTER_SPARE_SIZE = sizeof(struct letter) + LETTER_SPARE_ARGUMENTS * sizeof(cl_object) };

HOST_INLINE struct letter *letter_make(struct thread *thread, cl_object target,
                                       struct message message, struct sponsor *sponsor,
                                       struct promise *reply) {
  struct letter *letter = thread->spare_letters;
  DYNAMIC_ASSERT_DEFERRED();
  if (message.argc > LETTER_SPARE_ARGUMENTS) {
    letter = thread_allocate(thread, sizeof *letter + message.argc * sizeof(cl_object));
  } else if (letter != NULL) {
    thread->spare_letters = (struct letter *)letter->envelope.next;
    thread->spare_letter_count--;
  } else {
    letter = thread_allocate(thread, LETTER_SPARE_SIZE);
  }
  letter->selector = message.selector;
  letter->sponsor = sponsor;
  letter->reply = reply;
  letter->argc = (uint16_t)message.argc;
  letter->traps = floats_current(thread_env(thread));
  letter->flags = LOAD_RELAXED(&script_any_private) && send_sender(thread_context(thread)) == target
                      ? LETTER_FROM_INSIDE
                      : 0;
  for (size_t index = 0; index < message.argc; index++) {
    letter->argv[index] = message.argv[index];
  }
  sponsor_hold(sponsor);
  return letter;
}

/* Sends the letter on its way. Never waits or signals. Returns the serializer whose backlog is now
 * too long, if there is one, for the sender to give to pressure_wait_for_serializer. */
struct serializer *letter_post(struct thread *thread, cl_object target, struct letter *letter);

extern const struct waiter_type
    letter_held_type; /* of a letter for a future that has no value yet */

/* What came of a delivery. */
struct receipt {
  enum promise_outcome outcome;
  cl_object value; /* OBJNULL if the reply is someone else's to give */
};

/* Inside an activity: runs the handler. SELF may be OBJNULL. A tail ask is posted from here. */
void letter_deliver(struct thread *thread, struct letter *letter, cl_object self, cl_object holder,
                    struct turn *turn, struct receipt *receipt);

/* Gives the reply or the complaint, and frees the letter. */
void letter_finish(struct thread *thread, struct letter *letter, const struct receipt *receipt);

/* The receipt for a delivery whose activity did not return. */
HOST_INLINE void letter_note_failure(struct receipt *receipt, const struct activity *activity,
                                     enum activity_end end) {
  receipt->outcome = end == ACTIVITY_FAILED ? PROMISE_ERROR : PROMISE_STOPPED;
  receipt->value = end == ACTIVITY_FAILED ? activity->condition : ECL_NIL;
}

/* No one thread is now bound to settle REPLY, so a wait for it is part of no cycle. */
HOST_INLINE void letter_disown_reply(struct promise *reply) {
  if (reply != NULL && reply->kind == PROMISE_REPLY) {
    STORE_RELAXED(&reply->serializer, NULL);
    STORE_RELAXED(&reply->runner, NULL);
  }
}

#endif

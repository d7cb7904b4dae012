/* Delivering a letter *in place*: on the thread that is waiting for its reply.
 *
 * To pass a letter to another core and get the answer back takes longer than most handlers do. But
 * a thread that runs the handler itself cannot stop waiting until that has returned. So it does so
 * only if it has no deadline, and the handler is *prompt*: it does nothing after it has answered,
 * and has finished quickly, without waiting, many times in a row. Each time that a handler fails
 * this test, it needs twice as long a run to pass it again.
 *
 * In place, a handler sees none of the thread's bindings, and interrupts spare it for a second. */
#ifndef ACT1_MESSAGES_PROMPT_H
#define ACT1_MESSAGES_PROMPT_H

#include "messages/serializer.h"

/* Could the handler that the serializer now has for the message be delivered in place, by this
 * thread? */
bool prompt_allows(struct thread *thread, struct serializer *serializer, cl_object selector,
                   size_t argc);

/* One timed run of a handler. */
struct trial {
  struct method *method; /* NULL if it can never be prompt, or no run is being timed */
  int64_t began, parked_at;
};

struct trial prompt_begin_trial(struct thread *thread, cl_object behavior,
                                const struct letter *letter);
void prompt_judge(struct thread *thread, struct trial *trial, const struct turn *turn,
                  bool was_kept);

/* Before LETTER is finished. */
HOST_INLINE void prompt_end_trial(struct thread *thread, struct trial *trial,
                                  const struct turn *turn, const struct letter *letter,
                                  const struct receipt *receipt) {
  if (HOST_UNLIKELY(trial->method != NULL)) {
    prompt_judge(thread, trial, turn, letter->reply != NULL && receipt->value == OBJNULL);
  }
}

/* As activity_run, for an activity that delivers one letter in the midst of the user's code. It
 * starts with interrupts deferred. */
enum activity_end prompt_run(struct thread *thread, struct activity *activity,
                             void (*body)(struct thread *, void *data), void *data);

#endif

/* What a send does under a sponsor, besides being a safe point: it pays a tick, and is shown to the
 * sponsor's :ON-SEND function. */
#ifndef ACT1_WAITING_CHARGE_H
#define ACT1_WAITING_CHARGE_H

#include "waiting/sponsor.h"

void charge_init(void);

/* KIND is a keyword. SENDER may be OBJNULL, for whatever is running. */
void charge_carefully(struct context *context, cl_object kind, cl_object sender, cl_object target,
                      struct message message);

/* The checks that begin a send which does not go through send_ask. */
HOST_INLINE void charge_send(struct thread *thread, cl_object kind, cl_object target,
                             struct message message) {
  struct context *context = thread_context(thread);
  context_check_stack(context);
  send_check_length(message.argc);
  if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful))) {
    charge_carefully(context, kind, OBJNULL, target, message);
  }
}

HOST_INLINE bool charge_is_observed(const struct thread *thread) {
  return thread->scope.sponsor != NULL && thread->scope.sponsor->on_send != ECL_NIL;
}

/* Tells the sponsor's :ON-SEND function. FROM may be OBJNULL, for whatever is running. */
void charge_observe(struct thread *thread, cl_object kind, cl_object from, cl_object to,
                    cl_object selector, cl_object arguments);

#endif

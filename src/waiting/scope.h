/* Safe points, and the forms that change what they check: WITH-SPONSOR and WITH-TIMEOUT.
 *
 * Stopping unwinds to the innermost WITH-SPONSOR or activity, so IGNORE-ERRORS cannot swallow it.
 * A handler that names STIFLED is offered the condition first, once. Cleanups may send and wait
 * for a time of grace, and what they start belongs to the nearest sponsor that is not stifled. */
#ifndef ACT1_WAITING_SCOPE_H
#define ACT1_WAITING_SCOPE_H

#include "waiting/promise.h"

void scope_init(void);

/* Sets `careful` from the scope. An alert that this overwrites is repeated by the collector. */
HOST_INLINE void scope_update(struct thread *thread) {
  const struct scope *scope = &thread->scope;
  STORE_RELAXED(&thread->worker.context.careful,
                scope->sponsor != NULL || scope->deadline != 0 ||
                    LOAD_RELAXED(&thread->is_halted) ||
                    (scope->future != NULL && LOAD_RELAXED(&scope->future->is_abandoned)));
}

/* Has the running work been stifled, abandoned or halted, with no grace left? */
bool scope_must_stop(const struct thread *thread);
_Noreturn void scope_stop(struct thread *thread);
_Noreturn void scope_time_out(struct thread *thread);

/* The condition for whoever waits on work of SPONSOR that was stopped. */
cl_object scope_stop_condition(struct sponsor *sponsor);

struct sponsor *scope_nearest_live_sponsor(struct sponsor *sponsor);

/* The sponsor of work that is started now. */
HOST_INLINE struct sponsor *scope_sponsor(const struct thread *thread) {
  return HOST_LIKELY(thread->scope.grace == 0) ? thread->scope.sponsor
                                               : scope_nearest_live_sponsor(thread->scope.sponsor);
}

void scope_charge_carefully(struct context *context, cl_object kind, cl_object sender,
                            cl_object target, struct message message);

/* The safe point of a send that does not go through send_ask. KIND is a keyword. */
HOST_INLINE void scope_charge(struct thread *thread, cl_object kind, cl_object target,
                              struct message message) {
  struct context *context = thread_context(thread);
  context_check_stack(context);
  send_check_length(message.argc);
  if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful))) {
    scope_charge_carefully(context, kind, OBJNULL, target, message);
  }
}

bool scope_is_observed(const struct thread *thread);
/* Tells the sponsor's :ON-SEND function. FROM may be OBJNULL, for whatever is running. */
void scope_observe(struct thread *thread, cl_object kind, cl_object from, cl_object to,
                   cl_object selector, cl_object arguments);

#endif

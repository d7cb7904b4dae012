/* Customers: the right to settle a promise, once.
 *
 * Whoever waits holds the promise and not the customer. So when a customer is collected unanswered,
 * no answer can come, and its finalizer breaks the promise. */
#ifndef ACT1_MESSAGES_CUSTOMER_H
#define ACT1_MESSAGES_CUSTOMER_H

#include "waiting/promise.h"

void customer_init(void);

/* IS_ASKING is for ASKINGP. */
cl_object customer_make(struct thread *thread, struct promise *promise, bool is_asking);

/* The customer of the frame's message, made at the first call. */
cl_object customer_take(struct thread *thread, struct frame *frame);

/* The runtime is letting go of CUSTOMER: from now on, its collection breaks the promise. */
void customer_let_go(struct thread *thread, cl_object customer);

/* Uses up the customer's one answer, which the caller must now give. Signals if it is gone. */
struct promise *customer_use(struct thread *thread, cl_object customer);

/* Waits for the answer to an ask of TARGET. The customer must have been handled only in functions
 * that have returned, or this thread's own stack would keep it from being collected. */
cl_object customer_await(struct thread *thread, struct promise *promise, cl_object target);

/* After a handler has replied with its value to someone who is waiting. That is an error in a
 * guardian's own handlers, which answer only through their customers. */
_Noreturn void customer_signal_not_taken(const struct frame *frame);
HOST_INLINE void customer_check_taken(const struct frame *frame, bool is_guardian) {
  if (HOST_UNLIKELY(is_guardian) && !frame->built_in_replied) {
    customer_signal_not_taken(frame);
  }
}

/* The promise of a customer that has been let go of and not answered; else NULL. Takes no lock. */
struct promise *customer_outstanding_promise(cl_object customer);

size_t customer_count(void); /* let go of, and unanswered */
/* Is it worth a collection to look for dropped ones? */
bool customer_any_at_risk(bool any_thread_waits);

#endif

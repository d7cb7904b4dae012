/* Suspensions: futures that wait on the heap, with no thread. They are the Act 1 language's
 * processes.
 *
 * A waiting room must not keep a process that nobody wants (the 1987 paper, section 20). So each
 * suspension that could be abandoned is written in a roll, which the collector reads. */
#ifndef ACT1_FUTURES_SUSPENSION_H
#define ACT1_FUTURES_SUSPENSION_H

#include "waiting/promise.h"

struct suspension {
  struct waiter waiter;
  struct promise *future;
  void *continuation;
};

/* Its functions are in future.c. */
extern const struct waiter_type future_suspension_type;

void suspension_init(void);

/* With interrupts deferred, before the suspension enters a room. */
void suspension_enrol(struct thread *thread, struct suspension *suspension);

/* Only inside the collector, once marks are final. Each future that is suspended and not wanted is
 * abandoned now, and stopped soon after. */
void suspension_after_collection(bool (*is_wanted)(const struct promise *));

/* Might a collection find such a future? */
bool suspension_any_at_risk(bool any_thread_waits);

#endif

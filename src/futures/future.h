/* Futures: promises with a body, run by a worker or by the first thread that needs the value. */
#ifndef ACT1_FUTURES_FUTURE_H
#define ACT1_FUTURES_FUTURE_H

#include "waiting/promise.h"

void future_init(void);

/* A promise to call FUNCTION with the current bindings and sponsor. It starts at first use. */
struct promise *future_make(struct thread *thread, enum promise_kind kind, cl_object function);

/* For entrants that are made later, on any thread, as if they had been made here and now. Each
 * calls FUNCTION on its own ARGUMENT. MODEL starts as zeros and never runs, and no observer hears
 * of any of them.
 */
void future_make_model(struct thread *thread, struct promise *model, cl_object function);
struct promise *future_make_call(struct thread *thread, const struct promise *model,
                                 cl_object argument);

/* A body that is written in C. Its future does not keep it alive. */
struct future_routine {
  cl_object (*run)(struct thread *, struct future_routine *);
};

/* An entrant with such a body. It is like MODEL, or if that is NULL, as future_make makes it. */
struct promise *future_make_routine(struct thread *thread, const struct promise *model,
                                    struct future_routine *routine);

/* As promise_listen, for a future that nobody else knows of yet, but it is queued by pool_push. */
void future_push(struct thread *thread, struct promise *future, struct waiter *waiter);

/* For a waiter whose waking settles a promise in turn: runs it as the task RUN, at once unless too
 * many such wakings are nested on this stack. */
void future_wake(struct thread *thread, struct waiter *waiter,
                 void (*run)(struct worker *, struct task *));

/* A settled promise's first value, or if it has failed, a future of it. */
cl_object future_result(struct thread *thread, struct promise *promise);

cl_object future_hurry(struct thread *thread, cl_object function);
/* Spins for a few microseconds, unless PROMISE settles sooner. It is for one that a new task will.
 */
void future_glance(struct thread *thread, const struct promise *promise);
cl_object future_touch(struct thread *thread, cl_object future);

/* The promise that TASK would run, or NULL if it is no future. */
struct promise *future_of_task(struct task *task);

/* In a future's body, which must then return. The future stays pending, holding no thread, until
 * SOURCE has settled; then future_resumer runs CONTINUATION as its body. HANDLE is SOURCE's, or
 * OBJNULL. Returns false, having done nothing, outside a future's body. */
bool future_suspend(struct thread *thread, struct promise *source, cl_object handle,
                    void *continuation);

/* Supplied by the Act 1 language. A function for each suspension would cost it 48 bytes more. */
extern cl_object (*future_resumer)(void *continuation, cl_object value, cl_object condition);

#endif

/* Random states for futures.
 *
 * While *RANDOM-STATE* holds the state that ECL started with, nobody can be counting on its
 * numbers, and futures are given nothing. Under any other state, each future gets a binding to a
 * child of its creator's state. A child's seed depends only on its parent's contents and on how
 * many children came before, so it is the same whichever thread runs what, and the parent's own
 * numbers are not disturbed.
 *
 * A generator is 2.5 KB, so a child is *unborn* until dice_ready gives it one. Until then it shares
 * its parent's, which is what CL:RANDOM would have used anyway. */
#ifndef ACT1_HOST_DICE_H
#define ACT1_HOST_DICE_H

#include "host/bindings.h"
#include "host/dynamic.h"

extern cl_object dice_variable; /* *RANDOM-STATE* */
/* The state that ECL started with, or OBJNULL once the program has taken a copy of it. */
extern _Atomic(cl_object) dice_unclaimed;

void dice_init(void);

HOST_INLINE cl_object dice_current(cl_env_ptr env) {
  return dynamic_value(env, dice_variable);
}

HOST_INLINE bool dice_is_state(cl_object object) {
  return ecl_t_of(object) == t_random;
}

/* A copy of BINDINGS in which *RANDOM-STATE* is the next child of PARENT. */
const struct bindings *dice_bind_child(struct context *context, const struct bindings *bindings,
                                       cl_object parent);

/* The bindings for a future that this thread is making. */
HOST_INLINE const struct bindings *dice_capture(struct context *context) {
  const struct bindings *bindings = bindings_capture(context);
  cl_object state = dice_current(context->env);
  return HOST_LIKELY(state == LOAD_RELAXED(&dice_unclaimed))
             ? bindings
             : dice_bind_child(context, bindings, state);
}

/* The bindings for one of many futures that are made from a model, which has these. */
const struct bindings *dice_vary(struct context *context, const struct bindings *bindings);

/* The caller of these two keeps other threads from using STATE. */
void dice_ready(cl_object state);
cl_object dice_copy(cl_object state); /* which will also have the same children */

#endif

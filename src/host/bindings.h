/* Snapshots of a thread's special bindings, which futures inherit.
 *
 * ECL's own variables (handlers, restarts, the state of the reader and compiler) and the REPL's
 * history are left out. A snapshot never changes, and NULL is the empty one. */
#ifndef ACT1_HOST_BINDINGS_H
#define ACT1_HOST_BINDINGS_H

#include "host/context.h"

struct bindings {
  size_t count;
  struct binding {
    cl_object symbol;
    cl_object value;
  } entries[];
};

/* Allocates only when the bindings have changed since the last capture. */
const struct bindings *bindings_capture(struct context *context);

/* Binds variables until the thread sees WANTED where it saw CURRENT. Unbinding undoes it. */
void bindings_switch(struct context *context, const struct bindings *current,
                     const struct bindings *wanted);

/* Undoes any assignment to the variables of BINDINGS, which are those in force. */
HOST_INLINE void bindings_restore(struct context *context, const struct bindings *bindings) {
  if (bindings != NULL) {
    cl_object *values = context->env->thread_local_bindings;
    for (size_t index = 0; index < bindings->count; index++) {
      values[bindings->entries[index].symbol->symbol.binding] = bindings->entries[index].value;
    }
  }
}

#endif

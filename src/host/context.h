/* What the runtime keeps for each thread that uses it.
 *
 * A context is made at a thread's first use and is never freed: when its thread ends it goes to
 * the next new thread. Any thread may therefore read any context's atomic fields at any time. */
#ifndef ACT1_HOST_CONTEXT_H
#define ACT1_HOST_CONTEXT_H

#include "host/host.h"

enum {
  CONTEXT_LIMIT = 16384,     /* threads that may use the runtime at once, the user's included */
  CONTEXT_SIZE_CLASSES = 17, /* free lists for blocks of 16, 32 ... 256 bytes */
  /* Entries of ECL's frame and binding stacks that must be free at a send. ECL can lose a thread
   * when either overflows, so we grow them first. */
  CONTEXT_FRAME_HEADROOM = 256,
  CONTEXT_BINDING_HEADROOM = 512,
};

struct context {
  /* Written by the owning thread. */
  cl_env_ptr env;
  char *stack_floor;       /* a send below this address is refused */
  cl_index ecl_stack_size; /* what ECL took the C stack's size to be when the floor was found */
  void *free_lists[CONTEXT_SIZE_CLASSES];
  const struct bindings *inherited; /* the bindings that the running future was given, or NULL */
  cl_index binding_mark;            /* binding stack entries below this belong to `inherited` */

  /* Written by any thread. */
  atomic_bool careful; /* sends and safe points must ask the sponsor, deadline and collector */
  atomic_bool in_use;
  _Atomic(const struct bindings *) last_captured; /* dropped at each collection */
};

/* The layers above put their own fields after these. They call this once, before any use:
 * a context is SIZE bytes, and PREPARE readies one for the thread that is taking it. */
void context_configure(size_t size, void (*prepare)(struct context *));

/* NULL until first use, and always in threads imported into ECL, whose environment may change. */
extern __thread struct context *context_of_thread __attribute__((tls_model("initial-exec")));

/* The thread's `careful` flag, which compiled loops test before they call a safe point. */
extern HOST_EXPORT __thread const atomic_bool *act1_attention
    __attribute__((tls_model("initial-exec")));

struct context *context_attach(void);

HOST_INLINE struct context *context_current(void) {
  return HOST_LIKELY(context_of_thread != NULL) ? context_of_thread : context_attach();
}

/* Every context ever made is at an index below context_count(). */
extern _Atomic(struct context *) context_table[CONTEXT_LIMIT];
extern atomic_size_t context_table_used;

/* The acquire pairs with claim_context, which fills an entry before it counts it. */
HOST_INLINE size_t context_count(void) {
  return LOAD_ACQUIRE(&context_table_used);
}
HOST_INLINE struct context *context_at(size_t index) {
  return LOAD_RELAXED(&context_table[index]);
}

HOST_INLINE bool context_short_of_stack(const struct context *context) {
  const struct cl_env_struct *env = context->env;
  char here;
  return (uintptr_t)&here < (uintptr_t)context->stack_floor ||
         env->frs_top + CONTEXT_FRAME_HEADROOM >= env->frs_limit ||
         env->bds_top + CONTEXT_BINDING_HEADROOM >= env->bds_limit;
}

/* Grows ECL's stacks, or signals LIMIT-EXCEEDED when the C stack is nearly spent. */
void context_make_room(struct context *context);

HOST_INLINE void context_check_stack(struct context *context) {
  if (HOST_UNLIKELY(context_short_of_stack(context))) {
    context_make_room(context);
  }
}

/* Bytes of C stack that may still be used before sends are refused. */
HOST_INLINE ptrdiff_t context_stack_left(const struct context *context) {
  char here;
  return (ptrdiff_t)((uintptr_t)&here - (uintptr_t)context->stack_floor);
}

#endif

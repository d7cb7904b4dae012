/* ECL's invocation history: the chain of calls that a backtrace shows.
 *
 * An entry lives on the C stack of whoever pushed it. A non-local exit unwinds the chain, so an
 * entry needs no cleanup. */
#ifndef ACT1_HOST_HISTORY_H
#define ACT1_HOST_HISTORY_H

#include "host/dynamic.h"

typedef struct ecl_ihs_frame history_entry;

HOST_INLINE history_entry *history_innermost(cl_env_ptr env) {
  return env->ihs_top;
}

/* The entry outside ENTRY, or NULL. */
HOST_INLINE history_entry *history_outer(const history_entry *entry) {
  return entry->next;
}

/* The function that was called, or its name. */
HOST_INLINE cl_object history_function(const history_entry *entry) {
  return entry->function;
}

/* Each thread's chain ends with an entry that stands for no call. */
HOST_INLINE bool history_is_bottom(const history_entry *entry) {
  return entry->index == 0;
}

HOST_INLINE void history_push(cl_env_ptr env, history_entry *entry, cl_object function) {
  *entry = (history_entry){.next = env->ihs_top,
                           .function = function,
                           .lex_env = ECL_NIL,
                           .index = env->ihs_top->index + 1,
                           .bds = dynamic_binding_depth(env)};
#ifdef HAVE_ECL_HISTORY_LOCALS
  entry->lcl_env = ECL_NIL;
#endif
  env->ihs_top = entry;
}

HOST_INLINE void history_pop(cl_env_ptr env, const history_entry *entry) {
  env->ihs_top = entry->next;
}

#endif

/* Special bindings, cleanup frames and interrupts, straight on ECL's stacks.
 *
 * ECL's own macros put a processor fence in each push. They guard against a signal handler on the
 * same thread, for which a compiler barrier is enough, and the fence costs more than a send.
 *
 * An interrupt (Ctrl-C, or a kill at exit) runs Lisp inside a signal handler and may unwind from
 * any instruction. Code that holds a lock, or owns a task that no queue or cleanup frame knows of,
 * must put interrupts off in one of the two ways below. */
#ifndef ACT1_HOST_DYNAMIC_H
#define ACT1_HOST_DYNAMIC_H

#include <pthread.h>

#include "host/host.h"

/* For a few instructions that call nothing in ECL and write nothing in its environment. */
HOST_INLINE void dynamic_atomic_begin(cl_env_ptr env) {
  ecl_disable_interrupts_env(env);
  atomic_signal_fence(memory_order_seq_cst);
}

HOST_INLINE void dynamic_atomic_end(cl_env_ptr env) {
  atomic_signal_fence(memory_order_seq_cst);
  ecl_enable_interrupts_env(env);
}

HOST_INLINE void dynamic_bind(cl_env_ptr env, cl_object symbol, cl_object value) {
  cl_index index = symbol->symbol.binding;
  ecl_bds_ptr entry = env->bds_top + 1;
  if (HOST_UNLIKELY(index >= env->thread_local_bindings_size || entry >= env->bds_limit)) {
    ecl_bds_bind(env, symbol, value);
    return;
  }
  entry->symbol = symbol;
  entry->value = env->thread_local_bindings[index];
  atomic_signal_fence(memory_order_seq_cst);
  env->bds_top = entry;
  atomic_signal_fence(memory_order_seq_cst);
  env->thread_local_bindings[index] = value;
}

HOST_INLINE cl_index dynamic_binding_depth(cl_env_ptr env) {
  return (cl_index)(env->bds_top - env->bds_org);
}

HOST_INLINE void dynamic_unbind_to(cl_env_ptr env, cl_index depth) {
  while (env->bds_top > env->bds_org + depth) {
    ecl_bds_unwind1(env);
  }
}

HOST_INLINE bool dynamic_interrupt_pending(cl_env_ptr env) {
  return *(cl_object volatile *)&env->interrupt_struct->pending_interrupt != ECL_NIL;
}

HOST_INLINE bool dynamic_interrupts_allowed(cl_env_ptr env) {
  return ECL_SYM_VAL(env, ECL_INTERRUPTS_ENABLED) != ECL_NIL;
}

/* For longer stretches. They nest, and a non-local exit ends them. */
HOST_INLINE void dynamic_defer_interrupts(cl_env_ptr env) {
  dynamic_bind(env, ECL_INTERRUPTS_ENABLED, ECL_NIL);
}

HOST_INLINE void dynamic_allow_interrupts(cl_env_ptr env) {
  ecl_bds_unwind1(env);
  if (HOST_UNLIKELY(dynamic_interrupt_pending(env)) && dynamic_interrupts_allowed(env)) {
    ecl_check_pending_interrupts(env);
  }
}

/* Nothing allocates under one of these locks: allocation runs finalizers, and may signal. */
HOST_INLINE void dynamic_lock(cl_env_ptr env, pthread_mutex_t *mutex) {
  dynamic_defer_interrupts(env);
  pthread_mutex_lock(mutex);
}

HOST_INLINE void dynamic_unlock(cl_env_ptr env, pthread_mutex_t *mutex) {
  pthread_mutex_unlock(mutex);
  dynamic_allow_interrupts(env);
}

/* The caller has checked the stack. Returns the frame to give to _setjmp. */
HOST_INLINE ecl_frame_ptr dynamic_push_cleanup(cl_env_ptr env) {
  ecl_frame_ptr frame = env->frs_top + 1;
  frame->frs_val = ECL_DUMMY_TAG;
  frame->frs_bds_top_index = dynamic_binding_depth(env);
  frame->frs_ihs = env->ihs_top;
  frame->frs_sp = (cl_index)ECL_STACK_INDEX(env);
  atomic_signal_fence(memory_order_seq_cst);
  env->frs_top = frame;
  return frame;
}

HOST_INLINE bool dynamic_arm_cleanup(cl_env_ptr env) {
  env->frs_top->frs_val = ECL_PROTECT_TAG;
  atomic_signal_fence(memory_order_seq_cst);
  return true;
}

/* DYNAMIC_TRY(env) { body } else { on any non-local exit }, and dynamic_end_try on both paths.
 * The exit stops there unless dynamic_resume_exit continues it. */
#define DYNAMIC_TRY(env)                                                                           \
  if (HOST_LIKELY(_setjmp(dynamic_push_cleanup(env)->frs_jmpbuf) == 0) && dynamic_arm_cleanup(env))

HOST_INLINE void dynamic_end_try(cl_env_ptr env) {
  ecl_frs_pop(env);
}

/* Frames are named by depth, because the frame stack moves when it grows. */
HOST_INLINE ptrdiff_t dynamic_frame_depth(cl_env_ptr env) {
  return env->frs_top - env->frs_org;
}

HOST_INLINE _Noreturn void dynamic_exit_to(cl_env_ptr env, ptrdiff_t depth) {
  ecl_unwind(env, env->frs_org + depth);
  __builtin_unreachable();
}

/* A non-local exit that a cleanup frame has stopped, with the values that it carries. */
struct dynamic_exit {
  ecl_frame_ptr target;
  cl_index value_count;
};

HOST_INLINE struct dynamic_exit dynamic_suspend_exit(cl_env_ptr env) {
  ecl_frame_ptr target = env->nlj_fr;
  dynamic_end_try(env);
  return (struct dynamic_exit){target, ecl_stack_push_values(env)};
}

HOST_INLINE _Noreturn void dynamic_resume_exit(cl_env_ptr env, struct dynamic_exit exit) {
  ecl_stack_pop_values(env, exit.value_count);
  ecl_unwind(env, exit.target);
  __builtin_unreachable();
}

/* In the else branch of DYNAMIC_TRY: is the exit bound for this very frame? */
HOST_INLINE bool dynamic_exit_arrived(cl_env_ptr env) {
  return env->nlj_fr == env->frs_top;
}

/* Likewise: is the thread, or the whole process, ending? */
HOST_INLINE bool dynamic_exit_ends_thread(cl_env_ptr env) {
  return env->nlj_fr == env->frs_org;
}

#endif

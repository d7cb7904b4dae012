/* Special bindings, cleanup frames and interrupts, straight on ECL's stacks.
 *
 * ECL's own macros put a processor fence in each push. They guard against a signal handler on the
 * same thread, for which a compiler barrier is enough, and the fence costs more than a send.
 *
 * An interrupt (Ctrl-C, MP:INTERRUPT-PROCESS or a kill) runs Lisp inside a signal handler and may
 * unwind from any instruction. Code that holds a lock, or owns a task that no queue or cleanup
 * frame knows of, must put interrupts off: by dynamic_atomic_begin, or by dynamic_defer_interrupts.
 */
#ifndef ACT1_HOST_DYNAMIC_H
#define ACT1_HOST_DYNAMIC_H

#include "host/interrupts.h"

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

/* The value of a special variable in this thread. */
HOST_INLINE cl_object dynamic_value(cl_env_ptr env, cl_object symbol) {
  return ECL_SYM_VAL(env, symbol);
}

/* The value that is hidden by the binding that took the depth to DEPTH. */
HOST_INLINE cl_object dynamic_hidden_value(cl_env_ptr env, cl_index depth) {
  return env->bds_org[depth].value;
}

HOST_INLINE void dynamic_unbind(cl_env_ptr env) {
  ecl_bds_unwind1(env);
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

/* Ends the innermost deferral. If that was the last, any interrupt that has come runs now. */
HOST_INLINE void dynamic_allow_interrupts(cl_env_ptr env) {
  HOST_ASSERT(env->bds_top->symbol == ECL_INTERRUPTS_ENABLED);
  ecl_bds_unwind1(env);
  if (HOST_UNLIKELY(dynamic_interrupt_pending(env))) {
    act1_take_interrupts(env);
  }
}

/* Inside a deferral: lets interrupts in, if ALLOWED, until the matching dynamic_unbind. */
HOST_INLINE void dynamic_admit_interrupts(cl_env_ptr env, bool allowed) {
  dynamic_bind(env, ECL_INTERRUPTS_ENABLED, ecl_make_bool(allowed));
  if (HOST_UNLIKELY(dynamic_interrupt_pending(env))) {
    act1_take_interrupts(env);
  }
}

/* Not in line, so that it adds no variable to a function that calls setjmp. */
static HOST_NOINLINE __attribute__((unused)) bool dynamic_is_deferring(void) {
  return !dynamic_interrupts_allowed(ecl_process_env());
}

#define DYNAMIC_ASSERT_DEFERRED() HOST_ASSERT(dynamic_is_deferring())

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

/* How many CATCHes, BLOCKs and cleanups are in force. The target of an exit is named by this
 * number, because ECL's stack of them moves when it grows. */
HOST_INLINE ptrdiff_t dynamic_exit_depth(cl_env_ptr env) {
  return env->frs_top - env->frs_org;
}

HOST_INLINE _Noreturn void dynamic_exit_to(cl_env_ptr env, ptrdiff_t depth) {
  ecl_unwind(env, env->frs_org + depth);
  __builtin_unreachable();
}

/* The depth of the innermost CATCH of TAG, or -1 if there is none. */
HOST_INLINE ptrdiff_t dynamic_catch_depth(cl_env_ptr env, cl_object tag) {
  const struct ecl_frame *catcher = frs_sch(tag);
  return catcher != NULL ? catcher - env->frs_org : -1;
}

/* A non-local exit that a cleanup frame has stopped, with the values that it carries. */
struct dynamic_exit {
  ptrdiff_t depth;
  cl_index value_count;
};

/* In the else branch of DYNAMIC_TRY, in place of dynamic_end_try. */
HOST_INLINE struct dynamic_exit dynamic_suspend_exit(cl_env_ptr env) {
  ptrdiff_t depth = env->frs_target - env->frs_org;
  dynamic_end_try(env);
  return (struct dynamic_exit){depth, ecl_stack_push_values(env)};
}

HOST_INLINE _Noreturn void dynamic_resume_exit(cl_env_ptr env, struct dynamic_exit exit) {
  ecl_stack_pop_values(env, exit.value_count);
  dynamic_exit_to(env, exit.depth);
}

/* In the else branch of DYNAMIC_TRY: is the exit bound for this very frame? */
HOST_INLINE bool dynamic_exit_arrived(cl_env_ptr env) {
  return env->frs_target == env->frs_top;
}

/* Likewise: is the thread, or the whole process, ending? */
HOST_INLINE bool dynamic_exit_ends_thread(cl_env_ptr env) {
  return env->frs_target == env->frs_org;
}

#endif

/* The state of ECL and of the processor that must change when a thread passes between Lisp and
 * other people's C code. */
#ifndef ACT1_HOST_CROSSING_H
#define ACT1_HOST_CROSSING_H

#include <fenv.h>

#include "host/dynamic.h"
#include "host/lisp.h"

/* Turns off floating-point traps, which C code does not expect. It also has ECL forget the address
 * of the last memory fault: ECL takes a second fault there for one in its own handler, and gives
 * up, where we want a condition each time. */
HOST_INLINE void crossing_into_c(cl_env_ptr env) {
  env->fault_address = env;
  fedisableexcept(FE_ALL_EXCEPT);
}

/* Forgets the exceptions that C code has raised, and traps those that this thread's Lisp traps. */
HOST_INLINE void crossing_into_lisp(cl_env_ptr env) {
  feclearexcept(FE_ALL_EXCEPT);
  fedisableexcept(FE_ALL_EXCEPT & ~env->trap_fpe_bits);
  feenableexcept(env->trap_fpe_bits);
}

/* A non-local exit that has been stopped short of C code, to go on later. Unlike a dynamic_exit it
 * leaves nothing on ECL's stacks, so the function that stopped it may return meanwhile. It must be
 * kept where the collector looks. */
struct crossing_exit {
  cl_object values; /* the list of those that it carries */
  ptrdiff_t depth;  /* of its target; see dynamic_exit_to */
};

/* Call where the exit has just been stopped, before anything in Lisp. */
HOST_INLINE struct crossing_exit crossing_hold_exit(cl_env_ptr env) {
  ptrdiff_t depth = env->frs_target - env->frs_org;
  return (struct crossing_exit){lisp_values(env, env->values[0]), depth};
}

/* The exit's target must still be in force. */
HOST_INLINE _Noreturn void crossing_resume_exit(cl_env_ptr env, struct crossing_exit exit) {
  env->values[0] = cl_values_list(exit.values);
  dynamic_exit_to(env, exit.depth);
}

#endif

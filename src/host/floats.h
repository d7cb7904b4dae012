/* Which floating-point exceptions signal an error.
 *
 * ECL keeps this setting for each thread, and a new thread copies its parent's. Work that moves to
 * another thread must carry it along, or its arithmetic would depend on what ran there before. */
#ifndef ACT1_HOST_FLOATS_H
#define ACT1_HOST_FLOATS_H

#include <fenv.h>

#include "host/host.h"

/* The five exceptions of IEEE 754, in the low bits, wherever the processor has them. */
typedef uint8_t floats_traps;
enum { FLOATS_TRAP_BITS = 7, FLOATS_SHIFT = __builtin_ctz(FE_ALL_EXCEPT) };
_Static_assert((FE_ALL_EXCEPT >> FLOATS_SHIFT) < (1 << FLOATS_TRAP_BITS), "the traps must fit");

HOST_INLINE floats_traps floats_current(cl_env_ptr env) {
  return (floats_traps)(env->trap_fpe_bits >> FLOATS_SHIFT);
}

/* Leaves the values of the last call as they are. */
void floats_change(cl_env_ptr env, floats_traps traps);

HOST_INLINE void floats_adopt(cl_env_ptr env, floats_traps traps) {
  if (HOST_UNLIKELY(floats_current(env) != traps)) {
    floats_change(env, traps);
  }
}

#endif

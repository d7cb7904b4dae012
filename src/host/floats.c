/* Setting the traps, in ECL's record of them and in the processor. */
#include "host/floats.h"

void floats_change(cl_env_ptr env, floats_traps traps) {
  cl_index value_count = ecl_stack_push_values(env);
  env->trap_fpe_bits = traps << FLOATS_SHIFT;
  si_trap_fpe(ecl_make_symbol("LAST", "COMMON-LISP"), ECL_T);
  ecl_stack_pop_values(env, value_count);
}

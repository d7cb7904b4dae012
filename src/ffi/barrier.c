/* Keeps Lisp's exits and floating-point traps out of C code. */
#include "ffi/barrier.h"

#include <errno.h>
#include <fenv.h>

#include "host/context.h"
#include "host/dynamic.h"
#include "host/lisp.h"

/* One call from Lisp to C. */
struct excursion {
  cl_object exit_values; /* a list, once an exit is held; else OBJNULL */
  ptrdiff_t exit_depth;  /* of the frame that the exit is bound for */
};

/* NULL while Lisp code runs, which may reach C by other ways than ours. */
static __thread struct excursion *innermost;

bool barrier_has_caller(void) {
  return innermost != NULL;
}

static void set_traps(int traps) {
  feclearexcept(FE_ALL_EXCEPT);
  fedisableexcept(FE_ALL_EXCEPT & ~traps);
  feenableexcept(traps);
}

static void hold_exit(cl_env_ptr env, struct excursion *excursion) {
  excursion->exit_depth = env->nlj_fr - env->frs_org;
  excursion->exit_values = lisp_values(env, env->values[0]);
}

void barrier_call_c(void (*function)(void *), void *data) {
  cl_env_ptr env = ecl_process_env();
  struct excursion excursion = {OBJNULL, 0};
  struct excursion *outer = innermost;
  context_check_stack(context_current());
  /* ECL takes a second fault at one address for a fault in its own handler, and gives up. */
  env->fault_address = env;
  DYNAMIC_TRY(env) {
    innermost = &excursion;
    fedisableexcept(FE_ALL_EXCEPT);
    function(data);
  }
  else {
    /* Only Ctrl-C, a fault or the end of the process can leave the C code early. */
    hold_exit(env, &excursion);
  }
  dynamic_end_try(env);
  innermost = outer;
  set_traps(env->trap_fpe_bits);
  if (excursion.exit_values != OBJNULL) {
    env->values[0] = cl_values_list(excursion.exit_values);
    dynamic_exit_to(env, excursion.exit_depth);
  }
}

static bool run_holding_exit(struct excursion *caller, void (*function)(void *), void *data) {
  cl_env_ptr env = ecl_process_env();
  volatile bool returned = false;
  ECL_CATCH_ALL_BEGIN(env) {
    function(data);
    returned = true;
  }
  ECL_CATCH_ALL_IF_CAUGHT {
    if (caller != NULL) {
      hold_exit(env, caller);
    }
  }
  ECL_CATCH_ALL_END;
  return returned;
}

bool barrier_call_lisp(void (*function)(void *), void *data) {
  struct excursion *caller = innermost;
  if (caller != NULL && caller->exit_values != OBJNULL) {
    return false;
  }
  int error_number = errno;
  fenv_t floating_point;
  fegetenv(&floating_point);
  set_traps(ecl_process_env()->trap_fpe_bits);
  innermost = NULL;
  bool returned = run_holding_exit(caller, function, data);
  innermost = caller;
  fesetenv(&floating_point);
  errno = error_number;
  return returned;
}

struct attempt {
  void (*function)(void *);
  void *data;
  cl_object condition;
};

static void run_catching(void *data) {
  struct attempt *attempt = data;
  ECL_HANDLER_CASE_BEGIN(ecl_process_env(), ecl_list1(LISP_STANDARD("SERIOUS-CONDITION"))) {
    attempt->function(attempt->data);
  }
  ECL_HANDLER_CASE(1, condition) {
    attempt->condition = condition;
  }
  ECL_HANDLER_CASE_END;
}

cl_object barrier_try_lisp(void (*function)(void *), void *data) {
  struct attempt attempt = {function, data, OBJNULL};
  return barrier_call_lisp(run_catching, &attempt) ? attempt.condition : ECL_NIL;
}

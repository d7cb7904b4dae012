/* Keeps Lisp's exits and floating-point traps out of C code. */
#include "ffi/barrier.h"

#include <errno.h>
#include <fenv.h>

#include "host/context.h"
#include "host/crossing.h"
#include "host/dynamic.h"
#include "host/lisp.h"

/* One call from Lisp to C. */
struct excursion {
  bool holds_exit;
  struct crossing_exit exit;
};

/* The call whose C code is running on this thread. It is NULL while that code calls back into Lisp,
 * because Lisp may then reach C by other ways than ours, and those would resume no exit. */
static __thread struct excursion *innermost;

bool barrier_has_caller(void) {
  return innermost != NULL;
}

static void hold_exit(cl_env_ptr env, struct excursion *excursion) {
  excursion->exit = crossing_hold_exit(env);
  excursion->holds_exit = true;
}

void barrier_call_c(void (*function)(void *), void *data) {
  cl_env_ptr env = ecl_process_env();
  struct excursion excursion = {.holds_exit = false};
  struct excursion *outer = innermost;
  context_check_stack(context_current());
  DYNAMIC_TRY(env) {
    innermost = &excursion;
    crossing_into_c(env);
    function(data);
  }
  else {
    /* Only Ctrl-C, a fault or the end of the process can leave the C code early. */
    hold_exit(env, &excursion);
  }
  dynamic_end_try(env);
  innermost = outer;
  crossing_into_lisp(env);
  if (excursion.holds_exit) {
    crossing_resume_exit(env, excursion.exit);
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
  if (caller != NULL && caller->holds_exit) {
    return false;
  }
  int error_number = errno;
  fenv_t floating_point;
  fegetenv(&floating_point);
  crossing_into_lisp(ecl_process_env());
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

/* A compiled function of a fixed number of arguments has two entry points. Callers use the general
 * one, which finds the function in the environment and calls the fixed one. */
#include "host/nesting.h"

#include <stdarg.h>

#include "host/context.h"
#include "host/lisp.h"

typedef cl_object (*macro_reader)(cl_object stream, cl_object character);
typedef cl_object (*dispatch_reader)(cl_object stream, cl_object character, cl_object number);

enum { MACRO_ARGUMENTS = 2, DISPATCH_ARGUMENTS = 3 };

static cl_object call_fixed(cl_object reader, const cl_object *argv) {
  void (*entry)(void) = (void (*)(void))reader->cfunfixed.entry_fixed;
  return reader->cfunfixed.narg == MACRO_ARGUMENTS
             ? ((macro_reader)entry)(argv[0], argv[1])
             : ((dispatch_reader)entry)(argv[0], argv[1], argv[2]);
}

static cl_object read_guarded(cl_narg narg, ...) {
  cl_env_ptr env = ecl_process_env();
  cl_object reader = env->function;
  if (narg != reader->cfunfixed.narg) {
    FEwrong_num_arguments(reader);
  }
  cl_object argv[DISPATCH_ARGUMENTS] = {ECL_NIL, ECL_NIL, ECL_NIL};
  va_list arguments;
  va_start(arguments, narg);
  for (cl_narg index = 0; index < narg; index++) {
    argv[index] = va_arg(arguments, cl_object);
  }
  va_end(arguments);

  context_check_stack(context_current());
  cl_object nesting = ecl_symbol_value(LISP_HOST_SYMBOL("*NESTING*"));
  if (nesting == ECL_NIL) {
    return call_fixed(reader, argv);
  }
  cl_object levels_left = ECL_CONS_CAR(nesting);
  if (ecl_fixnum(levels_left) <= 0) {
    cl_funcall(1, ECL_CONS_CDR(nesting));
  }
  ECL_RPLACA(nesting, ecl_make_fixnum(ecl_fixnum(levels_left) - 1));
  cl_object object = call_fixed(reader, argv);
  ECL_RPLACA(nesting, levels_left);
  return object;
}

void nesting_guard(cl_object reader) {
  if (ecl_t_of(reader) == t_cfunfixed &&
      (reader->cfunfixed.narg == MACRO_ARGUMENTS || reader->cfunfixed.narg == DISPATCH_ARGUMENTS)) {
    reader->cfunfixed.entry = read_guarded;
  }
}

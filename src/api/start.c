/* Starting and stopping, for act1.h.
 *
 * The program is linked with act1.fas itself. Loading that same file finds it already mapped, so
 * Lisp and the program share one copy. */
#include <fenv.h>

#include "api/api.h"
#include "ffi/barrier.h"
#include "ffi/visitor.h"
#include "host/import.h"
#include "host/libraries.h"
#include "host/lisp.h"

static void load_module(void *unused) {
  (void)unused;
  const char *file = libraries_file_of((void *)load_module);
  if (file == NULL) {
    FEerror("Cannot find the file that Act 1 was linked from.", 0);
  }
  cl_load(3, ecl_make_simple_base_string(file, -1), ecl_make_keyword("VERBOSE"), ECL_NIL);
  visitor_prepare();
}

/* Signals that are no fault of Lisp's stay the program's own. */
static void boot(int argc, char **argv) {
  static char *no_arguments[] = {"act1", NULL};
  fenv_t floating_point;
  fegetenv(&floating_point);
  ecl_set_option(ECL_OPT_TRAP_SIGINT, 0);
  ecl_set_option(ECL_OPT_TRAP_SIGPIPE, 0);
  ecl_set_option(ECL_OPT_SIGNAL_HANDLING_THREAD, 0);
  bool has_arguments = argv != NULL && argc > 0;
  cl_boot(has_arguments ? argc : 1, has_arguments ? argv : no_arguments);
  fesetenv(&floating_point);
}

act1_result act1_start(int argc, char **argv) {
  if (ecl_get_option(ECL_OPT_BOOTED) == 0) {
    boot(argc, argv);
  }
  if (!import_is_lisp_thread()) {
    return (act1_result){ECL_NIL, ECL_T};
  }
  cl_object error = barrier_try_lisp(load_module, NULL);
  return (act1_result){ecl_make_bool(error == OBJNULL), error};
}

static cl_object end_pool(const void *unused) {
  (void)unused;
  return cl_funcall(1, LISP_SYMBOL("SHUTDOWN"));
}

void act1_stop(void) {
  if (api_try(end_pool, NULL).error != ECL_T) {
    cl_shutdown();
  }
}

int act1_enter_thread(void) {
  return visitor_enter() ? 0 : -1;
}

void act1_leave_thread(void) {
  visitor_leave();
}

/* Prepares the process, boots ECL, and hands over to the launcher's Lisp. */
#include "launcher/start.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/ending.h"

/* Set by start_lisp, before there is another thread. */
static void (*load_launcher)(void);
static cl_object (*run_launcher)(cl_object is_quitting);

cl_object start_symbol(const char *name) {
  return ecl_make_symbol(name, "ACT1-LAUNCHER");
}

static cl_object is_quitting(void) {
  ecl_return1(ecl_process_env(), ecl_make_bool(ending_has_begun()));
}

static cl_object load_and_run(void) {
  ECL_HANDLER_CASE_BEGIN(ecl_process_env(), ecl_list1(ecl_make_symbol("ERROR", "COMMON-LISP"))) {
    load_launcher();
  }
  ECL_HANDLER_CASE(1, condition) {
    cl_format(3, ecl_symbol_value(ecl_make_symbol("*ERROR-OUTPUT*", "COMMON-LISP")),
              ecl_make_simple_base_string("act1: ~A~%", -1), condition);
    _exit(EXIT_FAILURE);
  }
  ECL_HANDLER_CASE_END;
  return run_launcher(ecl_make_cfun(is_quitting, ECL_NIL, ECL_NIL, 0));
}

/* The package is missing if the process ends while the module loads. */
static int final_status(int status) {
  return ecl_find_package("ACT1-LAUNCHER") == ECL_NIL
             ? status
             : ecl_to_int(cl_funcall(2, start_symbol("FINAL-STATUS"), ecl_make_fixnum(status)));
}

/* Opens /dev/null for any standard stream that is closed. Otherwise the next file to be opened
 * would get its descriptor, and be taken for that stream. */
static void fill_closed_streams(void) {
  int descriptor = 0;
  do {
    descriptor = open("/dev/null", O_RDWR);
  } while (descriptor >= 0 && descriptor <= STDERR_FILENO);
  close(descriptor);
}

void start_lisp(int argc, char **argv, void (*load)(void),
                cl_object (*run)(cl_object is_quitting)) {
  load_launcher = load;
  run_launcher = run;
  fill_closed_streams();
  setvbuf(stdout, NULL, _IOLBF, 0); /* so that what C code prints keeps its place among Lisp's */
  /* See host/ctrl_c.h. */
  ecl_set_option(ECL_OPT_TRAP_SIGINT, 0);
  ecl_set_option(ECL_OPT_SIGNAL_HANDLING_THREAD, 0);
  cl_boot(argc, argv);
  ending_run(load_and_run, final_status);
}

/* The act1 command: finds the launcher's module, boots ECL, and runs the module's MAIN. */
#include "host/ending.h"

#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static char module[PATH_MAX];

static cl_object launcher_symbol(const char *name) {
  return ecl_make_symbol(name, "ACT1-LAUNCHER");
}

static cl_object is_quitting(void) {
  ecl_return1(ecl_process_env(), ecl_make_bool(ending_has_begun()));
}

static bool module_in(char *path, const char *directory, const char *step) {
  return snprintf(path, PATH_MAX, "%s/%s/act1-launcher.fas", directory, step) < PATH_MAX &&
         access(path, R_OK) == 0;
}

/* In a build tree, in an installed tree wherever it has been moved, or where it was installed. */
static bool find_module(char *path) {
  char program[PATH_MAX] = "";
  if (readlink("/proc/self/exe", program, sizeof program - 1) > 0) {
    const char *directory = dirname(program);
    if (module_in(path, directory, ".") || module_in(path, directory, ACT1_MODULE_DIR_FROM_BIN)) {
      return true;
    }
  }
  return module_in(path, ACT1_MODULE_DIR, ".");
}

static cl_object load_and_run(void) {
  ECL_HANDLER_CASE_BEGIN(ecl_process_env(), ecl_list1(ecl_make_symbol("ERROR", "COMMON-LISP"))) {
    cl_load(3, ecl_make_simple_base_string(module, -1), ecl_make_keyword("VERBOSE"), ECL_NIL);
  }
  ECL_HANDLER_CASE(1, condition) {
    cl_format(3, ecl_symbol_value(ecl_make_symbol("*ERROR-OUTPUT*", "COMMON-LISP")),
              ecl_make_simple_base_string("act1: ~A~%", -1), condition);
    _exit(EXIT_FAILURE);
  }
  ECL_HANDLER_CASE_END;
  return cl_funcall(2, launcher_symbol("MAIN"), ecl_make_cfun(is_quitting, ECL_NIL, ECL_NIL, 0));
}

/* The package is missing if the process ends while the module loads. */
static int final_status(int status) {
  return ecl_find_package("ACT1-LAUNCHER") == ECL_NIL
             ? status
             : ecl_to_int(cl_funcall(2, launcher_symbol("FINAL-STATUS"), ecl_make_fixnum(status)));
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

int main(int argc, char **argv) {
  if (!find_module(module)) {
    fprintf(stderr, "act1: cannot find act1-launcher.fas, beside this program or in %s.\n",
            ACT1_MODULE_DIR);
    return EXIT_FAILURE;
  }
  fill_closed_streams();
  setvbuf(stdout, NULL, _IOLBF, 0); /* so that what C code prints keeps its place among Lisp's */
  /* See host/ctrl_c.h. */
  ecl_set_option(ECL_OPT_TRAP_SIGINT, 0);
  ecl_set_option(ECL_OPT_SIGNAL_HANDLING_THREAD, 0);
  cl_boot(argc, argv);
  ending_run(load_and_run, final_status);
}

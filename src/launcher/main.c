/* The act1 command: finds the launcher's module, and runs its MAIN. */
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "launcher/start.h"

static char module[PATH_MAX];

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

static void load_module(void) {
  cl_load(3, ecl_make_simple_base_string(module, -1), ecl_make_keyword("VERBOSE"), ECL_NIL);
}

static cl_object run_command(cl_object is_quitting) {
  return cl_funcall(2, start_symbol("MAIN"), is_quitting);
}

int main(int argc, char **argv) {
  if (!find_module(module)) {
    fprintf(stderr, "act1: cannot find act1-launcher.fas, beside this program or in %s.\n",
            ACT1_MODULE_DIR);
    return EXIT_FAILURE;
  }
  start_lisp(argc, argv, load_module, run_command);
}

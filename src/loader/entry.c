/* The entry point of every module: what ECL calls when it loads a .fas file.
 *
 * ECL answers a second LOAD of a file with a second copy of it, whose statics are fresh. That copy
 * must never run, so a module that *MODULES* already lists does nothing. */
#include <ecl/ecl.h>
#include <stdbool.h>

#include "loader/module.h"

__attribute__((visibility("default"))) void init_fas_CODE(cl_object block);

static cl_object lisp_string(const char *text) {
  return ecl_make_simple_base_string(text, -1);
}

static cl_object lisp_variable(const char *name) {
  return ecl_symbol_value(ecl_make_symbol(name, "COMMON-LISP"));
}

static bool provided(const char *name) {
  cl_object wanted = lisp_string(name);
  for (cl_object rest = lisp_variable("*MODULES*"); ECL_CONSP(rest); rest = ECL_CONS_CDR(rest))
    if (ecl_equal(ECL_CONS_CAR(rest), wanted))
      return true;
  return false;
}

/* Loads what this module needs from its own directory, or failing that the current one. */
static void load_needs(void) {
  for (const struct module_need *need = module_needs; need->name; need++) {
    if (provided(need->name))
      continue;
    cl_object file = lisp_string(need->file);
    cl_object beside = cl_merge_pathnames(2, file, lisp_variable("*LOAD-TRUENAME*"));
    cl_load(3, Null(cl_probe_file(beside)) ? file : beside, ecl_make_keyword("VERBOSE"), ECL_NIL);
  }
}

/* The files' blocks form a ring with the module's, so the collector keeps all or none. */
static void run_files(cl_object module) {
  cl_object last = module;
  for (module_initializer *const *file = module_files; *file; file++) {
    cl_object block = ecl_make_codeblock();
    block->cblock.next = last;
    module->cblock.next = last = block;
    ecl_init_module(block, *file);
  }
}

/* ECL calls this twice: with the module's block, to describe it, then with OBJNULL, to run it. */
void init_fas_CODE(cl_object block) {
  static cl_object module;
  if (block != OBJNULL) {
    module = block;
    block->cblock.data_size = 0;
    return;
  }
  if (provided(module_name))
    return;
  ecl_register_root(&module);
  load_needs();
  run_files(module);
  cl_provide(lisp_string(module_name));
}

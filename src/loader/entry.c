/* The entry point of every module: what ECL calls when it loads a .fas file.
 *
 * ECL answers a second LOAD of a file with a second copy of it, whose statics are fresh. That copy
 * must never run, so a module that *MODULES* already lists does nothing. */
#include "host/codeblock.h"
#include "loader/module.h"

CODEBLOCK_ENTRY_POINT(block);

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

/* ECL calls this twice: with the module's block, to describe it, then with OBJNULL, to run it. */
CODEBLOCK_ENTRY_POINT(block) {
  static cl_object module;
  if (block != OBJNULL) {
    module = block;
    codeblock_describe(module);
    return;
  }
  if (provided(module_name))
    return;
  ecl_register_root(&module);
  load_needs();
  codeblock_run_files(module, module_files);
  cl_provide(lisp_string(module_name));
}

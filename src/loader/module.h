/* The description of one loadable module. build-aux/link-module writes the definitions for each
 * module that it links, and entry.c reads them. Both arrays end with a null entry. */
#ifndef ACT1_LOADER_MODULE_H
#define ACT1_LOADER_MODULE_H

union cl_lispunion;

/* Runs the top-level forms of one compiled Lisp file. */
typedef void module_initializer(union cl_lispunion *block);

struct module_need {
  const char *name; /* as in *MODULES* */
  const char *file; /* in the directory of the module that needs it */
};

extern const char module_name[];
extern const struct module_need module_needs[];
extern module_initializer *const module_files[];

#endif

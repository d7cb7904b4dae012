/* Running several compiled Lisp files as one loadable module.
 *
 * ECL keeps a compiled file's constants in a code block. It makes one block for a .fas that it
 * loads, and calls the file's entry point twice: with that block, to have it described, and then
 * with OBJNULL, to have the file run. Every module links this, so it needs nothing of the runtime.
 */
#ifndef ACT1_HOST_CODEBLOCK_H
#define ACT1_HOST_CODEBLOCK_H

#include "host/host.h"

/* Declares or defines the entry point that ECL looks for. */
#define CODEBLOCK_ENTRY_POINT(block) HOST_EXPORT void init_fas_CODE(cl_object block)

/* Describes the module's own block, which has no constants. */
HOST_INLINE void codeblock_describe(cl_object module) {
  module->cblock.data_size = 0;
}

/* Runs the top-level forms of FILES, the entry points of compiled files, up to a null one. Their
 * blocks form a ring with the module's, so the collector keeps all or none. */
HOST_INLINE void codeblock_run_files(cl_object module, void (*const *files)(cl_object)) {
  cl_object last = module;
  for (; *files != NULL; files++) {
    cl_object block = ecl_make_codeblock();
    block->cblock.next = last;
    module->cblock.next = last = block;
    ecl_init_module(block, *files);
  }
}

#endif

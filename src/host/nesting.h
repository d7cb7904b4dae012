/* ECL's reader recurses on the C stack without checking it, so deep text is a segmentation fault.
 *
 * It recurses only through the functions of macro characters, and every readtable shares the
 * standard ones. So we give those function objects a new entry point, which checks the stack and
 * counts the levels for lisp/host/nesting.lisp. No readtable changes, and a program may still
 * change or replace its own. */
#ifndef ACT1_HOST_NESTING_H
#define ACT1_HOST_NESTING_H

#include "host/host.h"

/* READER is the function of a macro character, or of a character after #. Guarding it again does
 * nothing, and nor does guarding one that is bytecode, which checks the stack itself. */
void nesting_guard(cl_object reader);

#endif

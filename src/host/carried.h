/* Opening a .fas file whose bytes an executable carries inside itself.
 *
 * Some compiled Lisp comes in no form that could be linked. Debian, for one, ships ECL's ASDF and
 * sockets only as .fas files. */
#ifndef ACT1_HOST_CARRIED_H
#define ACT1_HOST_CARRIED_H

#include "host/host.h"

typedef void (*carried_entry)(cl_object block);

/* Maps the SIZE bytes at BYTES as a shared library, and returns its entry point for
 * ecl_init_module. Writes to no disk. Signals a Lisp error if it cannot. */
carried_entry carried_open(const char *bytes, size_t size);

#endif

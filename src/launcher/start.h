/* How the act1 command starts, and with it every executable that is built from a user's program. */
#ifndef ACT1_LAUNCHER_START_H
#define ACT1_LAUNCHER_START_H

#include "host/host.h"

/* Boots ECL and calls LOAD, which must bring in the package ACT1-LAUNCHER. Then calls RUN on a Lisp
 * function that tells whether any thread has quit, and ends with the status that RUN returns. */
_Noreturn void start_lisp(int argc, char **argv, void (*load)(void),
                          cl_object (*run)(cl_object is_quitting));

/* The symbol NAME of the package ACT1-LAUNCHER. */
cl_object start_symbol(const char *name);

#endif

/* The special variables in which ECL keeps the handlers, the restarts and the debugger's hook. */
#ifndef ACT1_HOST_HANDLERS_H
#define ACT1_HOST_HANDLERS_H

#include "host/host.h"

/* Each of these two holds a list of clusters, innermost first. A cluster is the list of what one
 * HANDLER-BIND or RESTART-BIND established. */
HOST_INLINE cl_object handlers_variable(void) {
  return ECL_HANDLER_CLUSTERS;
}
HOST_INLINE cl_object handlers_restart_variable(void) {
  return ECL_RESTART_CLUSTERS;
}

/* INVOKE-DEBUGGER calls this function of the condition and the hook first, even for BREAK. */
HOST_INLINE cl_object handlers_debugger_variable(void) {
  return ecl_make_symbol("*INVOKE-DEBUGGER-HOOK*", "EXT");
}

#endif

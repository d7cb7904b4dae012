/* Defining a Lisp function in C. It needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_PRIMITIVE_H
#define ACT1_HOST_PRIMITIVE_H

#include "host/host.h"

/* Makes FUNCTION, which takes COUNT objects, the definition of NAME in the package whose name is
 * PRIMITIVE_PACKAGE. The file that uses this defines that macro. */
#define PRIMITIVE(name, function, count)                                                           \
  ecl_def_c_function(ecl_make_symbol(name, PRIMITIVE_PACKAGE),                                     \
                     (cl_objectfn_fixed)(void (*)(void))(function), count)

#endif

/* What the files that define Lisp functions share. lisp/io/primitives.lisp describes those
 * functions. Only lisp/io calls them, with arguments that it has checked. */
#ifndef ACT1_IO_PRIMITIVES_H
#define ACT1_IO_PRIMITIVES_H

#include <errno.h>

#include "host/data.h"

#define PRIMITIVE(name, function, arity)                                                           \
  ecl_def_c_function(ecl_make_symbol(name, "ACT1-IO"), (cl_objectfn_fixed)(function), arity)

void buffer_init(void);

static inline int primitive_int(cl_object fixnum) {
  return (int)ecl_fixnum(fixnum);
}

static inline cl_object primitive_value(cl_object value) {
  ecl_return1(ecl_process_env(), value);
}

/* A number or an error, or NIL for "not yet". */
static inline cl_object primitive_outcome(cl_fixnum outcome) {
  return primitive_value(outcome == -EAGAIN ? ECL_NIL : ecl_make_fixnum(outcome));
}

#endif

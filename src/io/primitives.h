/* What the files that define Lisp functions share. lisp/io/primitives.lisp describes those
 * functions. Only lisp/io calls them, with arguments that it has checked. */
#ifndef ACT1_IO_PRIMITIVES_H
#define ACT1_IO_PRIMITIVES_H

#include <errno.h>

#include "host/data.h"
#include "host/primitive.h"

#define PRIMITIVE_PACKAGE "ACT1-IO"

void buffer_init(void);

/* Those that every line passes through are called directly from the module's native code. */
cl_object io_lock(cl_object lock);
cl_object io_try_lock(cl_object lock);
cl_object io_unlock(cl_object lock);
cl_object io_next_news(void);
cl_object io_microseconds(void);
cl_object io_size(cl_object handle);
cl_object io_fill(cl_object handle, cl_object descriptor, cl_object manner);
cl_object io_drain(cl_object handle, cl_object descriptor, cl_object manner);
cl_object io_put(cl_object handle, cl_object data, cl_object ends_line);

static inline int primitive_int(cl_object fixnum) {
  return (int)ecl_fixnum(fixnum);
}

static inline cl_object primitive_value(cl_object value) {
  ecl_return1(ecl_process_env(), value);
}

/* A number or an error, or NIL for "not yet". */
static inline cl_object primitive_box(cl_fixnum outcome) {
  return outcome == -EAGAIN ? ECL_NIL : ecl_make_fixnum(outcome);
}

static inline cl_object primitive_outcome(cl_fixnum outcome) {
  return primitive_value(primitive_box(outcome));
}

#endif

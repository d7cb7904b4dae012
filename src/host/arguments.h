/* Passing and receiving the arguments of a Lisp call as a C array.
 *
 * ECL passes up to ARGUMENTS_IN_C of them as C arguments. It leaves a longer list in memory of its
 * own, where the function that is called must look for it. */
#ifndef ACT1_HOST_ARGUMENTS_H
#define ACT1_HOST_ARGUMENTS_H

#include <stdarg.h>

#include "host/host.h"

enum { ARGUMENTS_IN_C = ECL_C_ARGUMENTS_LIMIT };

/* lisp_call, in line, for the paths where one more C call would show. */
HOST_INLINE cl_object arguments_apply(cl_env_ptr env, cl_object function, size_t argc,
                                      cl_object *argv) {
  struct ecl_stack_frame frame = {.t = t_frame, .base = argv, .size = argc, .env = env};
  return ecl_apply_from_stack_frame((cl_object)&frame, function);
}

/* In a function of (COUNT, ...), before it calls anything in Lisp: all its arguments, from REST, as
 * an array that it may change. That is BUFFER, which has room for ARGUMENTS_IN_C, or else ECL's own
 * array. ECL may move its array during a later call, but the old copy serves until we return. */
HOST_INLINE cl_object *arguments_receive(int count, va_list rest, cl_object *buffer) {
  if (count > ARGUMENTS_IN_C) {
    return _ecl_va_sp(0);
  }
  for (int index = 0; index < count; index++) {
    buffer[index] = va_arg(rest, cl_object);
  }
  return buffer;
}

#endif

/* Passing and receiving the arguments of a Lisp call as a C array.
 *
 * ECL passes up to ARGUMENTS_IN_C of them as C arguments. It leaves a longer list in memory of its
 * own, where the function that is called must look for it. */
#ifndef ACT1_HOST_ARGUMENTS_H
#define ACT1_HOST_ARGUMENTS_H

#include <stdarg.h>

#include "host/host.h"

enum { ARGUMENTS_IN_C = ECL_C_ARGUMENTS_LIMIT };

#ifdef HAVE_ECL_INDEXED_FRAMES
/* This ECL takes arguments only from its own stack, and frees that when it grows. So we copy them,
 * both in and out. */
HOST_INLINE cl_object arguments_apply(cl_env_ptr env, cl_object function, size_t argc,
                                      cl_object *argv) {
  struct ecl_stack_frame header;
  cl_object frame = ecl_stack_frame_open(env, (cl_object)&header, argc);
  for (size_t index = 0; index < argc; index++) {
    ecl_stack_frame_push(frame, argv[index]);
  }
  cl_object value = ecl_apply_from_stack_frame(frame, function);
  ecl_stack_frame_close(frame);
  return value;
}

static inline cl_object *arguments_long_list(size_t count) {
  cl_object frame = ecl_process_env()->stack_frame; /* a finalizer may change it as we allocate */
  cl_object *copy = ecl_alloc(count * sizeof(cl_object));
  return memcpy(copy, ECL_STACK_FRAME_PTR(frame), count * sizeof(cl_object));
}
#else
/* lisp_call, in line, for the paths where one more C call would show. */
HOST_INLINE cl_object arguments_apply(cl_env_ptr env, cl_object function, size_t argc,
                                      cl_object *argv) {
  struct ecl_stack_frame frame = {.t = t_frame, .base = argv, .size = argc, .env = env};
  return ecl_apply_from_stack_frame((cl_object)&frame, function);
}

/* This ECL may move its array during a later call, but the old copy serves until we return. */
HOST_INLINE cl_object *arguments_long_list(size_t count) {
  (void)count;
  return _ecl_va_sp(0);
}
#endif

/* In a function of (COUNT, ...), before it calls anything in Lisp: all its arguments, from REST, as
 * an array that it may change. That is BUFFER, which has room for ARGUMENTS_IN_C, if they fit. */
HOST_INLINE cl_object *arguments_receive(int count, va_list rest, cl_object *buffer) {
  if (count > ARGUMENTS_IN_C) {
    return arguments_long_list((size_t)count);
  }
  for (int index = 0; index < count; index++) {
    buffer[index] = va_arg(rest, cl_object);
  }
  return buffer;
}

#endif

/* Calling one Lisp function many times, without finding its code anew each time.
 *
 * It is all in line and needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_CALLEE_H
#define ACT1_HOST_CALLEE_H

#include "host/function.h"

struct callee {
  cl_object function;
  cl_objectfn_fixed direct; /* if it takes just the arguments that it will get; else NULL */
  cl_objectfn entry;        /* NULL for a generic function, whose code may change */
};

/* FUNCTION is a function object, which will be called with COUNT arguments. */
HOST_INLINE struct callee callee_of(cl_env_ptr env, cl_object function, int count) {
  bool is_direct = function_is_direct(function) && function->cfunfixed.narg == count;
  return (struct callee){function, is_direct ? function_direct_entry(function) : NULL,
                         function_is_ordinary(function) ? ecl_function_dispatch(env, function)
                                                        : NULL};
}

HOST_INLINE cl_objectfn callee_entry(cl_env_ptr env, const struct callee *callee) {
  env->function = callee->function;
  return HOST_LIKELY(callee->entry != NULL) ? callee->entry
                                            : ecl_function_dispatch(env, callee->function);
}

HOST_INLINE cl_object callee_call1(cl_env_ptr env, const struct callee *callee, cl_object first) {
  return callee->direct != NULL ? ((cl_object(*)(cl_object))callee->direct)(first)
                                : callee_entry(env, callee)(1, first);
}

HOST_INLINE cl_object callee_call2(cl_env_ptr env, const struct callee *callee, cl_object first,
                                   cl_object second) {
  return callee->direct != NULL
             ? ((cl_object(*)(cl_object, cl_object))callee->direct)(first, second)
             : callee_entry(env, callee)(2, first, second);
}

#endif

/* Lending one thread's exits and handlers to code that runs on another.
 *
 * ECL finds the target of a THROW, RETURN-FROM or GO by looking for a *tag* in the thread's stack
 * of exits. That is the catch tag, or a serial number that each entry to a block or tagbody gets
 * from its thread. A thread that borrows tags pushes a *decoy* for each, with a cleanup above them,
 * which stops any exit that is bound for one. */
#ifndef ACT1_HOST_SURROUNDINGS_H
#define ACT1_HOST_SURROUNDINGS_H

#include "host/function.h"
#include "host/making.h"

/* libecl exports this, and declares it only in its private header. */
extern void ecl_interrupt_process(cl_object process, cl_object function);

/* The number for the next block. A borrower raises its own to the lender's, lest one be reused. */
HOST_INLINE cl_index *surroundings_serial(cl_env_ptr env) {
#ifdef HAVE_ECL_STACK_STRUCTS
  return &env->frs_stack.frame_id;
#else
  return &env->frame_id;
#endif
}

/* DEPTH is as dynamic_exit_depth gives it. */
HOST_INLINE cl_object surroundings_tag(cl_env_ptr env, ptrdiff_t depth) {
  return env->frs_org[depth].frs_val;
}

/* In the else branch of DYNAMIC_TRY: the depth that the exit is bound for. */
HOST_INLINE ptrdiff_t surroundings_target(cl_env_ptr env) {
  return env->frs_target - env->frs_org;
}

/* The caller has checked the stack. dynamic_end_try removes the decoy. */
HOST_INLINE void surroundings_push_decoy(cl_env_ptr env, cl_object tag) {
  dynamic_push_cleanup(env)->frs_val = tag == ECL_PROTECT_TAG ? ECL_DUMMY_TAG : tag;
}

/* A list of the values of the exit that a cleanup frame has just stopped. */
HOST_INLINE cl_object surroundings_exit_values(cl_env_ptr env) {
  cl_object values[ECL_MULTIPLE_VALUES_LIMIT];
  size_t count = env->nvalues;
  memcpy(values, env->values, count * sizeof(cl_object)); /* a finalizer may change them */
  cl_object list = ECL_NIL;
  while (count > 0) {
    list = ecl_cons(values[--count], list);
  }
  return list;
}

HOST_INLINE _Noreturn void surroundings_exit(cl_env_ptr env, cl_object tag, cl_object values) {
  env->values[0] = cl_values_list(values);
  cl_throw(tag);
  __builtin_unreachable();
}

/* A Lisp function that lies in the caller's memory, and is good for as long as that is. */
HOST_INLINE cl_object surroundings_function(closure_header *header, cl_objectfn entry,
                                            int required) {
  *header = (closure_header){.t = t_cclosure,
                             .narg = (int8_t)required,
                             .env = ECL_NIL,
                             .block = ECL_NIL,
                             .entry = entry,
                             .file = ECL_NIL,
                             .file_position = ECL_NIL};
  return (cl_object)header;
}

/* Likewise, a value for ECL's list of handlers, with one handler that takes every condition. */
struct surroundings_handlers {
  struct making_cons clusters, cluster, handler;
};

HOST_INLINE cl_object surroundings_sole_handler(struct surroundings_handlers *list,
                                                cl_object function) {
  list->handler = (struct making_cons){ECL_T, function};
  list->cluster = (struct making_cons){making_as_cons(&list->handler), ECL_NIL};
  list->clusters = (struct making_cons){making_as_cons(&list->cluster), ECL_NIL};
  return making_as_cons(&list->clusters);
}

/* Offers CONDITION to the handlers in CLUSTERS, as SIGNAL does, as far as the tail STOP. Returns
 * that tail if it came to it, and otherwise NIL. */
static inline cl_object surroundings_signal(cl_env_ptr env, cl_object clusters, cl_object stop,
                                            cl_object condition) {
  for (; clusters != stop && clusters != ECL_NIL; clusters = ECL_CONS_CDR(clusters)) {
    dynamic_bind(env, ECL_HANDLER_CLUSTERS, ECL_CONS_CDR(clusters));
    for (cl_object rest = ECL_CONS_CAR(clusters); rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
      if (cl_typep(2, condition, ecl_caar(rest)) != ECL_NIL) {
        cl_funcall(2, ecl_cdar(rest), condition);
      }
    }
    dynamic_unbind(env);
  }
  return clusters;
}

/* Has the thread of PROCESS call FUNCTION, wherever it is. */
HOST_INLINE void surroundings_interrupt(cl_object process, cl_object function) {
  ecl_interrupt_process(process, function);
}

#endif

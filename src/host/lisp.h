/* Calling Lisp from C, defining functions for Lisp, and signalling our conditions. */
#ifndef ACT1_HOST_LISP_H
#define ACT1_HOST_LISP_H

#include "host/host.h"

/* Interned symbols are never collected, so C statics may hold these. */
cl_object lisp_symbol(const char *name); /* in package ACT1 */

#define LISP_CACHED(expression)                                                                    \
  __extension__({                                                                                  \
    static _Atomic(cl_object) cached_;                                                             \
    cl_object object_ = LOAD_ACQUIRE(&cached_);                                                    \
    if (HOST_UNLIKELY(object_ == OBJNULL)) {                                                       \
      object_ = (expression);                                                                      \
      STORE_RELEASE(&cached_, object_);                                                            \
    }                                                                                              \
    object_;                                                                                       \
  })
#define LISP_SYMBOL(name) LISP_CACHED(lisp_symbol(name))
#define LISP_HOST_SYMBOL(name) LISP_CACHED(ecl_make_symbol(name, "ACT1-HOST"))
#define LISP_KEYWORD(name) LISP_CACHED(ecl_make_keyword(name))
#define LISP_STANDARD(name) LISP_CACHED(ecl_make_symbol(name, "COMMON-LISP"))

/* A function of package ACT1 that is written in C. */
struct lisp_primitive {
  const char *name;
  void (*function)(void);
  int required;       /* arguments */
  bool variadic;      /* the C function takes a cl_narg first, and `...` last */
  const char *c_name; /* when set, compiled Lisp calls this HOST_EXPORT symbol directly */
};

#define LISP_FIXED(name, function, count)                                                          \
  { name, (void (*)(void))(function), count, false, NULL }
#define LISP_VARIADIC(name, function, count)                                                       \
  { name, (void (*)(void))(function), count, true, NULL }
#define LISP_DIRECT(name, function, count)                                                         \
  { name, (void (*)(void))(function), count, false, #function }
#define LISP_DIRECT_VARIADIC(name, function, count)                                                \
  { name, (void (*)(void))(function), count, true, #function }

void lisp_define(const struct lisp_primitive *primitives, size_t count);

/* In a variadic primitive whose last named parameter LAST is its REQUIRED-th: declares `argc` and
 * `argv`, the remaining arguments. */
#define LISP_REST_ARGUMENTS(name, narg, last, required)                                            \
  if (HOST_UNLIKELY((narg) < (required))) {                                                        \
    FEwrong_num_arguments(lisp_symbol(name));                                                      \
  }                                                                                                \
  size_t argc = (size_t)(narg) - (required);                                                       \
  cl_object argv[argc + 1];                                                                        \
  {                                                                                                \
    ecl_va_list rest_;                                                                             \
    ecl_va_start(rest_, last, narg, required);                                                     \
    for (size_t index_ = 0; index_ < argc; index_++) {                                             \
      argv[index_] = ecl_va_arg(rest_);                                                            \
    }                                                                                              \
    ecl_va_end(rest_);                                                                             \
  }

/* A message's arguments are copied onto the C stack, inside the reserve that sends leave there. */
enum { LISP_ARGUMENT_LIMIT = 8192 };

cl_object lisp_call(cl_env_ptr env, cl_object function, size_t argc, const cl_object *argv);
cl_object lisp_list(size_t count, const cl_object *elements);
/* All the values of the call that has just returned FIRST. */
cl_object lisp_values(cl_env_ptr env, cl_object first);
/* Signals unless LIST is a proper list of at most LISP_ARGUMENT_LIMIT elements. */
size_t lisp_argument_count(cl_object list);
void lisp_spread(cl_object list, size_t count, cl_object *elements);
bool lisp_is_function(cl_object object);

/* The name of a function, or NIL if it has none. A symbol is its own. This allocates nothing. */
cl_object lisp_function_name(cl_object function);

/* The C code of FUNCTION, if it is compiled, closes over nothing and takes exactly COUNT arguments.
 * Otherwise NULL. */
cl_objectfn_fixed lisp_fixed_entry(cl_object function, size_t count);

/* The values of the call that has just returned. The first is its C result, and may not be here. */
HOST_INLINE size_t lisp_value_count(cl_env_ptr env) {
  return env->nvalues;
}
HOST_INLINE const cl_object *lisp_value_array(cl_env_ptr env) {
  return env->values;
}

/* Puts those values aside, and returns what lisp_restore_values needs to bring them back. */
HOST_INLINE cl_index lisp_save_values(cl_env_ptr env) {
  return ecl_stack_push_values(env);
}
HOST_INLINE void lisp_restore_values(cl_env_ptr env, cl_index saved) {
  ecl_stack_pop_values(env, saved);
}

/* Nanoseconds, from a Lisp real that is not negative; huge values give LISP_FOREVER. */
#define LISP_FOREVER (INT64_MAX / 2)
int64_t lisp_duration(cl_object seconds);

/* A C structure that begins with one of these may be handed to Lisp as an opaque object. */
typedef struct ecl_foreign lisp_opaque;
void lisp_make_opaque(lisp_opaque *header, cl_object tag, void *data);
bool lisp_is_opaque(cl_object object, cl_object tag);
/* The Lisp type of those objects, and of foreign pointers. */
cl_object lisp_opaque_type(void);

/* CONTROL is a FORMAT control, and COUNT Lisp objects follow. */
cl_object lisp_condition(cl_object type, const char *control, int count, ...);
_Noreturn void lisp_signal(cl_object condition);
#define lisp_fail(...) lisp_signal(lisp_condition(LISP_SYMBOL("ACTOR-ERROR"), __VA_ARGS__))
#define lisp_limit(...) lisp_signal(lisp_condition(LISP_SYMBOL("LIMIT-EXCEEDED"), __VA_ARGS__))
/* A TYPE-ERROR that reads "DATUM is not DESCRIPTION". */
_Noreturn void lisp_wrong_type(cl_object datum, cl_object type, const char *description);

#endif

/* The crossing between C and Lisp. */
#include "host/lisp.h"

#include <math.h>
#include <stdarg.h>

#include "host/arguments.h"

cl_object lisp_symbol(const char *name) {
  return ecl_make_symbol(name, "ACT1");
}

static cl_object text(const char *characters) {
  return ecl_make_constant_base_string(characters, -1);
}

/* ECL's compiler emits a plain C call for a function that has these two properties. */
static void offer_direct_call(cl_object symbol, const struct lisp_primitive *primitive) {
  cl_object types = primitive->variadic ? cl_list(2, LISP_STANDARD("&REST"), ECL_T) : ECL_NIL;
  for (int index = 0; index < primitive->required; index++) {
    types = ecl_cons(ECL_T, types);
  }
  si_put_sysprop(symbol, LISP_CACHED(ecl_make_symbol("LFUN", "C")), text(primitive->c_name));
  si_put_sysprop(symbol, LISP_CACHED(ecl_make_symbol("PROCLAIMED-ARG-TYPES", "C")), types);
}

void lisp_define(const struct lisp_primitive *primitives, size_t count) {
  for (const struct lisp_primitive *each = primitives; each < primitives + count; each++) {
    cl_object symbol = lisp_symbol(each->name);
    if (each->variadic) {
      ecl_def_c_function_va(symbol, (cl_objectfn)each->function, each->required);
    } else {
      ecl_def_c_function(symbol, (cl_objectfn_fixed)each->function, each->required);
    }
    if (each->c_name != NULL) {
      offer_direct_call(symbol, each);
    }
  }
}

cl_object lisp_call(cl_env_ptr env, cl_object function, size_t argc, const cl_object *argv) {
  return arguments_apply(env, function, argc, (cl_object *)argv);
}

cl_object lisp_list(size_t count, const cl_object *elements) {
  cl_object list = ECL_NIL;
  while (count > 0) {
    list = ecl_cons(elements[--count], list);
  }
  return list;
}

cl_object lisp_values(cl_env_ptr env, cl_object first) {
  cl_object values[ECL_MULTIPLE_VALUES_LIMIT];
  size_t count = env->nvalues;
  memcpy(values, env->values, count * sizeof(cl_object));
  values[0] = first;
  return lisp_list(count, values);
}

size_t lisp_argument_count(cl_object list) {
  size_t count = 0;
  for (cl_object rest = list; rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
    if (!ECL_LISTP(rest)) {
      lisp_wrong_type(list, LISP_STANDARD("LIST"), "a proper list of arguments");
    }
    if (++count > LISP_ARGUMENT_LIMIT) {
      lisp_limit("The list of arguments is circular, or longer than ~D.", 1,
                 ecl_make_fixnum(LISP_ARGUMENT_LIMIT));
    }
  }
  return count;
}

void lisp_spread(cl_object list, size_t count, cl_object *elements) {
  for (size_t index = 0; index < count; index++) {
    elements[index] = ecl_car(list);
    list = ecl_cdr(list);
  }
}

bool lisp_is_function(cl_object object) {
  return cl_functionp(object) != ECL_NIL;
}

cl_object lisp_function_name(cl_object function) {
  switch (ecl_t_of(function)) {
  case t_symbol:
    return function;
  case t_cfun:
    return function->cfun.name;
  case t_cfunfixed:
    return function->cfunfixed.name;
  case t_bclosure:
    return lisp_function_name(function->bclosure.code);
  case t_bytecodes: {
    cl_object name = function->bytecodes.name; /* one of ECL's own stands for none */
    return ecl_t_of(name) == t_symbol && name->symbol.hpack == cl_core.system_package ? ECL_NIL
                                                                                      : name;
  }
  default:
    return ECL_NIL;
  }
}

cl_objectfn_fixed lisp_fixed_entry(cl_object function, size_t count) {
  return ecl_t_of(function) == t_cfunfixed && (size_t)function->cfunfixed.narg == count
             ? function->cfunfixed.entry_fixed
             : NULL;
}

static bool is_float(cl_object object) {
  return cl_floatp(object) != ECL_NIL;
}

int64_t lisp_duration(cl_object seconds) {
  if (!ecl_realp(seconds) || (is_float(seconds) && ecl_float_nan_p(seconds)) ||
      ecl_minusp(seconds)) {
    lisp_wrong_type(seconds, cl_list(2, LISP_STANDARD("REAL"), ecl_make_fixnum(0)),
                    "a number of seconds");
  }
  const int64_t second = 1000000000;
  if ((is_float(seconds) && ecl_float_infinity_p(seconds)) ||
      ecl_number_compare(seconds, ecl_make_fixnum(LISP_FOREVER / second)) >= 0) {
    return LISP_FOREVER;
  }
  return (int64_t)ceil(ecl_to_double(seconds) * (double)second);
}

void lisp_make_opaque(lisp_opaque *header, cl_object tag, void *data) {
  *header = (lisp_opaque){.t = t_foreign, .tag = tag, .data = data};
}

bool lisp_is_opaque(cl_object object, cl_object tag) {
  return ECL_FOREIGN_DATA_P(object) && object->foreign.tag == tag;
}

cl_object lisp_opaque_type(void) {
  return LISP_CACHED(ecl_make_symbol("FOREIGN-DATA", "SI"));
}

cl_object lisp_condition(cl_object type, const char *control, int count, ...) {
  cl_object arguments[count + 1];
  va_list rest;
  va_start(rest, count);
  for (int index = 0; index < count; index++) {
    arguments[index] = va_arg(rest, cl_object); // NOLINT(clang-analyzer-valist.Uninitialized)
  }
  va_end(rest);
  return cl_funcall(6, LISP_STANDARD("MAKE-CONDITION"), type, LISP_KEYWORD("FORMAT-CONTROL"),
                    text(control), LISP_KEYWORD("FORMAT-ARGUMENTS"),
                    lisp_list((size_t)count, arguments));
}

void lisp_signal(cl_object condition) {
  cl_error(1, condition);
  __builtin_unreachable();
}

void lisp_wrong_type(cl_object datum, cl_object type, const char *description) {
  cl_funcall(4, LISP_SYMBOL("WRONG-TYPE"), datum, type, text(description));
  __builtin_unreachable();
}

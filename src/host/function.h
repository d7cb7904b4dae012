/* Lisp functions whose code is ours, and questions about other functions.
 *
 * Our own structures may be functions. Such a structure begins with one of the two headers below,
 * and a pointer to it is then a Lisp object. Its ENTRY is a C function that takes a count of
 * arguments and `...`; arguments.h says how to read those. */
#ifndef ACT1_HOST_FUNCTION_H
#define ACT1_HOST_FUNCTION_H

#include "host/heap.h"

/* A function with a name, which backtraces and the printer show. ECL does not tell its entry which
 * object was called, so each such function needs an entry of its own. */
typedef struct ecl_cfun function_header;

/* HEADER may be static, since it refers only to NAME, an interned symbol. */
HOST_INLINE void function_init(function_header *header, cl_object name, cl_objectfn entry) {
  *header = (function_header){.t = t_cfun,
                              .narg = -1,
                              .name = name,
                              .block = OBJNULL,
                              .entry = entry,
                              .file = ECL_NIL,
                              .file_position = ECL_NIL};
}

HOST_INLINE cl_object function_name(const function_header *header) {
  return header->name;
}

/* A closure has no name. It holds one Lisp object, its datum, and many may share an entry. */
typedef struct ecl_cclosure closure_header;

/* A closure that is only a header. ENTRY may name its first REQUIRED arguments as parameters. */
HOST_INLINE cl_object closure_make(cl_objectfn entry, int required, cl_object datum) {
  return ecl_make_cclosure_va(entry, datum, ECL_NIL, required);
}

/* A closure at the head of a zeroed block of SIZE bytes. KIND, which is not 0, tells apart the
 * structures that share an entry. Unlike closure_make, this takes no global lock. */
HOST_INLINE void *closure_allocate(struct context *context, size_t size, cl_objectfn entry,
                                   int kind, cl_object datum) {
  closure_header *header = heap_allocate(context, size);
  *header = (closure_header){.t = t_cclosure,
                             .padding = (int8_t)kind, /* which ECL leaves unused */
                             .env = datum,
                             .block = ECL_NIL,
                             .entry = entry,
                             .file = ECL_NIL,
                             .file_position = ECL_NIL};
  return header;
}

/* Was OBJECT, which may be anything, made by closure_allocate with this entry and kind? */
HOST_INLINE bool closure_is(cl_object object, cl_objectfn entry, int kind) {
  return ecl_t_of(object) == t_cclosure && object->cclosure.entry == entry &&
         object->cclosure.padding == kind;
}

HOST_INLINE cl_object closure_datum(cl_object closure) {
  return closure->cclosure.env;
}

/* The closure that was called. Its entry must ask before it calls anything in Lisp. */
HOST_INLINE cl_object closure_called(cl_env_ptr env) {
  return env->function;
}

/* Is OBJECT a function, other than a generic function or another funcallable instance? */
HOST_INLINE bool function_is_ordinary(cl_object object) {
  cl_type type = ecl_t_of(object);
  return type >= t_bytecodes && type <= t_cclosure;
}

/* Is FUNCTION native code that closes over nothing and has only required parameters? */
HOST_INLINE bool function_is_direct(cl_object function) {
  return function->d.t == t_cfunfixed;
}

/* The C code of such a function. It takes just the arguments, and does not check their number. */
HOST_INLINE cl_objectfn_fixed function_direct_entry(cl_object function) {
  return function->cfunfixed.entry_fixed;
}

/* The global function of NAME, a symbol other than NIL. OBJNULL if NAME is undefined, a macro or a
 * special operator. */
HOST_INLINE cl_object function_named(cl_object name) {
  bool is_operator = (name->symbol.stype & (ecl_stp_macro | ecl_stp_special_form)) != 0;
  return !ECL_FBOUNDP(name) || is_operator ? OBJNULL : ECL_SYM_FUN(name);
}

#endif

/* What a name means: in an environment's pairs, and in the table of global names.
 *
 * The table only grows.  A bucket is a Lisp list of cells, extended by
 * compare-and-swap, so readers take no lock and a name never has two cells. */
#include "language/language.h"

/* A prime, since symbols' addresses are multiples of their size. */
enum { BUCKET_COUNT = 4093 };

static _Atomic(cl_object) *buckets;

/* The environment of a top-level body that binds nothing.  It is not :GLOBAL
 * itself, so that a DEFINE inside it stays local. */
static cl_object bare_scope;

void names_init(void) {
  buckets = ecl_alloc_uncollectable(BUCKET_COUNT * sizeof *buckets);
  for (size_t i = 0; i < BUCKET_COUNT; i++) {
    atomic_init(&buckets[i], ECL_NIL);
  }
  bare_scope = ecl_cons(ecl_list1(SYMBOL(SCOPE)), SYMBOL(GLOBAL));
  ecl_register_root(&bare_scope);
}

/* The cell of NAME, which is made if need be. That of an uninterned name enters the table only if
 * KEEP, since gensyms would otherwise fill it. */
cl_object names_cell(cl_object name, bool keep) {
  _Atomic(cl_object) *bucket = &buckets[(uintptr_t)name % BUCKET_COUNT];
  for (;;) {
    /* Acquire: pairs with the release below. */
    cl_object cells = atomic_load_explicit(bucket, memory_order_acquire);
    for (cl_object rest = cells; !Null(rest); rest = ECL_CONS_CDR(rest)) {
      if (*cell_slot(ECL_CONS_CAR(rest), CELL_NAME) == name) {
        return ECL_CONS_CAR(rest);
      }
    }
    cl_object cell = CALL_LISP(MAKE_CELL, 1, name);
    if (!keep && Null(data_symbol_package(name))) {
      return cell;
    }
    if (atomic_compare_exchange_strong_explicit(bucket, &cells, ecl_cons(cell, cells),
                                                memory_order_release, memory_order_relaxed)) {
      return cell;
    }
  }
}

/* The pair that binds NAME, or else the atom that ends ENV. */
cl_object names_pair(cl_object name, cl_object env) {
  for (; ECL_CONSP(env); env = ECL_CONS_CDR(env)) {
    if (ECL_CONS_CAR(ECL_CONS_CAR(env)) == name) {
      return ECL_CONS_CAR(env);
    }
  }
  return env;
}

bool names_end_in_actor(cl_object env) {
  return ECL_INSTANCEP(names_pair(OBJNULL, env));
}

cl_object names_local_scope(cl_object env) {
  return env == SYMBOL(GLOBAL) ? bare_scope : env;
}

cl_object names_global(cl_object cell) {
  cl_object value = *cell_slot(cell, CELL_VALUE);
  if (value != SYMBOL(UNBOUND)) {
    return value;
  }
  if (Null(*cell_slot(cell, CELL_FORM))) {
    cl_object function = function_named(*cell_slot(cell, CELL_FUNCTION_NAME));
    if (function != OBJNULL) {
      return function;
    }
  }
  return CALL_LISP(GLOBAL_VALUE, 1, cell);
}

cl_object names_lookup(struct machine *m, cl_object name, cl_object env) {
  cl_object pair = names_pair(name, env);
  if (pair == SYMBOL(GLOBAL)) {
    return names_global(names_cell(name, false));
  }
  if (!ECL_CONSP(pair)) {
    return CALL_LISP(LOOKUP_IN_BASE, 3, language_token(m), name, pair);
  }
  cl_object value = ECL_CONS_CDR(pair);
  if (value == SYMBOL(UNBOUND)) {
    return CALL_LISP(USED_TOO_EARLY, 1, name);
  }
  if (ECL_CONSP(value) && ECL_CONS_CAR(value) == SYMBOL(LOCATION)) {
    return cl_funcall(1, ECL_CONS_CDR(value)); /* an acquaintance */
  }
  return value;
}

cl_object act1_language_lookup(struct machine *m, cl_object name, cl_object env) {
  return names_lookup(m, name, env);
}

/* The standard meaning of NAME at the head of a list, or NIL if it has none
 * or has been rebound. */
cl_object names_form(cl_object name, cl_object env) {
  if (ECL_CONSP(names_pair(name, env))) {
    return ECL_NIL;
  }
  cl_object cell = names_cell(name, false);
  return *cell_slot(cell, CELL_VALUE) == SYMBOL(UNBOUND) ? *cell_slot(cell, CELL_FORM) : ECL_NIL;
}

/* ENV is :GLOBAL, or begins with the pairs that a body made for its definitions. */
cl_object names_define(cl_object name, cl_object value, cl_object env) {
  /* A thread that sees the definition must see all of its value. The partners are the plain loads
   * in names_global, names_lookup and compiled code. They need no acquire, because they reach the
   * value's contents only through the pointer that they loaded, and ARM64 keeps that order. */
  atomic_thread_fence(memory_order_release);
  if (env == SYMBOL(GLOBAL)) {
    *cell_slot(names_cell(name, true), CELL_VALUE) = value;
  } else {
    ECL_RPLACD(names_pair(name, env), value);
  }
  return name;
}

/* Terms of GHC. Every term is a valid Lisp object, so Lisp code may walk one.
 *
 *   atom       a keyword, or NIL for []
 *   list cell  a cons
 *   compound   a simple vector: the name, then the arguments
 *   vector     a compound whose name is a fixnum, its length; the atom {} if that would be 0
 *   variable   a cons whose car is a character; no term is a character
 *   any other object is a constant
 *
 * A vector of up to 16 elements has them as its arguments. A longer one has up to 16 vectors, of
 * which all but the last have the same length, a power of 16. So its length decides its shape, and
 * vectors are built, matched and unified as any other compound is.
 *
 * A variable's cdr is its state: GHC_UNBOUND, a chain of hooks, or the term that it forwards to.
 * Binding is one atomic step and is never undone. Terms are otherwise immutable, so every
 * cycle passes through a bound variable. */
#ifndef GHC_TERM_H
#define GHC_TERM_H

#include "host/data.h"
#include "host/making.h"

#define GHC_UNBOUND ECL_CODE_CHAR('u')
#define GHC_MARK_VARIABLE ECL_CODE_CHAR('v')
#define GHC_MARK_LOCAL ECL_CODE_CHAR('l') /* a variable made inside a deep guard */
#define GHC_MARK_HOOK ECL_CODE_CHAR('h')

enum { GHC_VECTOR_BITS = 4 };

struct ghc_variable {
  cl_object mark;
  _Atomic(cl_object) state;
};

/* Stands for a value that a guard cannot know yet, because an earlier test must wait. It looks like
 * an unbound variable, but is never bound and never waited on. */
extern struct ghc_variable ghc_unknown;
#define GHC_UNKNOWN making_as_cons(&ghc_unknown)

cl_object ghc_follow(cl_object variable);

static inline struct ghc_variable *ghc_variable_of(cl_object variable) {
  return making_behind_cons(variable);
}

static inline bool ghc_is_variable(cl_object term) {
  return ECL_CONSP(term) && ECL_CHARACTERP(ECL_CONS_CAR(term));
}

static inline bool ghc_is_hook(cl_object state) {
  return ECL_CONSP(state) && ECL_CONS_CAR(state) == GHC_MARK_HOOK;
}

static inline bool ghc_is_compound(cl_object term) {
  return ecl_t_of(term) == t_vector;
}

/* Whether one of two names is a vector's, and the other that of a term in Prolog's braces. */
static inline bool ghc_are_vector_and_braces(cl_object name, cl_object other, cl_object braces) {
  return (ECL_FIXNUMP(name) && other == braces) || (ECL_FIXNUMP(other) && name == braces);
}

/* Whether identity alone decides what TERM equals. */
static inline bool ghc_is_unique(cl_object term) {
  return ECL_FIXNUMP(term) || ECL_SYMBOLP(term);
}

/* Acquire: pairs with the release that stored the state, so that the term or the hooks are whole.
 * Those are in ghc_claim_variable, bind_quickly, add_hook and ghc_follow. */
static inline cl_object ghc_state(cl_object variable) {
  return atomic_load_explicit(&ghc_variable_of(variable)->state, memory_order_acquire);
}

/* The term that TERM stands for: no variable, or one that was unbound just now. */
static inline cl_object ghc_deref(cl_object term) {
  if (!ghc_is_variable(term))
    return term;
  cl_object state = ghc_state(term);
  if (state == GHC_UNBOUND)
    return term;
  return ghc_is_variable(state) ? ghc_follow(term) : state;
}

/* Makes VARIABLE forward to VALUE and returns its old state, or OBJNULL if it was bound already.
 * Release: pairs with ghc_state. Acquire: pairs with add_hook, since the caller reads the hooks. */
static inline cl_object ghc_claim_variable(cl_object variable, cl_object value) {
  cl_object state = ghc_state(variable);
  while (state == GHC_UNBOUND || ghc_is_hook(state))
    if (atomic_compare_exchange_weak_explicit(&ghc_variable_of(variable)->state, &state, value,
                                              memory_order_acq_rel, memory_order_acquire))
      return state;
  return OBJNULL;
}

#endif

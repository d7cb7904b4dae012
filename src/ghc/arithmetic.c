/* Evaluating expressions. Fixnums are done here; all else, overflow included, is left to
 * lisp/ghc/arithmetic.lisp, which defines the results. */
#include "ghc/machine.h"

/* Nodes of a run-time term to evaluate by recursion. Lisp takes larger ones, which may be cyclic.
 */
enum { RECURSION_BUDGET = 64 };

static GHC_HOT bool operate_on_fixnums(enum ghc_operation operation, cl_fixnum left,
                                       cl_fixnum right, cl_fixnum *result) {
  switch (operation) {
  case GHC_ADD:
    *result = left + right;
    return true;
  case GHC_SUBTRACT:
    *result = left - right;
    return true;
  case GHC_MULTIPLY:
    return !__builtin_mul_overflow(left, right, result);
  case GHC_DIVIDE:
    if (right == 0)
      return false;
    *result = left / right;
    return true;
  case GHC_MODULO:
    if (right <= 0)
      return false;
    *result = left % right + (left % right < 0 ? right : 0);
    return true;
  case GHC_AND:
    *result = left & right;
    return true;
  case GHC_OR:
    *result = left | right;
    return true;
  case GHC_XOR:
    *result = left ^ right;
    return true;
  case GHC_SHIFT_RIGHT:
    if (right < 0 || right >= ECL_FIXNUM_BITS)
      return false;
    *result = left >> right;
    return true;
  case GHC_SHIFT_LEFT:
    return right >= 0 && right < ECL_FIXNUM_BITS - 1 &&
           !__builtin_mul_overflow(left, (cl_fixnum)1 << right, result);
  default:
    return false;
  }
}

/* The operands and the result are as ghc_evaluate returns them. */
static GHC_HOT cl_object operate(struct ghc_machine *machine, enum ghc_operation operation,
                                 cl_object left, cl_object right) {
  cl_fixnum result;
  if (ECL_FIXNUMP(left) && ECL_FIXNUMP(right) &&
      operate_on_fixnums(operation, ecl_fixnum(left), ecl_fixnum(right), &result) &&
      result >= MOST_NEGATIVE_FIXNUM && result <= MOST_POSITIVE_FIXNUM)
    return ecl_make_fixnum(result);
  if (Null(left) || Null(right))
    return ECL_NIL;
  if (left == GHC_UNKNOWN || right == GHC_UNKNOWN)
    return GHC_UNKNOWN;
  machine->spent += GHC_LISP_COST;
  return cl_funcall(4, ghc_symbols.operate, ghc_symbols.operations[operation], left, right);
}

static cl_object evaluate_term(struct ghc_machine *machine, cl_object term, int *budget) {
  term = ghc_deref(term);
  if (ghc_is_compound(term)) {
    const cl_object *parts = data_elements(term);
    enum ghc_operation operation =
        data_capacity(term) == 3 ? ghc_operation_named(parts[0]) : GHC_OTHER_OPERATION;
    if (operation != GHC_OTHER_OPERATION && --*budget > 0) {
      cl_object left = evaluate_term(machine, parts[1], budget);
      return operate(machine, operation, left, evaluate_term(machine, parts[2], budget));
    }
    machine->spent += GHC_LISP_COST;
    term = cl_funcall(2, ghc_symbols.evaluate, term);
  }
  if (ghc_is_variable(term)) {
    ghc_wait_on(machine, term);
    return GHC_UNKNOWN;
  }
  return ECL_FIXNUMP(term) || ECL_BIGNUMP(term) || ECL_DOUBLE_FLOAT_P(term) ? term : ECL_NIL;
}

cl_object ghc_evaluate_term(struct ghc_machine *machine, cl_object term) {
  int budget = RECURSION_BUDGET;
  term = ghc_deref(term);
  return ECL_FIXNUMP(term) ? term : evaluate_term(machine, term, &budget);
}

cl_object ghc_evaluate_fully(struct ghc_machine *machine, const struct ghc_node *node) {
  if (node->operation == GHC_OTHER_OPERATION)
    return ghc_evaluate_term(machine, ghc_build(machine, node));
  cl_object left = ghc_evaluate(machine, node->parts[0]);
  return operate(machine, node->operation, left, ghc_evaluate(machine, node->parts[1]));
}

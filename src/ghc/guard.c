/* Heads and flat guards. They read the caller's terms and write only registers, so they obey the
 * first rule of suspension with no suspended variable and no sponsor.
 *
 * A test that must wait does not end the attempt, since a later one may fail outright. The
 * registers that it could not set hold GHC_UNKNOWN meanwhile. */
#include "ghc/machine.h"

#include <assert.h>

static enum ghc_verdict verdict_of(bool holds) {
  return holds ? GHC_YES : GHC_NO;
}

static enum ghc_verdict match_fully(struct ghc_machine *machine, const struct ghc_node *pattern,
                                    cl_object term);

static inline enum ghc_verdict match(struct ghc_machine *machine, const struct ghc_node *pattern,
                                     cl_object term) {
  if (pattern->kind == GHC_FIRST) {
    machine->registers[pattern->index] = term;
    return GHC_YES;
  }
  return pattern->kind == GHC_VOID ? GHC_YES : match_fully(machine, pattern, term);
}

static void mark_unknown(struct ghc_machine *machine, const struct ghc_node *pattern) {
  if (pattern->kind == GHC_FIRST)
    machine->registers[pattern->index] = GHC_UNKNOWN;
  for (size_t i = 0; i < pattern->count; i++)
    mark_unknown(machine, pattern->parts[i]);
}

/* The parts of PATTERN from FROM on cannot be matched until VARIABLE is bound. */
static enum ghc_verdict wait_for_parts(struct ghc_machine *machine, const struct ghc_node *pattern,
                                       size_t from, cl_object variable) {
  for (size_t i = from; i < pattern->count; i++)
    mark_unknown(machine, pattern->parts[i]);
  return ghc_wait_on(machine, variable);
}

/* The verdict on a conjunction whose EARLIER part did not fail. */
static enum ghc_verdict both(enum ghc_verdict earlier, enum ghc_verdict later) {
  return later == GHC_YES ? earlier : later;
}

static GHC_HOT enum ghc_verdict match_list(struct ghc_machine *machine,
                                           const struct ghc_node *pattern, cl_object term) {
  enum ghc_verdict verdict = GHC_YES;
  size_t last = pattern->count - 1;
  for (size_t i = 0; i < last; i++) {
    term = ghc_deref(term);
    if (!ECL_CONSP(term))
      return GHC_NO;
    if (ghc_is_variable(term))
      return wait_for_parts(machine, pattern, i, term);
    verdict = both(verdict, match(machine, pattern->parts[i], ECL_CONS_CAR(term)));
    if (verdict == GHC_NO)
      return GHC_NO;
    term = ECL_CONS_CDR(term);
  }
  machine->consumed += last;
  return both(verdict, match(machine, pattern->parts[last], term));
}

/* Matches a vector against a term in Prolog's braces, of which either may be the pattern. */
static __attribute__((noinline)) enum ghc_verdict
match_other_form(struct ghc_machine *machine, const struct ghc_node *pattern, cl_object term) {
  machine->spent += GHC_LISP_COST;
  cl_object form = ECL_FIXNUMP(pattern->datum) ? ghc_symbols.as_vector : ghc_symbols.as_braces;
  return match_fully(machine, pattern, cl_funcall(2, form, term));
}

static enum ghc_verdict match_compound(struct ghc_machine *machine, const struct ghc_node *pattern,
                                       cl_object term) {
  if (ghc_is_variable(term))
    return wait_for_parts(machine, pattern, 0, term);
  if (!ghc_is_compound(term))
    return GHC_NO;
  cl_object name = data_elements(term)[0];
  if (name != pattern->datum)
    return ghc_are_vector_and_braces(name, pattern->datum, ghc_symbols.braces)
               ? match_other_form(machine, pattern, term)
               : GHC_NO;
  if (data_capacity(term) != pattern->count + 1)
    return GHC_NO;
  enum ghc_verdict verdict = GHC_YES;
  for (size_t i = 0; i < pattern->count && verdict != GHC_NO; i++)
    verdict = both(verdict, match(machine, pattern->parts[i], data_elements(term)[i + 1]));
  return verdict;
}

static enum ghc_verdict match_fully(struct ghc_machine *machine, const struct ghc_node *pattern,
                                    cl_object term) {
  if (pattern->kind == GHC_LIST)
    return match_list(machine, pattern, term);
  term = ghc_deref(term);
  if (pattern->kind == GHC_COMPOUND)
    return match_compound(machine, pattern, term);
  cl_object wanted = pattern->kind == GHC_CONSTANT ? pattern->datum
                                                   : ghc_deref(machine->registers[pattern->index]);
  if (!ghc_is_unique(wanted))
    return ghc_compare(machine, wanted, term);
  return ghc_is_variable(term) ? ghc_wait_on(machine, term) : verdict_of(term == wanted);
}

static enum ghc_verdict test_order(struct ghc_machine *machine, const struct ghc_node *test) {
  cl_object left = ghc_evaluate(machine, test->parts[0]);
  cl_object right = ghc_evaluate(machine, test->parts[1]);
  int order;
  if (ECL_FIXNUMP(left) && ECL_FIXNUMP(right))
    order = (ecl_fixnum(left) > ecl_fixnum(right)) - (ecl_fixnum(left) < ecl_fixnum(right));
  else if (Null(left) || Null(right))
    return GHC_NO;
  else if (left == GHC_UNKNOWN || right == GHC_UNKNOWN)
    return GHC_WAIT;
  else
    order = ecl_number_compare(left, right);
  if (test->kind == GHC_LESS || test->kind == GHC_AT_MOST)
    return verdict_of(order < 0 || (order == 0 && test->kind == GHC_AT_MOST));
  return verdict_of((order == 0) == (test->kind == GHC_EQUAL));
}

static bool has_type(enum ghc_kind kind, cl_object term) {
  switch (kind) {
  case GHC_IS_INTEGER:
    return ECL_FIXNUMP(term) || ECL_BIGNUMP(term);
  case GHC_IS_FLOAT:
    return ECL_DOUBLE_FLOAT_P(term);
  case GHC_IS_NUMBER:
    return has_type(GHC_IS_INTEGER, term) || has_type(GHC_IS_FLOAT, term);
  case GHC_IS_ATOM:
    return ECL_SYMBOLP(term);
  case GHC_IS_ATOMIC:
    return !has_type(GHC_IS_COMPOUND, term);
  case GHC_IS_COMPOUND:
    return ECL_CONSP(term) || ghc_is_compound(term);
  default:
    assert(kind == GHC_IS_BOUND);
    return true;
  }
}

static enum ghc_verdict test_type(struct ghc_machine *machine, const struct ghc_node *test) {
  cl_object term = ghc_deref(ghc_build(machine, test->parts[0]));
  if (test->kind == GHC_IS_UNBOUND)
    return verdict_of(ghc_is_variable(term));
  return ghc_is_variable(term) ? ghc_wait_on(machine, term)
                               : verdict_of(has_type(test->kind, term));
}

static enum ghc_verdict test_mismatch(struct ghc_machine *machine, const struct ghc_node *test) {
  enum ghc_verdict verdict = match(machine, test->parts[1], ghc_build(machine, test->parts[0]));
  return verdict == GHC_WAIT ? GHC_WAIT : verdict_of(verdict == GHC_NO);
}

/* Matches the last part of TEST against RESULT, which is GHC_UNKNOWN if the test must wait. */
static enum ghc_verdict yield(struct ghc_machine *machine, const struct ghc_node *test,
                              cl_object result) {
  return both(result == GHC_UNKNOWN ? GHC_WAIT : GHC_YES,
              match(machine, test->parts[test->count - 1], result));
}

static enum ghc_verdict test_evaluate(struct ghc_machine *machine, const struct ghc_node *test) {
  cl_object number = ghc_evaluate(machine, test->parts[0]);
  return Null(number) ? GHC_NO : yield(machine, test, number);
}

static enum ghc_verdict test_value(struct ghc_machine *machine, const struct ghc_node *test) {
  cl_object term = ghc_deref(ghc_build(machine, test->parts[0]));
  cl_object number = ghc_is_compound(term) ? ghc_evaluate_term(machine, term) : ECL_NIL;
  return yield(machine, test, Null(number) ? term : number);
}

/* The function takes terms that have been dereferenced. It returns a term, or an unbound variable
 * to wait for. It may have effects, so it is called only if all tests before it succeeded. */
static enum ghc_verdict test_lisp(struct ghc_machine *machine, const struct ghc_node *test,
                                  enum ghc_verdict so_far) {
  if (so_far == GHC_WAIT)
    return yield(machine, test, GHC_UNKNOWN);
  machine->spent += GHC_LISP_COST;
  cl_object arguments = ghc_build(machine, test->parts[0]);
  if (test->parts[0]->kind == GHC_LIST)
    for (cl_object cell = arguments; !Null(cell); cell = ECL_CONS_CDR(cell))
      ECL_RPLACA(cell, ghc_deref(ECL_CONS_CAR(cell)));
  cl_object result = cl_apply(3, test->datum, ghc_scope_handle(machine->scope), arguments);
  if (ghc_is_variable(result)) {
    ghc_wait_on(machine, result);
    result = GHC_UNKNOWN;
  }
  /* A list of results is no stream, so reading it must not make the goal a consumer. */
  size_t consumed = machine->consumed;
  enum ghc_verdict verdict = yield(machine, test, result);
  machine->consumed = consumed;
  return verdict;
}

/* Only the library's definitions can never be replaced. */
static enum ghc_verdict test_built_in(const struct ghc_node *test) {
  bool all = true;
  for (size_t i = 0; i < test->count; i++)
    all = all && Null(ghc_definition_of(data_address(test->parts[i]->datum))->replaced);
  return verdict_of(all == !Null(test->datum));
}

static enum ghc_verdict test_one(struct ghc_machine *machine, const struct ghc_node *test,
                                 enum ghc_verdict so_far) {
  switch (test->kind) {
  case GHC_MATCH: {
    cl_object term = ghc_build(machine, test->parts[0]);
    return test->parts[1]->kind == GHC_LIST ? match_list(machine, test->parts[1], term)
                                            : match(machine, test->parts[1], term);
  }
  case GHC_LESS:
  case GHC_AT_MOST:
  case GHC_EQUAL:
  case GHC_UNEQUAL:
    return test_order(machine, test);
  case GHC_MISMATCH:
    return test_mismatch(machine, test);
  case GHC_EVALUATE:
    return test_evaluate(machine, test);
  case GHC_VALUE:
    return test_value(machine, test);
  case GHC_LISP:
    return test_lisp(machine, test, so_far);
  case GHC_PRIORITY:
    return yield(machine, test, ecl_make_fixnum(GHC_HIGHEST_PRIORITY - machine->demotion));
  case GHC_BUILT_IN:
    return test_built_in(test);
  default:
    return test_type(machine, test);
  }
}

/* Runs TESTS on the registers. Only the verdict GHC_WAIT adds to the machine's waits. */
enum ghc_verdict ghc_test(struct ghc_machine *machine, const struct ghc_node *tests) {
  size_t earlier_waits = machine->wait_count;
  enum ghc_verdict verdict = GHC_YES;
  for (size_t i = 0; i < tests->count && verdict != GHC_NO; i++)
    verdict = both(verdict, test_one(machine, tests->parts[i], verdict));
  if (verdict != GHC_WAIT)
    machine->wait_count = earlier_waits;
  return verdict;
}

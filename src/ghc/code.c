/* Turns Lisp's descriptions of clauses into nodes. A description is (kind datum part...).
 * Its depth is bounded by the reader's limit on nesting. */
#include "ghc/code.h"

#include <assert.h>

struct ghc_symbols ghc_symbols;

static const char *const kind_names[GHC_KIND_COUNT] = {
    [GHC_CONSTANT] = "CONSTANT",
    [GHC_VOID] = "VOID",
    [GHC_FIRST] = "FIRST",
    [GHC_REGISTER] = "REGISTER",
    [GHC_LIST] = "LIST",
    [GHC_COMPOUND] = "COMPOUND",
    [GHC_MATCH] = "MATCH",
    [GHC_MISMATCH] = "MISMATCH",
    [GHC_EVALUATE] = "EVALUATE",
    [GHC_VALUE] = "VALUE",
    [GHC_LISP] = "LISP",
    [GHC_PRIORITY] = "PRIORITY",
    [GHC_BUILT_IN] = "BUILT-IN",
    [GHC_LESS] = "LESS",
    [GHC_AT_MOST] = "AT-MOST",
    [GHC_EQUAL] = "EQUAL",
    [GHC_UNEQUAL] = "UNEQUAL",
    [GHC_IS_UNBOUND] = "IS-UNBOUND",
    [GHC_IS_BOUND] = "IS-BOUND",
    [GHC_IS_INTEGER] = "IS-INTEGER",
    [GHC_IS_FLOAT] = "IS-FLOAT",
    [GHC_IS_NUMBER] = "IS-NUMBER",
    [GHC_IS_ATOM] = "IS-ATOM",
    [GHC_IS_ATOMIC] = "IS-ATOMIC",
    [GHC_IS_COMPOUND] = "IS-COMPOUND",
    [GHC_UNIFY] = "UNIFY",
    [GHC_ASSIGN] = "ASSIGN",
    [GHC_SPAWN] = "SPAWN",
    [GHC_PLACE] = "PLACE",
    [GHC_TAIL_CALL] = "TAIL-CALL",
    [GHC_APPLY] = "APPLY",
    [GHC_ALL] = "ALL",
};

static const char *const operation_names[GHC_OTHER_OPERATION] = {
    [GHC_ADD] = "+",          [GHC_SUBTRACT] = "-",    [GHC_MULTIPLY] = "*", [GHC_DIVIDE] = "/",
    [GHC_MODULO] = "MOD",     [GHC_AND] = "/\\",       [GHC_OR] = "\\/",     [GHC_XOR] = "XOR",
    [GHC_SHIFT_RIGHT] = ">>", [GHC_SHIFT_LEFT] = "<<",
};

void ghc_intern_symbols(void) {
  ghc_symbols.evaluate = ecl_make_symbol("EVALUATE", "ACT1-GHC");
  ghc_symbols.operate = ecl_make_symbol("OPERATE", "ACT1-GHC");
  ghc_symbols.recruit = ecl_make_symbol("RECRUIT", "ACT1-GHC");
  ghc_symbols.stifle_guards = ecl_make_symbol("STIFLE-GUARDS", "ACT1-GHC");
  ghc_symbols.as_vector = ecl_make_symbol("AS-VECTOR", "ACT1-GHC");
  ghc_symbols.as_braces = ecl_make_symbol("AS-BRACES", "ACT1-GHC");
  ghc_symbols.common_forms = ecl_make_symbol("COMMON-FORMS", "ACT1-GHC");
  ghc_symbols.braces = ecl_make_keyword("{}");
  ghc_symbols.priority = ecl_make_keyword("PRIORITY");
  for (int kind = 0; kind < GHC_KIND_COUNT; kind++)
    ghc_symbols.kinds[kind] = ecl_make_keyword(kind_names[kind]);
  for (int operation = 0; operation < GHC_OTHER_OPERATION; operation++)
    ghc_symbols.operations[operation] = ecl_make_keyword(operation_names[operation]);
}

static int position(cl_object name, const cl_object *names, int count) {
  int index = 0;
  while (index < count && names[index] != name)
    index++;
  return index;
}

enum ghc_operation ghc_operation_named(cl_object name) {
  return position(name, ghc_symbols.operations, GHC_OTHER_OPERATION);
}

static const struct ghc_node *load_node(cl_object description) {
  cl_object datum = ecl_cadr(description);
  cl_object parts = ecl_cddr(description);
  size_t count = ecl_length(parts);
  struct ghc_node *node = ecl_alloc(sizeof *node + count * sizeof node->parts[0]);
  node->kind = position(ecl_car(description), ghc_symbols.kinds, GHC_KIND_COUNT);
  assert(node->kind < GHC_KIND_COUNT);
  node->count = count;
  node->operation =
      node->kind == GHC_COMPOUND && count == 2 ? ghc_operation_named(datum) : GHC_OTHER_OPERATION;
  if (node->kind == GHC_FIRST || node->kind == GHC_REGISTER)
    node->index = ecl_to_size(datum);
  else if (node->kind >= GHC_UNIFY && node->kind <= GHC_TAIL_CALL)
    node->procedure = ecl_foreign_data_pointer_safe(datum);
  else
    node->datum = datum;
  for (size_t i = 0; i < count; i++, parts = ecl_cdr(parts))
    node->parts[i] = load_node(ecl_car(parts));
  return node;
}

static void set_key(struct ghc_clause *clause) {
  const struct ghc_node *test = clause->tests->count > 0 ? clause->tests->parts[0] : NULL;
  if (!test || test->kind != GHC_MATCH || test->parts[0]->kind != GHC_REGISTER)
    return;
  const struct ghc_node *pattern = test->parts[1];
  clause->key_index = test->parts[0]->index;
  if (pattern->kind == GHC_LIST)
    clause->key = GHC_KEY_LIST;
  else if (pattern->kind == GHC_CONSTANT && ghc_is_unique(pattern->datum))
    clause->key = pattern->datum;
}

struct ghc_clause *ghc_load_clause(bool otherwise, size_t registers, cl_object tests,
                                   cl_object guard, cl_object body) {
  struct ghc_clause *clause = ecl_alloc(sizeof *clause);
  clause->otherwise = otherwise;
  clause->registers = registers;
  clause->tests = load_node(tests);
  clause->guard = Null(guard) ? NULL : load_node(guard);
  clause->body = load_node(body);
  set_key(clause);
  return clause;
}

/* Gives PROCEDURE the CLAUSES, a list with the last clause first. If OPEN, goals may wait for a
 * later definition. Returns the hooks of the goals that waited for this one, or GHC_UNBOUND. */
cl_object ghc_define(struct ghc_procedure *procedure, cl_object clauses, bool open) {
  size_t count = ecl_length(clauses);
  struct ghc_definition *definition =
      ecl_alloc(sizeof *definition + count * sizeof definition->clauses[0]);
  definition->replaced = open ? ecl_cons(GHC_MARK_VARIABLE, GHC_UNBOUND) : ECL_NIL;
  definition->count = count;
  for (size_t i = count; i > 0; i--, clauses = ECL_CONS_CDR(clauses)) {
    const struct ghc_clause *clause = ecl_foreign_data_pointer_safe(ECL_CONS_CAR(clauses));
    definition->clauses[i - 1] = clause;
    if (clause->registers > definition->registers)
      definition->registers = clause->registers;
  }
  /* Release: pairs with ghc_definition_of. Acquire: pairs with the exchange that stored the old
   * definition, whose waiting goals this caller alone now wakes. */
  const struct ghc_definition *old =
      atomic_exchange_explicit(&procedure->definition, definition, memory_order_acq_rel);
  return old && !Null(old->replaced) ? ghc_claim_variable(old->replaced, ECL_T) : GHC_UNBOUND;
}

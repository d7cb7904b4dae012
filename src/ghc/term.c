/* Making terms, and following variables to them. */
#include "ghc/machine.h"

#include <gc/gc.h>

_Alignas(GHC_GRANULE) struct ghc_variable ghc_unknown = {GHC_MARK_VARIABLE, GHC_UNBOUND};

static bool is_value(cl_object state) {
  return state != GHC_UNBOUND && !ghc_is_hook(state);
}

/* Follows a chain of forwarders, halving it. A link only ever moves further along its own chain,
 * so workers that race here cannot make a cycle. */
cl_object ghc_follow(cl_object variable) {
  for (;;) {
    cl_object next = ghc_state(variable);
    if (!is_value(next))
      return variable;
    if (!ghc_is_variable(next))
      return next;
    cl_object beyond = ghc_state(next);
    if (!is_value(beyond))
      return next;
    /* Release: hands on to ghc_state what the load above acquired. */
    atomic_store_explicit(&ghc_variable_of(variable)->state, beyond, memory_order_release);
    if (!ghc_is_variable(beyond))
      return beyond;
    variable = beyond;
  }
}

/* A list of free blocks, linked through their first words. */
void *ghc_refill(struct ghc_machine *machine, size_t granules) {
  machine->spent++;
  ecl_disable_interrupts();
  void *blocks = GC_malloc_many(granules * GHC_GRANULE);
  ecl_enable_interrupts();
  return blocks ? blocks : ecl_alloc(granules * GHC_GRANULE);
}

/* How much of the largest heap allowed is in use, garbage included. */
size_t ghc_heap_percent(void) {
  GC_word size, unused;
  ecl_disable_interrupts();
  GC_get_heap_usage_safe(&size, &unused, NULL, NULL, NULL);
  ecl_enable_interrupts();
  return cl_core.max_heap_size > 0 ? 100 * (size - unused) / cl_core.max_heap_size : 0;
}

cl_object ghc_make_variable_in(struct ghc_scope *scope) {
  if (!scope->parent)
    return ecl_cons(GHC_MARK_VARIABLE, GHC_UNBOUND);
  struct ghc_local_variable *local = ecl_alloc(sizeof *local);
  local->variable.mark = GHC_MARK_LOCAL;
  atomic_init(&local->variable.state, GHC_UNBOUND);
  local->scope = scope;
  return ECL_PTR_CONS(local);
}

/* A simple vector with its elements in the same block. The caller sets the arguments. */
cl_object ghc_make_compound(struct ghc_machine *machine, cl_object name, size_t arity) {
  struct ecl_vector *vector =
      ghc_allocate(machine, sizeof *vector + (arity + 1) * sizeof(cl_object));
  vector->t = t_vector;
  vector->elttype = ecl_aet_object;
  vector->displaced = ECL_NIL;
  vector->dim = vector->fillp = arity + 1;
  vector->self.t = (cl_object *)(vector + 1);
  vector->self.t[0] = name;
  return (cl_object)vector;
}

static cl_object build_list(struct ghc_machine *machine, const struct ghc_node *node) {
  cl_object list;
  cl_object *end = &list;
  for (size_t i = 0; i + 1 < node->count; i++) {
    struct ecl_cons *cell = ghc_allocate(machine, sizeof *cell);
    cell->car = ghc_build(machine, node->parts[i]);
    *end = ECL_PTR_CONS(cell);
    end = &cell->cdr;
  }
  *end = ghc_build(machine, node->parts[node->count - 1]);
  return list;
}

cl_object ghc_build_fully(struct ghc_machine *machine, const struct ghc_node *node) {
  if (node->kind == GHC_LIST)
    return build_list(machine, node);
  if (node->kind == GHC_VOID)
    return ghc_make_variable(machine);
  cl_object compound = ghc_make_compound(machine, node->datum, node->count);
  for (size_t i = 0; i < node->count; i++)
    compound->vector.self.t[i + 1] = ghc_build(machine, node->parts[i]);
  return compound;
}

/* The list (label argument...), from which Lisp writes a report. */
cl_object ghc_describe_call(const struct ghc_procedure *procedure, const cl_object *arguments,
                            size_t count) {
  cl_object list = ECL_NIL;
  while (count > 0)
    list = ecl_cons(arguments[--count], list);
  return ecl_cons(procedure->label, list);
}

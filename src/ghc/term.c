/* Making terms, and following variables to them. */
#include "ghc/machine.h"

#include "host/batches.h"

_Alignas(GHC_GRANULE) struct ghc_variable ghc_unknown = {GHC_MARK_VARIABLE, GHC_UNBOUND};

static bool is_value(cl_object state) {
  return state != GHC_UNBOUND && !ghc_is_hook(state);
}

/* Follows a chain of variables that are bound to variables, and halves it on the way. A link only
 * ever moves further along its own chain, so workers that race here cannot make a cycle. */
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
    /* Release: pairs with ghc_state. A worker that takes this short cut skips the store that
     * published BEYOND, so this store must publish it again. */
    atomic_store_explicit(&ghc_variable_of(variable)->state, beyond, memory_order_release);
    if (!ghc_is_variable(beyond))
      return beyond;
    variable = beyond;
  }
}

/* A list of free blocks, linked through their first words. */
void *ghc_refill(struct ghc_machine *machine, size_t granules) {
  machine->spent++;
  return batches_allocate(granules * GHC_GRANULE);
}

cl_object ghc_make_variable_in(struct ghc_scope *scope) {
  if (!scope->parent)
    return ecl_cons(GHC_MARK_VARIABLE, GHC_UNBOUND);
  struct ghc_local_variable *local = ecl_alloc(sizeof *local);
  local->variable.mark = GHC_MARK_LOCAL;
  atomic_init(&local->variable.state, GHC_UNBOUND);
  local->scope = scope;
  return making_as_cons(local);
}

/* A simple vector with its elements in the same block. The caller sets the arguments. */
cl_object ghc_make_compound(struct ghc_machine *machine, cl_object name, size_t arity) {
  cl_object compound =
      making_vector(ghc_allocate(machine, making_vector_size(arity + 1)), arity + 1);
  data_elements(compound)[0] = name;
  return compound;
}

static cl_object build_list(struct ghc_machine *machine, const struct ghc_node *node) {
  cl_object list;
  cl_object *end = &list;
  for (size_t i = 0; i + 1 < node->count; i++) {
    struct making_cons *cell = ghc_allocate(machine, sizeof *cell);
    cell->car = ghc_build(machine, node->parts[i]);
    *end = making_as_cons(cell);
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
    data_elements(compound)[i + 1] = ghc_build(machine, node->parts[i]);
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

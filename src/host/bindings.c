/* ECL binds shallowly: a thread's current values are in one array, and its binding stack holds the
 * values that they hide. A variable's outermost binding hides ECL_NO_TL_BINDING, so those entries
 * name each bound variable once. */
#include "host/bindings.h"

#include "host/heap.h"

enum { LONGEST_HISTORY_NAME = 3 }; /* *** and its like; other standard variables are longer */

static bool is_inheritable(cl_object symbol) {
  cl_object package = symbol->symbol.hpack;
  if (package == cl_core.lisp_package) {
    return symbol->symbol.name->vector.fillp > LONGEST_HISTORY_NAME;
  }
  return package != cl_core.system_package && package != cl_core.ext_package &&
         package != cl_core.mp_package && package != cl_core.c_package &&
         package != cl_core.clos_package && package != cl_core.ffi_package;
}

static bool introduces_variable(const struct ecl_bds_frame *entry) {
  return entry->value == ECL_NO_TL_BINDING && is_inheritable(entry->symbol);
}

HOST_INLINE cl_object value_of(cl_env_ptr env, cl_object symbol) {
  return env->thread_local_bindings[symbol->symbol.binding];
}

static size_t size_of(const struct bindings *bindings) {
  return bindings ? bindings->count : 0;
}

/* Is BINDINGS just what a fresh capture would give? */
HOST_INLINE bool is_current(const struct context *context, const struct bindings *bindings) {
  cl_env_ptr env = context->env;
  size_t count = size_of(bindings);
  size_t index = size_of(context->inherited);
  if (count < index) {
    return false;
  }
  for (size_t each = 0; bindings != context->inherited && each < index; each++) {
    if (bindings->entries[each].symbol != context->inherited->entries[each].symbol) {
      return false;
    }
  }
  for (ecl_bds_ptr entry = env->bds_org + context->binding_mark; entry <= env->bds_top; entry++) {
    if (introduces_variable(entry) &&
        (index == count || bindings->entries[index++].symbol != entry->symbol)) {
      return false;
    }
  }
  if (index != count) {
    return false;
  }
  for (index = 0; index < count; index++) {
    if (value_of(env, bindings->entries[index].symbol) != bindings->entries[index].value) {
      return false;
    }
  }
  return true;
}

static const struct bindings *capture_afresh(struct context *context) {
  cl_env_ptr env = context->env;
  size_t inherited = size_of(context->inherited);
  size_t count = inherited;
  for (ecl_bds_ptr entry = env->bds_org + context->binding_mark; entry <= env->bds_top; entry++) {
    count += introduces_variable(entry);
  }
  struct bindings *bindings =
      heap_allocate(context, sizeof *bindings + count * sizeof(struct binding));
  for (size_t index = 0; index < inherited; index++) {
    cl_object symbol = context->inherited->entries[index].symbol;
    bindings->entries[bindings->count++] = (struct binding){symbol, value_of(env, symbol)};
  }
  for (ecl_bds_ptr entry = env->bds_org + context->binding_mark; entry <= env->bds_top; entry++) {
    if (introduces_variable(entry)) {
      bindings->entries[bindings->count++] =
          (struct binding){entry->symbol, value_of(env, entry->symbol)};
    }
  }
  return bindings;
}

const struct bindings *bindings_capture(struct context *context) {
  if (is_current(context, context->inherited)) {
    return context->inherited;
  }
  const struct bindings *last = LOAD_RELAXED(&context->last_captured);
  if (last == NULL || !is_current(context, last)) {
    last = capture_afresh(context);
    STORE_RELAXED(&context->last_captured, last);
  }
  return last;
}

void bindings_switch(struct context *context, const struct bindings *current,
                     const struct bindings *wanted) {
  for (size_t index = 0; index < size_of(current); index++) {
    dynamic_bind(context->env, current->entries[index].symbol, ECL_NO_TL_BINDING);
    context_check_stack(context);
  }
  for (size_t index = 0; index < size_of(wanted); index++) {
    dynamic_bind(context->env, wanted->entries[index].symbol, wanted->entries[index].value);
    context_check_stack(context);
  }
}

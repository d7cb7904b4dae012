/* Building method chains, and the cache that keeps them.
 *
 * The cache is an open-addressed table that is never more than half full. Threads add to it
 * without a lock; when it fills, or its epoch passes, it is replaced by an empty one. */
#include "object/method.h"

#include "host/heap.h"

enum { SMALLEST_CACHE = 8, LARGEST_CACHE = 4096 };

struct method_cache method_no_cache;
struct method_defaults method_defaults;

struct chain {
  struct context *context;
  const struct layout *layout;
  cl_object selector;
  size_t argc;
  const struct method *first;
  const struct method **end;
};

static struct method *add_method(struct chain *chain, enum method_kind kind, size_t positions) {
  struct method *method =
      heap_allocate(chain->context, sizeof *method + positions * sizeof(uint32_t));
  lisp_make_opaque(&method->header, LISP_SYMBOL("HANDLER"), method->positions);
  method->selector = chain->selector;
  method->argc = (uint32_t)chain->argc;
  method->kind = (uint8_t)kind;
  *chain->end = method;
  chain->end = &method->next;
  return method;
}

static enum method_kind kind_of(const struct handler *handler, size_t argc) {
  if (handler->native != NULL) {
    return METHOD_NATIVE;
  }
  if (handler->is_private || handler->selector == OBJNULL || argc > METHOD_DIRECT_ARGUMENTS) {
    return METHOD_GENERAL;
  }
  return lisp_fixed_entry(handler->function, argc + 3) != NULL ? METHOD_DIRECT : METHOD_CLOSURE;
}

static void add_handler(struct chain *chain, const struct script *script,
                        const struct handler *handler) {
  size_t count = handler->native ? 0 : (size_t)ecl_length(handler->variables);
  uint32_t positions[count + 1];
  cl_object names = handler->variables;
  for (size_t index = 0; index < count; index++, names = ECL_CONS_CDR(names)) {
    const struct cell *cell = layout_find_cell(chain->layout, script, ECL_CONS_CAR(names));
    if (cell == NULL) {
      return; /* redefined just now; the caller sees the new epoch and starts again */
    }
    positions[index] = cell->position;
  }
  struct method *method = add_method(chain, kind_of(handler, chain->argc), count);
  memcpy(method->positions, positions, count * sizeof(uint32_t));
  method->script = script;
  method->is_private = handler->is_private;
  method->answering = handler->answering;
  method->takes_selector = handler->selector == OBJNULL;
  method->is_default = script == method_defaults.object || script == method_defaults.messages;
  method->is_built_in = method->is_default || script->class != OBJNULL;
  method->function = handler->function;
  method->native = handler->native;
  method->data = handler->data;
  if (method->kind == METHOD_DIRECT) {
    method->entry = lisp_fixed_entry(handler->function, chain->argc + 3);
  }
}

static void add_script(struct chain *chain, const struct script *script) {
  const struct definition *definition = script_definition(script);
  for (size_t index = 0; index < definition->handler_count; index++) {
    const struct handler *handler = &definition->handlers[index];
    if ((handler->selector == chain->selector || handler->selector == OBJNULL) &&
        handler->least_arguments <= chain->argc && chain->argc <= handler->most_arguments) {
      add_handler(chain, script, handler);
    }
  }
  const struct cell *cell = layout_find_cell(chain->layout, script, chain->selector);
  if (chain->argc == 0 && cell != NULL && !cell->member->is_private) {
    add_method(chain, METHOD_GETTER, 1)->positions[0] = cell->position;
  }
}

/* The setter comes after every copied layer, so that any of them may take over a write. */
static void add_setter(struct chain *chain, bool *added) {
  if (!*added && chain->selector == LISP_KEYWORD("SET") && chain->argc == 2) {
    add_method(chain, METHOD_SETTER, 0)->is_built_in = true;
  }
  *added = true;
}

static void remember(struct context *context, struct layout *layout, unsigned epoch,
                     const struct method *method) {
  struct method_cache *cache = LOAD_ACQUIRE(&layout->cache);
  bool is_stale = cache->epoch != epoch;
  if (is_stale || atomic_fetch_add(&cache->used, 1) > cache->mask / 2) {
    uint32_t size = is_stale ? SMALLEST_CACHE : 4 * (cache->mask + 1);
    size = size > LARGEST_CACHE ? LARGEST_CACHE : size;
    cache = heap_allocate(context, sizeof *cache + size * sizeof cache->entries[0]);
    cache->epoch = epoch;
    cache->mask = size - 1;
    atomic_init(&cache->used, 1);
    STORE_RELEASE(&layout->cache, cache); /* pairs with method_cached */
  }
  for (size_t index = method_hash(method->selector, method->argc);; index++) {
    const struct method *vacant = NULL;
    if (atomic_compare_exchange_strong(&cache->entries[index & cache->mask], &vacant, method)) {
      return;
    }
  }
}

const struct method *method_resolve(struct context *context, struct layout *layout, unsigned epoch,
                                    cl_object selector, size_t argc) {
  struct chain chain = {context, layout, selector, argc, NULL, &chain.first};
  bool has_setter = false;
  for (size_t index = 0; index < layout->layer_count; index++) {
    const struct layer *layer = &layout->layers[index];
    if (layer->script == NULL) {
      add_setter(&chain, &has_setter);
      add_method(&chain, METHOD_SHARED, 0)->function = layer->shared;
    } else if (layer_takes(layer, selector)) {
      add_script(&chain, layer->script);
    }
  }
  add_setter(&chain, &has_setter);
  add_script(&chain, method_defaults.object);
  add_script(&chain, method_defaults.messages);
  if (chain.first != NULL) {
    remember(context, layout, epoch, chain.first);
  }
  return chain.first;
}

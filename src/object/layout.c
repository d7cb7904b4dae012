/* Working out a layout's layers and cells from its recipe. No lock is taken: threads that race
 * build equal layouts, and one of them becomes the successor. */
#include "object/layout.h"

#include "host/heap.h"
#include "object/method.h"

struct layers {
  struct layer *items;
  size_t count;
};

static bool same_layer(struct layer one, struct layer other) {
  return one.script == other.script && one.shared == other.shared;
}

static bool has_layer(const struct layout *layout, struct layer layer) {
  for (size_t index = 0; layout != NULL && index < layout->layer_count; index++) {
    if (same_layer(layout->layers[index], layer)) {
      return true;
    }
  }
  return false;
}

bool layout_has_script(const struct layout *layout, const struct script *script) {
  return has_layer(layout, (struct layer){.script = (struct script *)script});
}

/* Appends those layers of SOURCE whose presence in FILTER is as PRESENT says. */
static void append(struct layers *layers, const struct layout *source, const struct layout *filter,
                   bool present) {
  for (size_t index = 0; source != NULL && index < source->layer_count; index++) {
    if (has_layer(filter, source->layers[index]) == present) {
      layers->items[layers->count++] = source->layers[index];
    }
  }
}

static bool has_selector(const struct script *script, cl_object selector) {
  const struct definition *definition = script_definition(script);
  for (size_t index = 0; index < definition->handler_count; index++) {
    if (definition->handlers[index].selector == selector) {
      return true;
    }
  }
  return false;
}

/* The nearest of LAYOUT's scripts that has a handler for SELECTOR, or NULL. */
static const struct script *first_taker(const struct layout *layout, cl_object selector) {
  for (const struct layer *layer = layout->layers; layer < layout->layers + layout->layer_count;
       layer++) {
    if (layer->script != NULL && layer_takes(layer, selector) &&
        has_selector(layer->script, selector)) {
      return layer->script;
    }
  }
  return NULL;
}

/* A script that both have still makes a difference where LEFT uses it and RIGHT overrides it. */
static void append_overridden(struct layers *layers, const struct layout *left,
                              const struct layout *right) {
  for (size_t index = 0; index < left->layer_count; index++) {
    struct script *script = left->layers[index].script;
    if (script == NULL || !layout_has_script(right, script)) {
      continue;
    }
    const struct definition *definition = script_definition(script);
    cl_object only = ECL_NIL;
    for (size_t each = 0; each < definition->handler_count; each++) {
      cl_object selector = definition->handlers[each].selector;
      if (selector != OBJNULL && first_taker(left, selector) == script &&
          first_taker(right, selector) != script) {
        only = ecl_cons(selector, only);
      }
    }
    if (only != ECL_NIL) {
      layers->items[layers->count++] = (struct layer){.script = script, .only = only};
    }
  }
}

/* The layers that both have. One that a contrast has narrowed on either side counts whole. */
static void append_common(struct layers *layers, const struct layout *left,
                          const struct layout *right) {
  size_t first = layers->count;
  append(layers, left, right, true);
  for (size_t index = first; index < layers->count; index++) {
    layers->items[index].only = OBJNULL;
  }
}

static struct layout *current_or_null(struct context *context, struct layout *layout) {
  return layout == NULL ? NULL : layout_current(context, layout);
}

static void find_layers(struct context *context, struct layout *layout) {
  struct recipe recipe = layout->recipe;
  if (recipe.origin == LAYOUT_EXTEND) {
    recipe.left = script_definition(recipe.script)->base;
  }
  struct layout *left = current_or_null(context, recipe.left);
  struct layout *right = current_or_null(context, recipe.right);
  size_t most = 1 + (left ? left->layer_count : 0) + (right ? right->layer_count : 0);
  struct layers layers = {heap_allocate(context, most * sizeof(struct layer)), 0};
  if (recipe.origin != LAYOUT_OBJECT) {
    layers.items[layers.count++] = (struct layer){recipe.script, recipe.shared, OBJNULL};
  }
  if (recipe.origin == LAYOUT_COMBINE) {
    append(&layers, right, left, false);
    append(&layers, left, right, false);
    append_common(&layers, left, right);
  } else {
    append(&layers, left, right, false);
  }
  if (recipe.origin == LAYOUT_CONTRAST && left != NULL && right != NULL) {
    append_overridden(&layers, left, right);
  }
  uint32_t left_depth = left ? left->depth : 0;
  uint32_t right_depth = right ? right->depth : 0;
  layout->depth = 1 + (left_depth > right_depth ? left_depth : right_depth);
  layout->layers = layers.items;
  layout->layer_count = layers.count;
}

static bool descends_from(struct context *context, const struct script *script,
                          const struct script *ancestor) {
  return layout_has_script(current_or_null(context, script_definition(script)->base), ancestor);
}

/* Among CELLS, one that holds the same public acquaintance as NEW, for a related script. */
static const struct cell *find_relative(struct context *context, const struct cell *cells,
                                        size_t count, const struct cell *new) {
  for (const struct cell *cell = cells; cell < cells + count; cell++) {
    if (cell->name == new->name && !cell->member->is_private && !new->member->is_private &&
        (descends_from(context, new->script, cell->script) ||
         descends_from(context, cell->script, new->script))) {
      return cell;
    }
  }
  return NULL;
}

/* Fills the cells from the far end of the chain, so that a proxy's come before its clients'. */
static void find_cells(struct context *context, struct layout *layout, const struct layout *old) {
  const struct definition **definitions =
      heap_allocate(context, layout->layer_count * sizeof(struct definition *));
  size_t count = 0;
  for (size_t index = 0; index < layout->layer_count; index++) {
    if (layout->layers[index].script != NULL) {
      definitions[index] = script_definition(layout->layers[index].script);
      count += definitions[index]->member_count;
    }
  }
  struct cell *cells = heap_allocate(context, count * sizeof *cells);
  struct cell *placed = cells + count;
  layout->size = old ? old->size : 0;
  for (size_t index = layout->layer_count; index-- > 0;) {
    for (size_t rest = definitions[index] ? definitions[index]->member_count : 0; rest-- > 0;) {
      const struct member *member = &definitions[index]->members[rest];
      struct cell cell = {layout->layers[index].script, member, member->name, 0};
      const struct cell *twin = old ? layout_find_cell(old, cell.script, cell.name) : NULL;
      if (twin == NULL) {
        twin = find_relative(context, placed, (size_t)(cells + count - placed), &cell);
      }
      if (twin == NULL && old != NULL) {
        twin = find_relative(context, old->cells, old->cell_count, &cell);
      }
      cell.position = twin ? twin->position : layout->size++;
      *--placed = cell;
    }
  }
  layout->cells = cells;
  layout->cell_count = count;
}

bool layout_copies(const struct layout *layout, uint32_t position) {
  for (size_t index = 0; index < layout->copied_count; index++) {
    if (layout->copied[index] == position) {
      return true;
    }
  }
  return false;
}

/* Of the cells that share a position, the nearest that says whether to copy it decides. */
static bool decides_copying(const struct layout *layout, const struct cell *cell) {
  const struct cell *nearest = layout->cells;
  while (nearest->position != cell->position || nearest->member->copying == MEMBER_UNSAID) {
    nearest++;
  }
  return nearest == cell;
}

static void find_copied(struct context *context, struct layout *layout) {
  uint32_t *copied = NULL;
  for (const struct cell *cell = layout->cells; cell < layout->cells + layout->cell_count; cell++) {
    if (cell->member->copying == MEMBER_COPIED && decides_copying(layout, cell)) {
      copied = copied ? copied : heap_allocate(context, layout->cell_count * sizeof *copied);
      copied[layout->copied_count++] = cell->position;
    }
  }
  layout->copied = copied;
}

static struct layout *start_layout(struct context *context, struct recipe recipe) {
  struct layout *layout = heap_allocate(context, sizeof *layout);
  atomic_init(&layout->cache, &method_no_cache);
  atomic_init(&layout->epoch, LOAD_ACQUIRE(&script_epoch));
  layout->recipe = recipe;
  return layout;
}

static struct layout *build(struct context *context, struct recipe recipe,
                            const struct layout *old) {
  context_check_stack(context);
  struct layout *layout = start_layout(context, recipe);
  find_layers(context, layout);
  find_cells(context, layout, old);
  find_copied(context, layout);
  return layout;
}

struct layout *layout_make(struct context *context, struct recipe recipe) {
  struct layout *layout = build(context, recipe, NULL);
  /* The depth counts OBJECT. */
  if (layout->depth > LAYOUT_DEPTH_LIMIT + 1 || layout->layer_count > LAYOUT_DEPTH_LIMIT) {
    lisp_limit("An actor may stand on at most ~D extensions and combinations.", 1,
               ecl_make_fixnum(LAYOUT_DEPTH_LIMIT));
  }
  return layout;
}

struct layout *layout_of_layers(struct context *context, const struct layer *layers, size_t count) {
  struct layout *layout = start_layout(context, (struct recipe){.origin = LAYOUT_CLASSES});
  layout->layers = layers;
  layout->layer_count = count;
  return layout;
}

static bool same_structure(const struct layout *one, const struct layout *other) {
  if (one->layer_count != other->layer_count || one->cell_count != other->cell_count) {
    return false;
  }
  for (size_t index = 0; index < one->layer_count; index++) {
    cl_object only = one->layers[index].only;
    cl_object other_only = other->layers[index].only;
    if (!same_layer(one->layers[index], other->layers[index]) ||
        (only != other_only && !(only && other_only && ecl_equal(only, other_only)))) {
      return false;
    }
  }
  for (size_t index = 0; index < one->cell_count; index++) {
    if (one->cells[index].member != other->cells[index].member) {
      return false;
    }
  }
  return true;
}

struct layout *layout_current(struct context *context, struct layout *layout) {
  for (;;) {
    struct layout *successor = LOAD_ACQUIRE(&layout->successor);
    if (successor != NULL) {
      layout = successor;
      continue;
    }
    if (LOAD_ACQUIRE(&layout->epoch) == LOAD_ACQUIRE(&script_epoch) ||
        layout->recipe.origin == LAYOUT_CLASSES) {
      return layout;
    }
    struct layout *fresh = build(context, layout->recipe, layout);
    if (same_structure(layout, fresh)) {
      STORE_RELEASE(&layout->epoch, LOAD_RELAXED(&fresh->epoch));
      return layout;
    }
    if (atomic_compare_exchange_strong(&layout->successor, &successor, fresh)) {
      return fresh;
    }
  }
}

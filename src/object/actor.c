/* Plain actors: assembling them, bringing them up to date, and turning them into forwarders. */
#include "object/actor.h"

#include "object/types.h"

cl_object actor_classes[ACTOR_KIND_COUNT];

/* Held to change an actor's layout and slots together, or to add a link to a forwarding chain. */
static struct lock change_lock = LOCK_INITIALIZER(LOCK_LEAF);

void actor_init(void) {
  static const char *const names[ACTOR_KIND_COUNT] = {
      [ACTOR_DATUM] = "ACTOR",       [ACTOR_PLAIN] = "ACTOR",           [ACTOR_FORWARDER] = "ACTOR",
      [ACTOR_FUTURE] = "FUTURE",     [ACTOR_SERIALIZER] = "SERIALIZER", [ACTOR_RELAY] = "RELAY",
      [ACTOR_CUSTOMER] = "CUSTOMER", [ACTOR_SPONSOR] = "SPONSOR",       [ACTOR_TIMER] = "TIMER"};
  heap_add_root(actor_classes, sizeof actor_classes);
  for (size_t kind = 0; kind < ACTOR_KIND_COUNT; kind++) {
    actor_classes[kind] = cl_find_class(1, lisp_symbol(names[kind]));
  }
}

cl_object actor_copy_value(struct context *context, cl_object value) {
  context_check_stack(context);
  return cl_funcall(2, LISP_SYMBOL("COPY-VALUE"), value);
}

void actor_copy_values(struct context *context, const struct layout *layout, cl_object *slots,
                       size_t first) {
  for (size_t index = 0; index < layout->copied_count; index++) {
    uint32_t position = layout->copied[index];
    if (position >= first) {
      slots[position] = actor_copy_value(context, slots[position]);
    }
  }
}

cl_object actor_initial_value(struct context *context, const struct layout *layout,
                              const struct cell *cell) {
  cl_object value = cell->member->value;
  return layout_copies(layout, cell->position) ? actor_copy_value(context, value) : value;
}

/* Gives each slot from FIRST on that has no value yet the nearest initial value for it. */
static void fill_initial_values(const struct layout *layout, cl_object *slots, size_t first) {
  for (const struct cell *cell = layout->cells; cell < layout->cells + layout->cell_count; cell++) {
    if (cell->position >= first && slots[cell->position] == OBJNULL) {
      slots[cell->position] = cell->member->value;
    }
  }
  for (size_t position = first; position < layout->size; position++) {
    if (slots[position] == OBJNULL) {
      slots[position] = ECL_NIL; /* an acquaintance that has come and gone */
    }
  }
}

static void migrate(struct context *context, cl_object actor, const struct layout *old,
                    const struct layout *new) {
  cl_object *slots = NULL;
  if (new->size > old->size) {
    slots = heap_allocate(context, new->size * sizeof(cl_object));
    fill_initial_values(new, slots, old->size);
    actor_copy_values(context, new, slots, old->size);
  }
  lock_enter(context->env, &change_lock);
  if (instance_layout(actor) == old) {
    if (slots != NULL) {
      memcpy(slots, actor_slots(actor), old->size * sizeof(cl_object));
      instance_set_state(actor, slots);
    }
    /* A reader loads the layout and then the slots, so it never finds too few. */
    instance_set_layout(actor, new);
  }
  lock_leave(context->env, &change_lock);
}

struct layout *actor_layout(struct context *context, cl_object actor) {
  return layout_current(context, actor_has_layout(actor) ? instance_layout(actor)
                                                         : types_layout(context, actor));
}

static bool has_slot_for(cl_object actor, const struct cell *cell) {
  return cell->position < ((const struct layout *)instance_layout(actor))->size;
}

cl_object actor_read(struct context *context, cl_object actor, const struct layout *layout,
                     const struct cell *cell) {
  return has_slot_for(actor, cell) ? actor_slots(actor)[cell->position]
                                   : actor_initial_value(context, layout, cell);
}

struct layout *actor_update(struct context *context, cl_object actor) {
  if (!actor_has_layout(actor)) {
    return actor_layout(context, actor);
  }
  for (;;) {
    struct layout *layout = instance_layout(actor);
    struct layout *current = layout_current(context, layout);
    if (current == layout) {
      return layout;
    }
    migrate(context, actor, layout, current);
  }
}

cl_object actor_assemble(struct context *context, struct layout *layout, cl_object first,
                         cl_object second) {
  cl_object sources[] = {first, second};
  const struct layout *layouts[] = {NULL, NULL};
  for (size_t index = 0; index < HOST_COUNT(sources); index++) {
    if (sources[index] != OBJNULL && actor_has_layout(sources[index])) {
      layouts[index] = actor_layout(context, sources[index]);
    }
  }
  cl_object actor = actor_allocate(context, ACTOR_PLAIN,
                                   sizeof(instance_header) + layout->size * sizeof(cl_object));
  cl_object *slots = instance_tail(actor);
  for (const struct cell *cell = layout->cells; cell < layout->cells + layout->cell_count; cell++) {
    for (size_t index = 0; index < HOST_COUNT(sources) && !slots[cell->position]; index++) {
      const struct cell *source =
          layouts[index] ? layout_find_cell(layouts[index], cell->script, cell->name) : NULL;
      if (source != NULL) {
        slots[cell->position] = actor_read(context, sources[index], layouts[index], source);
      }
    }
    if (slots[cell->position] == OBJNULL) {
      slots[cell->position] = cell->member->value;
    }
  }
  instance_set_state(actor, slots);
  instance_set_layout(actor, layout);
  actor_copy_values(context, layout, slots, 0);
  return actor;
}

struct layout *actor_layout_as_proxy(struct context *context, cl_object proxy) {
  return actor_has_layout(proxy)
             ? actor_layout(context, proxy)
             : layout_make(context, (struct recipe){.origin = LAYOUT_SHARED, .shared = proxy});
}

bool actor_is_named(cl_object actor) {
  if (!actor_has_layout(actor)) {
    return false;
  }
  const struct script *script = ((const struct layout *)instance_layout(actor))->recipe.script;
  return script != NULL && script->prototype == actor;
}

cl_object actor_follow(cl_object forwarder, cl_object *self) {
  cl_object last = forwarder;
  cl_object end = instance_behavior(last);
  cl_object first_step = end;
  while (actor_kind(end) == ACTOR_FORWARDER) {
    last = end;
    end = instance_behavior(last);
  }
  *self = actor_is_named(end) ? last : end;
  if (last != forwarder && *self != first_step) {
    /* Shortens the chain, unless the forwarder has become something else meanwhile. */
    instance_replace_behavior(forwarder, first_step, *self);
  }
  return end;
}

void actor_forward(struct context *context, cl_object actor, cl_object successor) {
  lock_enter(context->env, &change_lock);
  cl_object link = successor;
  while (link != actor && actor_kind(link) == ACTOR_FORWARDER) {
    link = instance_behavior(link);
  }
  if (link != actor) {
    instance_set_behavior(actor, successor);
    instance_set_kind(actor, ACTOR_FORWARDER);
  }
  lock_leave(context->env, &change_lock);
  if (link == actor && successor != actor) {
    lisp_fail("BECOME would make a cycle of forwarders: the successor already forwards to this "
              "actor. Become a new actor, made by CREATE.",
              0);
  }
}

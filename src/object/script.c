/* Building and redefining scripts. */
#include "object/script.h"

#include "host/heap.h"

atomic_uint script_epoch = 1;
atomic_bool script_any_private;

static struct definition *copy_definition(struct context *context, const struct definition *model) {
  struct definition *definition = heap_allocate(context, sizeof *definition);
  if (model != NULL) {
    *definition = *model;
  }
  return definition;
}

struct script *script_make(struct context *context, const struct definition *model,
                           struct layout *base) {
  struct definition *definition = copy_definition(context, model);
  definition->base = base;
  struct script *script = heap_allocate(context, sizeof *script);
  atomic_init(&script->definition, definition);
  script->name = ECL_NIL;
  return script;
}

/* Fails if another thread has redefined the script since OLD was read. */
static bool install(struct script *script, const struct definition *old,
                    const struct definition *new) {
  if (!atomic_compare_exchange_strong(&script->definition, &old, new)) {
    return false;
  }
  atomic_fetch_add(&script_epoch, 1);
  return true;
}

static bool is_equivalent(const struct handler *one, const struct handler *other) {
  return one->selector == other->selector && one->native == NULL && other->native == NULL &&
         cl_funcall(3, LISP_SYMBOL("EQUIVALENT-PATTERNS-P"), one->pattern, other->pattern) !=
             ECL_NIL;
}

static size_t find_equivalent(const struct definition *definition, const struct handler *handler) {
  size_t index = 0;
  while (index < definition->handler_count &&
         !is_equivalent(&definition->handlers[index], handler)) {
    index++;
  }
  return index;
}

/* Gives DEFINITION its own copy of its handlers, after COUNT empty places. */
static struct handler *make_room(struct context *context, struct definition *definition,
                                 size_t count) {
  size_t kept = definition->handler_count;
  struct handler *handlers = heap_allocate(context, (count + kept) * sizeof *handlers);
  for (size_t index = 0; index < kept; index++) {
    handlers[count + index] = definition->handlers[index];
  }
  definition->handlers = handlers;
  definition->handler_count += count;
  return handlers;
}

void script_add_handler(struct context *context, struct script *script, struct handler handler) {
  handler.was_added = true;
  for (;;) {
    const struct definition *old = script_definition(script);
    struct definition *new = copy_definition(context, old);
    size_t index = find_equivalent(old, &handler);
    bool replaces = index < old->handler_count;
    make_room(context, new, !replaces)[replaces ? index : 0] = handler;
    if (install(script, old, new)) {
      return;
    }
  }
}

void script_add_natives(struct context *context, struct script *script,
                        const struct handler *handlers, size_t count) {
  const struct definition *old = NULL;
  struct definition *new = NULL;
  do {
    old = script_definition(script);
    new = copy_definition(context, old);
    memcpy(make_room(context, new, count), handlers, count * sizeof *handlers);
  } while (!install(script, old, new));
}

static bool declares_all(const struct definition *definition, cl_object names) {
  for (; names != ECL_NIL; names = ECL_CONS_CDR(names)) {
    size_t index = 0;
    while (index < definition->member_count &&
           definition->members[index].name != ECL_CONS_CAR(names)) {
      index++;
    }
    if (index == definition->member_count) {
      return false;
    }
  }
  return true;
}

void script_redefine(struct context *context, struct script *script,
                     const struct definition *definition) {
  const struct definition *old = NULL;
  struct definition *new = NULL;
  do {
    old = script_definition(script);
    new = copy_definition(context, definition);
    for (size_t index = old->handler_count; index-- > 0;) {
      const struct handler *handler = &old->handlers[index];
      if (handler->was_added && declares_all(definition, handler->variables) &&
          find_equivalent(definition, handler) == definition->handler_count) {
        *make_room(context, new, 1) = *handler;
      }
    }
  } while (!install(script, old, new));
}

void script_rebase(struct context *context, struct script *script, struct layout *base) {
  const struct definition *old = NULL;
  struct definition *new = NULL;
  do {
    old = script_definition(script);
    new = copy_definition(context, old);
    new->base = base;
  } while (!install(script, old, new));
}

static enum handler_answering parse_answering(cl_object word) {
  return word == LISP_KEYWORD("RETURNS") ? HANDLER_RETURNS
         : word == LISP_KEYWORD("LAST")  ? HANDLER_ANSWERS_LAST
                                         : HANDLER_ANSWERS_EARLY;
}

struct handler script_parse_handler(cl_object description) {
  /* (function (pattern selectors least most private variables) answering) */
  cl_object facts[6];
  lisp_spread(ecl_cadr(description), HOST_COUNT(facts), facts);
  struct handler handler = {
      .function = ecl_car(description),
      .pattern = facts[0],
      .selector = facts[1] == ECL_NIL ? OBJNULL : ecl_car(facts[1]),
      .least_arguments = (uint32_t)ecl_to_size(facts[2]),
      .most_arguments = facts[3] == ECL_NIL ? HANDLER_ANY_COUNT : (uint32_t)ecl_to_size(facts[3]),
      .is_private = facts[4] != ECL_NIL,
      .variables = facts[5],
      .answering = parse_answering(ecl_caddr(description)),
  };
  if (handler.is_private) {
    STORE_RELAXED(&script_any_private, true);
  }
  return handler;
}

static enum member_copying parse_copying(cl_object word) {
  if (word == ECL_NIL) {
    return MEMBER_UNSAID;
  }
  return word == LISP_KEYWORD("COPIED") ? MEMBER_COPIED : MEMBER_SHARED;
}

struct extension *script_parse_extension(struct context *context, cl_object members,
                                         cl_object handlers) {
  size_t member_count = (size_t)ecl_length(members);
  size_t handler_count = (size_t)ecl_length(handlers);
  struct member *parsed_members = heap_allocate(context, member_count * sizeof(struct member));
  struct handler *parsed_handlers = heap_allocate(context, handler_count * sizeof(struct handler));
  for (size_t index = 0; index < member_count; index++, members = ecl_cdr(members)) {
    /* (value name form private [copying]) */
    cl_object facts[4];
    lisp_spread(ecl_car(members), HOST_COUNT(facts), facts);
    parsed_members[index] =
        (struct member){.value = facts[0],
                        .name = facts[1],
                        .form = facts[2],
                        .is_private = facts[3] != ECL_NIL,
                        .copying = parse_copying(ecl_nth(HOST_COUNT(facts), ecl_car(members)))};
  }
  for (size_t index = 0; index < handler_count; index++, handlers = ecl_cdr(handlers)) {
    parsed_handlers[index] = script_parse_handler(ecl_car(handlers));
  }
  struct extension *extension = heap_allocate(context, sizeof *extension);
  lisp_make_opaque(&extension->header, LISP_SYMBOL("EXTENSION"), NULL);
  extension->definition = (struct definition){.handler_count = handler_count,
                                              .member_count = member_count,
                                              .handlers = parsed_handlers,
                                              .members = parsed_members};
  return extension;
}

struct extension *script_extension(cl_object object) {
  if (!lisp_is_opaque(object, LISP_SYMBOL("EXTENSION"))) {
    lisp_wrong_type(object, lisp_opaque_type(), "an extension made by EXTEND or DEFACTOR");
  }
  return (struct extension *)object;
}

/* Reflection, for printing, DESCRIBE, error reports and the add-ons. Nothing here waits: a
 * serializer's behaviour is read without its turn, and a future is not looked into. */
#include "object/reflect.h"

#include "object/derive.h"
#include "object/types.h"

/* The actor whose script and state answer for OBJECT. */
static cl_object behavior_of(cl_object object) {
  for (size_t steps = 0; steps < LAYOUT_DEPTH_LIMIT; steps++) {
    if (actor_kind(object) == ACTOR_FORWARDER) {
      object = actor_past_forwarders(object);
    } else if (actor_kind(object) == ACTOR_SERIALIZER) {
      object = instance_behavior(object);
    } else {
      break;
    }
  }
  return object;
}

static cl_object behavior(cl_object object) {
  ecl_return1(ecl_process_env(), behavior_of(object));
}

static cl_object actorp(cl_object object) {
  ecl_return1(ecl_process_env(), ecl_make_bool(actor_is_scripted(object)));
}

static cl_object origin_of(struct context *context, const struct layout *layout, size_t *budget) {
  context_check_stack(context);
  struct recipe recipe = layout->recipe;
  if (recipe.origin == LAYOUT_COMBINE || recipe.origin == LAYOUT_CONTRAST) {
    cl_object left = *budget > 0 ? (--*budget, origin_of(context, recipe.left, budget)) : ECL_NIL;
    cl_object right = left != ECL_NIL ? origin_of(context, recipe.right, budget) : ECL_NIL;
    return right == ECL_NIL || script_definition(recipe.script)->handler_count > 0
               ? ECL_NIL
               : cl_list(3, lisp_symbol(recipe.origin == LAYOUT_COMBINE ? "COMBINE" : "CONTRAST"),
                         left, right);
  }
  return recipe.script != NULL ? recipe.script->name : ECL_NIL;
}

static cl_object actor_origin(cl_object object) {
  struct context *context = context_current();
  cl_object actor = behavior_of(object);
  size_t budget = LAYOUT_DEPTH_LIMIT; /* a combination of one actor with itself doubles the form */
  cl_object origin =
      actor_has_layout(actor) ? origin_of(context, instance_layout(actor), &budget) : ECL_NIL;
  ecl_return1(context->env, origin);
}

static bool is_first_at_its_position(const struct layout *layout, const struct cell *cell) {
  const struct cell *first = layout->cells;
  while (first->position != cell->position) {
    first++;
  }
  return first == cell;
}

static cl_object acquaintances(cl_object object) {
  struct context *context = context_current();
  cl_object actor = behavior_of(object);
  const struct layout *layout = actor_layout(context, actor);
  cl_object plist = ECL_NIL;
  for (const struct cell *cell = layout->cells + layout->cell_count; cell-- != layout->cells;) {
    if (layout->cell_count == layout->size || is_first_at_its_position(layout, cell)) {
      plist = heap_cons(context, actor_read(context, actor, layout, cell), plist);
      plist = heap_cons(context, cell->name, plist);
    }
  }
  ecl_return1(context->env, plist);
}

/* PLIST is a proper list. The Nth use of a name goes to the Nth acquaintance with that name. */
static cl_object set_acquaintances(cl_object plist, cl_object object) {
  struct context *context = context_current();
  cl_object actor = behavior_of(object);
  const struct layout *layout = actor_layout(context, actor);
  bool is_set[layout->size + 1];
  memset(is_set, 0, sizeof is_set);
  for (cl_object rest = plist; rest != ECL_NIL; rest = ecl_cddr(rest)) {
    const struct cell *end = layout->cells + layout->cell_count;
    const struct cell *cell = layout->cells;
    while (cell != end && (cell->name != ecl_car(rest) || is_set[cell->position])) {
      cell++;
    }
    if (cell != end) {
      derive_make_writable(context, object, actor, cell);
      actor_slots(actor)[cell->position] = ecl_cadr(rest);
      is_set[cell->position] = true;
    }
  }
  ecl_return1(context->env, plist);
}

static cl_object describe_handler(const struct handler *handler) {
  cl_object pattern = handler->pattern;
  if (handler->native != NULL) {
    bool is_exact = handler->most_arguments == handler->least_arguments;
    pattern = is_exact ? ECL_NIL : cl_list(2, LISP_STANDARD("&REST"), LISP_SYMBOL("_"));
    for (uint32_t count = 0; count < handler->least_arguments; count++) {
      pattern = ecl_cons(LISP_SYMBOL("_"), pattern);
    }
    pattern = ecl_cons(handler->selector, pattern);
  }
  return handler->is_private ? cl_list(2, LISP_KEYWORD("PRIVATE"), pattern) : pattern;
}

/* (name class shared-proxies patterns public-acquaintances prototype) */
static cl_object describe_layer(struct layer layer) {
  if (layer.script == NULL) {
    return cl_list(6, ECL_NIL, ECL_NIL, ecl_list1(layer.shared), ECL_NIL, ECL_NIL, ECL_NIL);
  }
  const struct script *script = layer.script;
  const struct definition *definition = script_definition(script);
  cl_object patterns = ECL_NIL;
  cl_object names = ECL_NIL;
  for (size_t index = definition->handler_count; index-- > 0;) {
    if (layer_takes(&layer, definition->handlers[index].selector)) {
      patterns = ecl_cons(describe_handler(&definition->handlers[index]), patterns);
    }
  }
  for (size_t index = definition->member_count; index-- > 0;) {
    if (!definition->members[index].is_private &&
        layer_takes(&layer, definition->members[index].name)) {
      names = ecl_cons(definition->members[index].name, names);
    }
  }
  return cl_list(6, script->name, script->class ? script->class : ECL_NIL, ECL_NIL, patterns, names,
                 script->prototype ? script->prototype : ECL_NIL);
}

/* The whole chain, ending with OBJECT and the messages' defaults. */
static cl_object layers(cl_object object) {
  struct context *context = context_current();
  const struct layout *layout = actor_layout(context, behavior_of(object));
  cl_object list = cl_list(2, describe_layer((struct layer){.script = method_defaults.object}),
                           describe_layer((struct layer){.script = method_defaults.messages}));
  for (size_t index = layout->layer_count; index-- > 0;) {
    list = ecl_cons(describe_layer(layout->layers[index]), list);
  }
  ecl_return1(context->env, list);
}

static bool handles(struct context *context, cl_object object, cl_object selector, size_t argc,
                    bool by_name) {
  context_check_stack(context);
  const struct method *method = send_methods(context, behavior_of(object), selector, argc);
  for (; method != NULL; method = method->next) {
    if (method->kind == METHOD_SHARED
            ? handles(context, method->function, selector, argc, by_name)
            : !method->is_built_in && !method->is_private && !(by_name && method->takes_selector)) {
      return true;
    }
  }
  return false;
}

bool reflect_answers(struct context *context, cl_object object, cl_object selector, size_t argc) {
  return handles(context, object, selector, argc, true);
}

static cl_object answersp(cl_object object, cl_object selector, cl_object argc) {
  struct context *context = context_current();
  bool result = reflect_answers(context, object, selector, ecl_to_size(argc));
  ecl_return1(context->env, ecl_make_bool(result));
}

static cl_object handlesp(cl_object object, cl_object selector, cl_object argc) {
  struct context *context = context_current();
  if (!ECL_FIXNUMP(argc) || ecl_fixnum(argc) < 0) {
    lisp_wrong_type(argc, LISP_STANDARD("UNSIGNED-BYTE"), "a number of arguments");
  }
  bool result = ecl_fixnum(argc) <= LISP_ARGUMENT_LIMIT &&
                handles(context, object, selector, (size_t)ecl_fixnum(argc), false);
  ecl_return1(context->env, ecl_make_bool(result));
}

static bool has_script_of(struct context *context, cl_object object, cl_object model) {
  model = behavior_of(model);
  const struct script *script =
      actor_has_layout(model) ? actor_layout(context, model)->recipe.script : NULL;
  return script != NULL && layout_has_script(actor_layout(context, behavior_of(object)), script);
}

static bool names_acquaintances(struct context *context, cl_object object, cl_object plist) {
  const struct layout *layout = actor_layout(context, behavior_of(object));
  for (; plist != ECL_NIL; plist = ecl_cddr(plist)) {
    if (ecl_cdr(plist) == ECL_NIL || layout_find_cell(layout, NULL, ecl_car(plist)) == NULL) {
      return false;
    }
  }
  return true;
}

/* Does the message ask for an actor made from SELF, or whether SELF has one of its own scripts? No
 * other actor could answer that for it. SELECTOR is one of *OWN-SELECTORS*, in handlers.lisp. */
static cl_object concerns_self(cl_object self, cl_object holder, cl_object selector,
                               cl_object arguments) {
  struct context *context = context_current();
  cl_object argument = ecl_car(arguments);
  bool result = false;
  if (selector == LISP_KEYWORD("CREATE")) {
    result = names_acquaintances(context, self, arguments);
  } else if (arguments == ECL_NIL || ecl_cdr(arguments) != ECL_NIL) {
    result = false;
  } else if (selector == LISP_KEYWORD("EXTEND")) {
    result = lisp_is_opaque(argument, LISP_SYMBOL("EXTENSION"));
  } else if (selector == LISP_KEYWORD("ARE-YOU")) {
    cl_object kind =
        ECL_SYMBOLP(argument) ? cl_funcall(2, LISP_SYMBOL("FIND-ACTOR"), argument) : argument;
    result = has_script_of(context, self, kind) || has_script_of(context, holder, kind);
  } else {
    result = actor_is_scripted(argument);
  }
  ecl_return1(context->env, ecl_make_bool(result));
}

/* The actor whose layout is LAYOUT, and whose state is what HOLDER has for it. */
static cl_object actor_of_layout(struct context *context, struct layout *layout, cl_object holder) {
  if (layout == NULL || layout->layer_count == 0) {
    return method_defaults.object->prototype;
  }
  layout = layout_current(context, layout);
  const struct script *script = layout->layers[0].script;
  if (script == NULL) {
    return layout->layers[0].shared;
  }
  if (script->class != OBJNULL) {
    return types_prototype(context, script->class); /* which gives it its own proxies */
  }
  return layout->cell_count == 0 && script->prototype != OBJNULL
             ? script->prototype
             : actor_assemble(context, layout, holder, OBJNULL);
}

/* The answer to :PROXY. A chain is flattened, so a proxy that has state must be made afresh. */
static cl_object proxy_of(cl_object object) {
  struct context *context = context_current();
  cl_object holder = behavior_of(object);
  struct recipe recipe = actor_layout(context, holder)->recipe;
  cl_object proxy = ECL_NIL;
  if (recipe.origin == LAYOUT_SHARED) {
    proxy = recipe.shared;
  } else if (recipe.origin != LAYOUT_OBJECT) {
    proxy = actor_of_layout(
        context,
        recipe.origin == LAYOUT_COMBINE ? recipe.left : script_definition(recipe.script)->base,
        holder);
  }
  ecl_return1(context->env, proxy);
}

static cl_object call_with_behavior(cl_object object, cl_object function) {
  struct context *context = context_current();
  context_check_stack(context);
  object = derive_resolve(context, object);
  return actor_kind(object) == ACTOR_SERIALIZER ? send_hooks.call_in_turn(context, object, function)
                                                : cl_funcall(2, function, object);
}

/* Makes STAND-IN, a copy of OBJECT that a cycle already refers to, take the place of ACTOR. */
static cl_object transplant(cl_object stand_in, cl_object actor) {
  struct context *context = context_current();
  if (actor_kind(actor) == ACTOR_PLAIN) {
    const struct layout *layout = actor_update(context, actor);
    cl_object *slots = heap_allocate(context, layout->size * sizeof(cl_object));
    memcpy(slots, actor_slots(actor), layout->size * sizeof(cl_object));
    instance_set_state(stand_in, slots);
    instance_set_layout(stand_in, layout);
  } else {
    actor_forward(context, stand_in, actor);
  }
  ecl_return1(context->env, stand_in);
}

void reflect_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("ACTORP", actorp, 1),
      LISP_FIXED("ACTOR-ORIGIN", actor_origin, 1),
      LISP_FIXED("ACQUAINTANCES", acquaintances, 1),
      LISP_FIXED("HANDLESP", handlesp, 3),
      LISP_FIXED("CALL-WITH-BEHAVIOR", call_with_behavior, 2),
      LISP_FIXED("%SET-ACQUAINTANCES", set_acquaintances, 2),
      LISP_FIXED("%ANSWERSP", answersp, 3),
      LISP_FIXED("%CONCERNS-SELF", concerns_self, 4),
      LISP_FIXED("%PROXY", proxy_of, 1),
      LISP_FIXED("%BEHAVIOR", behavior, 1),
      LISP_FIXED("%LAYERS", layers, 1),
      LISP_FIXED("%TRANSPLANT", transplant, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

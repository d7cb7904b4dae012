/* OBJECT's answers to the messages that make new actors (Memo 625, sections 2.2 to 2.6), and the
 * primitives behind DEFACTOR, DEFHANDLER and DEFMESSAGE. */
#include "object/derive.h"

#include "host/data.h"
#include "object/types.h"

cl_object derive_resolve(struct context *context, cl_object object) {
  for (size_t steps = 0; steps < SEND_FORWARDING_LIMIT; steps++) {
    object = send_touch(context, object);
    if (actor_kind(object) != ACTOR_FORWARDER) {
      return object;
    }
    object = actor_past_forwarders(object);
  }
  lisp_limit("The actor is part of a cycle of forwarders and futures.", 0);
}

cl_object derive_snapshot(struct context *context, cl_object object) {
  object = derive_resolve(context, object);
  if (actor_kind(object) == ACTOR_SERIALIZER) {
    return send_hooks.call_in_turn(context, object, LISP_SYMBOL("COPY-ACTOR"));
  }
  if (!actor_has_layout(object)) {
    return object;
  }
  const struct layout *layout = actor_update(context, object);
  cl_object copy = actor_copy(context, object, layout);
  if (HOST_UNLIKELY(layout->copied_count > 0)) {
    actor_copy_values(context, layout, actor_slots(copy), 0);
  }
  return copy;
}

static cl_object update(cl_object holder) {
  struct context *context = context_current();
  actor_update(context, holder);
  ecl_return1(context->env, ECL_NIL);
}

void derive_make_writable(struct context *context, cl_object actor, cl_object holder,
                          const struct cell *cell) {
  actor = actor_past_forwarders(actor);
  if (cell->position < ((const struct layout *)instance_layout(holder))->size) {
    return;
  }
  if (actor_kind(actor) == ACTOR_SERIALIZER) {
    send_hooks.call_in_turn(context, actor, LISP_SYMBOL("%UPDATE"));
  }
  actor_update(context,
               holder); /* this does nothing, unless the serializer has let go of it since */
}

/* What is made from a serializer is a serializer. */
static cl_object reply_like_self(struct context *context, const struct frame *frame,
                                 cl_object actor) {
  if (actor_kind(frame->self) == ACTOR_SERIALIZER) {
    actor = send_hooks.serialize_like(context, frame->self, actor);
  }
  ecl_return1(context->env, actor);
}

static bool gives_value(const struct layout *layout, const struct message *changes,
                        uint32_t position) {
  for (size_t index = 0; index < changes->argc; index += 2) {
    if (layout_find_cell(layout, NULL, changes->argv[index])->position == position) {
      return true;
    }
  }
  return false;
}

HOST_NOINLINE static void copy_values_not_given(struct context *context, cl_object copy,
                                                const struct message *changes) {
  const struct layout *layout = instance_layout(copy);
  for (size_t index = 0; index < layout->copied_count; index++) {
    uint32_t position = layout->copied[index];
    if (!gives_value(layout, changes, position)) {
      actor_slots(copy)[position] = actor_copy_value(context, actor_slots(copy)[position]);
    }
  }
}

static cl_object answer_create(struct context *context, struct frame *frame, cl_object holder,
                               const struct method *method) {
  (void)method;
  struct message message = frame->message;
  if (message.argc % 2 != 0) {
    lisp_fail("CREATE takes names and values in pairs, and ~S is not such a list.", 1,
              lisp_list(message.argc, message.argv));
  }
  if (!actor_has_layout(holder)) {
    return reply_like_self(
        context, frame,
        cl_funcall(3, LISP_SYMBOL("COPY-DATUM"), holder, lisp_list(message.argc, message.argv)));
  }
  const struct layout *layout = instance_layout(holder);
  cl_object copy = actor_copy(context, holder, layout);
  /* Backwards, so that the leftmost of a repeated name counts, as in a keyword list. */
  for (size_t index = message.argc; index > 0; index -= 2) {
    const struct cell *cell = layout_find_cell(layout, NULL, message.argv[index - 2]);
    if (cell == NULL) {
      return cl_funcall(3, LISP_SYMBOL("SIGNAL-UNKNOWN-ACQUAINTANCE"), holder,
                        message.argv[index - 2]);
    }
    actor_slots(copy)[cell->position] = message.argv[index - 1];
  }
  if (HOST_UNLIKELY(layout->copied_count > 0)) {
    copy_values_not_given(context, copy, &frame->message);
  }
  return reply_like_self(context, frame, copy);
}

static cl_object answer_extend(struct context *context, struct frame *frame, cl_object holder,
                               const struct method *method) {
  (void)method;
  struct extension *extension = script_extension(frame->message.argv[0]);
  struct script *script =
      script_make(context, &extension->definition, actor_layout_as_proxy(context, holder));
  struct layout *layout =
      layout_make(context, (struct recipe){.origin = LAYOUT_EXTEND, .script = script});
  extension->script = script;
  return reply_like_self(context, frame, actor_assemble(context, layout, holder, OBJNULL));
}

static cl_object derive_from_two(struct context *context, const struct frame *frame,
                                 cl_object holder, enum layout_origin origin) {
  cl_object other = derive_snapshot(context, frame->message.argv[0]);
  struct recipe recipe = {.origin = origin,
                          .script = script_make(context, NULL, NULL),
                          .left = actor_layout_as_proxy(context, holder),
                          .right = actor_layout_as_proxy(context, other)};
  return reply_like_self(context, frame,
                         actor_assemble(context, layout_make(context, recipe), holder, other));
}

static cl_object answer_combine(struct context *context, struct frame *frame, cl_object holder,
                                const struct method *method) {
  (void)method;
  return derive_from_two(context, frame, holder, LAYOUT_COMBINE);
}

static cl_object answer_contrast(struct context *context, struct frame *frame, cl_object holder,
                                 const struct method *method) {
  (void)method;
  return derive_from_two(context, frame, holder, LAYOUT_CONTRAST);
}

static cl_object shared(cl_object actor) {
  struct context *context = context_current();
  struct recipe recipe = {.origin = LAYOUT_SHARED, .shared = actor};
  cl_object link = actor_assemble(context, layout_make(context, recipe), OBJNULL, OBJNULL);
  ecl_return1(context->env, link);
}

static cl_object copy_actor(cl_object actor) {
  struct context *context = context_current();
  context_check_stack(context);
  actor = derive_resolve(context, actor);
  cl_object copy = derive_snapshot(context, actor);
  if (actor_kind(actor) == ACTOR_SERIALIZER) {
    copy = send_hooks.serialize_like(context, actor, copy);
  }
  ecl_return1(context->env, copy);
}

static cl_object make_extension(cl_object members, cl_object handlers) {
  struct context *context = context_current();
  cl_object extension = (cl_object)script_parse_extension(context, members, handlers);
  ecl_return1(context->env, extension);
}

/* The actor whose layout holds the script that OBJECT's messages meet first. */
static cl_object script_holder(struct context *context, cl_object object) {
  for (size_t steps = 0; steps < LAYOUT_DEPTH_LIMIT; steps++) {
    object = derive_resolve(context, object);
    if (actor_kind(object) == ACTOR_SERIALIZER) {
      object = instance_behavior(object);
    } else if (!actor_has_layout(object)) {
      break;
    } else if (actor_layout(context, object)->recipe.origin == LAYOUT_SHARED) {
      object = actor_layout(context, object)->recipe.shared;
    } else {
      return object;
    }
  }
  lisp_wrong_type(object, LISP_SYMBOL("ACTOR"),
                  "an actor with a script of its own. For a Lisp type, use PROTOTYPE");
}

static bool stands_on(struct context *context, struct layout *layout, const struct script *script) {
  context_check_stack(context);
  layout = layout_current(context, layout);
  struct recipe recipe = layout->recipe;
  if (recipe.origin == LAYOUT_SHARED) {
    cl_object proxy = recipe.shared;
    proxy = actor_kind(proxy) == ACTOR_SERIALIZER ? instance_behavior(proxy) : proxy;
    return actor_has_layout(proxy) && stands_on(context, instance_layout(proxy), script);
  }
  if (recipe.origin == LAYOUT_EXTEND) {
    recipe.left = script_definition(recipe.script)->base;
  }
  return recipe.script == script || (recipe.left && stands_on(context, recipe.left, script)) ||
         (recipe.right && stands_on(context, recipe.right, script));
}

/* The named actor keeps its state, except where the definition now gives another initial form. */
static void redefine(struct context *context, struct script *script,
                     const struct definition *definition) {
  if (stands_on(context, definition->base, script)) {
    lisp_fail("~S cannot have that proxy, which delegates to it: the chain would be a cycle.", 1,
              script->name);
  }
  cl_object holder = script->prototype;
  if (actor_kind(holder) == ACTOR_SERIALIZER) {
    holder = instance_behavior(holder);
  } else if (actor_kind(holder) == ACTOR_FORWARDER) {
    instance_set_kind(holder, ACTOR_PLAIN);
  }
  const struct layout *before = actor_layout(context, holder);
  script_redefine(context, script, definition);
  const struct layout *after = actor_layout(context, holder);
  for (const struct cell *cell = after->cells; cell < after->cells + after->cell_count; cell++) {
    const struct cell *old = layout_find_cell(before, script, cell->name);
    if (cell->script == script &&
        (old == NULL || cl_funcall(3, LISP_SYMBOL("SIMILAR-FORMS-P"), old->member->form,
                                   cell->member->form) == ECL_NIL)) {
      cl_object value = actor_initial_value(context, after, cell);
      derive_make_writable(context, script->prototype, holder, cell);
      actor_slots(holder)[cell->position] = value;
    }
  }
}

/* RESULT is the proxy's answer to (:EXTEND EXTENSION). OLD is the script that NAME had, or NIL.
 * Returns the actor to be named and its script. */
static cl_object name_actor(cl_object name, cl_object old, cl_object extension, cl_object result) {
  struct context *context = context_current();
  struct script *script = script_extension(extension)->script;
  if (script == NULL) {
    lisp_fail("The proxy of ~S answered :EXTEND without delegating it, so there is no script to "
              "name.",
              1, name);
  }
  if (old == ECL_NIL) {
    script->name = name;
    script->prototype = send_touch(context, result);
    old = ecl_make_foreign_data(LISP_SYMBOL("SCRIPT"), 0, script);
  } else {
    redefine(context, data_address(old), script_definition(script));
  }
  ecl_return2(context->env, ((struct script *)data_address(old))->prototype, old);
}

static cl_object add_handler(cl_object actor, cl_object description) {
  struct context *context = context_current();
  const struct layout *layout = actor_layout(context, script_holder(context, actor));
  struct handler handler = script_parse_handler(description);
  for (cl_object names = handler.variables; names != ECL_NIL; names = ECL_CONS_CDR(names)) {
    if (layout_find_cell(layout, layout->recipe.script, ECL_CONS_CAR(names)) == NULL) {
      lisp_fail("The handler uses ~S, which is not one of this script's own acquaintances.", 1,
                ECL_CONS_CAR(names));
    }
  }
  script_add_handler(context, layout->recipe.script, handler);
  ecl_return1(context->env, actor);
}

static cl_object add_message_default(cl_object description) {
  struct context *context = context_current();
  script_add_handler(context, method_defaults.messages, script_parse_handler(description));
  ecl_return1(context->env, ECL_NIL);
}

static cl_object class_prototype(cl_object class) {
  struct context *context = context_current();
  cl_object prototype = types_prototype(context, class);
  ecl_return1(context->env, prototype);
}

void derive_init(struct context *context) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("SHARED", shared, 1),
      LISP_FIXED("COPY-ACTOR", copy_actor, 1),
      LISP_FIXED("%UPDATE", update, 1),
      LISP_FIXED("%MAKE-EXTENSION", make_extension, 2),
      LISP_FIXED("%NAME-ACTOR", name_actor, 4),
      LISP_FIXED("%ADD-HANDLER", add_handler, 2),
      LISP_FIXED("%ADD-MESSAGE-DEFAULT", add_message_default, 1),
      LISP_FIXED("%CLASS-PROTOTYPE", class_prototype, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  const struct handler handlers[] = {
      script_native("CREATE", 0, HANDLER_ANY_COUNT, answer_create),
      script_native("EXTEND", 1, 1, answer_extend),
      script_native("COMBINE", 1, 1, answer_combine),
      script_native("CONTRAST", 1, 1, answer_contrast),
  };
  script_add_natives(context, method_defaults.object, handlers, HOST_COUNT(handlers));
}

/* ARE-YOU, TRUEP, ROCK-BOTTOM and LISP-APPLY, with OBJECT's answers to their messages.
 * The source is Memo 625, sections 1.7, 3.2 and 3.4. */
#include "object/protocol.h"

#include "object/equality.h"
#include "object/lists.h"

static cl_object boolean(struct context *context, bool value) {
  ecl_return1(context->env, ecl_make_bool(value));
}

bool protocol_is_true(struct context *context, cl_object object) {
  if (object == ECL_NIL || object == ECL_T) {
    return object == ECL_T;
  }
  return send_touch(context, send_bare(context, object, LISP_KEYWORD("IF"))) != ECL_NIL;
}

cl_object protocol_identity(struct context *context, cl_object object) {
  object = send_touch(context, object);
  if (actor_kind(object) == ACTOR_FORWARDER) {
    actor_follow(object, &object);
  }
  return send_touch(context, object);
}

static bool are_you(struct context *context, cl_object object, cl_object kind) {
  return protocol_is_true(context, send_with(context, object, LISP_KEYWORD("ARE-YOU"), kind));
}

static bool is_of_type(struct context *context, cl_object holder, cl_object type) {
  cl_object classes = ECL_NIL;
  if (actor_has_layout(holder)) {
    const struct layout *layout = actor_layout(context, holder);
    for (size_t index = 0; index < layout->layer_count; index++) {
      const struct script *script = layout->layers[index].script;
      if (script != NULL && script->class != OBJNULL) {
        classes = ecl_cons(script->class, classes);
      }
    }
  }
  return cl_funcall(4, LISP_SYMBOL("OF-KIND-P"), holder, classes, type) != ECL_NIL;
}

static bool is_like(struct context *context, cl_object holder, cl_object model) {
  if (actor_kind(model) == ACTOR_SERIALIZER) {
    model = instance_behavior(model);
  }
  if (!actor_has_layout(model)) {
    return holder == model;
  }
  struct recipe recipe = actor_layout(context, model)->recipe;
  if (recipe.origin == LAYOUT_SHARED) {
    return are_you(context, holder, recipe.shared);
  }
  return recipe.origin == LAYOUT_OBJECT ||
         layout_has_script(actor_layout(context, holder), recipe.script);
}

static cl_object answer_are_you(struct context *context, struct frame *frame, cl_object holder,
                                const struct method *method) {
  (void)method;
  cl_object kind = protocol_identity(context, frame->message.argv[0]);
  bool is_wrapped = frame->self != holder && actor_kind(frame->self) == ACTOR_SERIALIZER;
  if (actor_is_scripted(kind) ? kind == frame->self || is_like(context, holder, kind)
                              : is_of_type(context, holder, kind) ||
                                    (is_wrapped && kind == LISP_SYMBOL("SERIALIZER"))) {
    return boolean(context, true);
  }
  const struct layout *layout = actor_layout(context, holder);
  for (size_t index = 0; index < layout->layer_count; index++) {
    if (layout->layers[index].script == NULL &&
        are_you(context, layout->layers[index].shared, kind)) {
      return boolean(context, true);
    }
  }
  return boolean(context, false);
}

cl_object protocol_datum_behind(struct context *context, cl_object holder) {
  if (!actor_has_layout(holder)) {
    return actor_is_scripted(holder) ? OBJNULL : holder;
  }
  const struct layout *layout = actor_layout(context, holder);
  for (size_t index = 0; index < layout->layer_count; index++) {
    const struct layer *layer = &layout->layers[index];
    if (layer->script == NULL && actor_kind(layer->shared) <= ACTOR_PLAIN) {
      context_check_stack(context);
      cl_object datum = protocol_datum_behind(context, layer->shared);
      if (datum != OBJNULL) {
        return datum;
      }
    }
  }
  return OBJNULL;
}

static cl_object answer_if(struct context *context, struct frame *frame, cl_object holder,
                           const struct method *method) {
  (void)frame, (void)method;
  return boolean(context, protocol_datum_behind(context, holder) != ECL_NIL);
}

static cl_object answer_match(struct context *context, struct frame *frame, cl_object holder,
                              const struct method *method) {
  (void)method;
  cl_object candidate = frame->message.argv[0];
  if (lisp_is_function(holder)) {
    return protocol_lisp_apply(context, holder, ecl_list1(candidate), 0);
  }
  return boolean(context, equality_same(context, frame->self, candidate));
}

cl_object protocol_rock_bottom(struct context *context, cl_object object) {
  cl_object result = send_touch(context, send_bare(context, object, LISP_KEYWORD("ROCK-BOTTOM")));
  ecl_return1(context->env, result);
}

static cl_object answer_rock_bottom(struct context *context, struct frame *frame, cl_object holder,
                                    const struct method *method) {
  (void)method;
  cl_object datum = protocol_datum_behind(context, holder);
  cl_object result = datum == OBJNULL ? frame->self : lists_resolve(context, datum, true);
  ecl_return1(context->env, result);
}

static cl_object apply(struct context *context, cl_object function, cl_object arguments) {
  function = send_touch(context, function);
  if (!actor_is_scripted(function)) {
    for (cl_object rest = arguments; rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
      if (actor_is_scripted(ECL_CONS_CAR(rest))) {
        return cl_funcall(3, LISP_SYMBOL("%APPLY-TO-ACTORS"), function, arguments);
      }
    }
    return cl_apply(2, function, arguments);
  }
  size_t argc = lisp_argument_count(arguments);
  cl_object argv[argc + 1];
  lisp_spread(arguments, argc, argv);
  return send_ask(context, function, (struct message){LISP_KEYWORD("CALL"), argc, argv});
}

cl_object protocol_lisp_apply(struct context *context, cl_object function, cl_object arguments,
                              size_t first) {
  size_t position = 0;
  for (cl_object rest = arguments; rest != ECL_NIL; rest = ECL_CONS_CDR(rest), position++) {
    if (position < first || !actor_is_scripted(ECL_CONS_CAR(rest))) {
      continue;
    }
    cl_object argument = protocol_identity(context, ECL_CONS_CAR(rest));
    if (actor_is_scripted(argument)) {
      ECL_RPLACA(rest, argument);
      cl_object argv[] = {function, arguments, ecl_make_fixnum(position)};
      return send_ask(context, argument, (struct message){LISP_KEYWORD("LISP-APPLY"), 3, argv});
    }
    /* What a future's value would answer, without a level of stack for each argument. */
    ECL_RPLACA(rest, protocol_rock_bottom(context, argument));
  }
  return apply(context, function, arguments);
}

static cl_object copy_arguments(struct context *context, cl_object arguments) {
  arguments = lists_resolve(context, send_touch(context, arguments), false);
  if (!ECL_LISTP(arguments) || ecl_cdr(ecl_last(arguments, 1)) != ECL_NIL) {
    lisp_wrong_type(arguments, LISP_STANDARD("LIST"), "a proper list of arguments");
  }
  if (ecl_length(arguments) >= ECL_CALL_ARGUMENTS_LIMIT) {
    lisp_limit("A Lisp function takes fewer than ~D arguments.", 1,
               ecl_make_fixnum(ECL_CALL_ARGUMENTS_LIMIT));
  }
  return cl_copy_list(arguments);
}

static cl_object answer_lisp_apply(struct context *context, struct frame *frame, cl_object holder,
                                   const struct method *method) {
  (void)holder, (void)method;
  const cl_object *argv = frame->message.argv;
  cl_object arguments = copy_arguments(context, argv[1]);
  if (!ECL_FIXNUMP(argv[2]) || ecl_fixnum(argv[2]) < 0 ||
      ecl_fixnum(argv[2]) >= ecl_length(arguments)) {
    lisp_wrong_type(argv[2], LISP_STANDARD("INTEGER"), "a position in the list of arguments");
  }
  cl_fixnum position = ecl_fixnum(argv[2]);
  ECL_RPLACA(ecl_nthcdr(position, arguments), protocol_rock_bottom(context, frame->self));
  return protocol_lisp_apply(context, argv[0], arguments, (size_t)position + 1);
}

const struct method *protocol_stateless_method(struct context *context, cl_object holder,
                                               struct message message) {
  const struct method *method = send_methods(context, holder, message.selector, message.argc);
  native_handler native = method != NULL ? method->native : NULL;
  return native == equality_answer || native == answer_are_you || native == answer_if ||
                 native == answer_match || native == answer_rock_bottom ||
                 native == answer_lisp_apply
             ? method
             : NULL;
}

static cl_object datum_primitive(cl_object object) {
  struct context *context = context_current();
  cl_object datum = protocol_datum_behind(context, actor_past_forwarders(object));
  ecl_return1(context->env, datum != OBJNULL ? datum : object);
}

static cl_object are_you_primitive(cl_object object, cl_object kind) {
  struct context *context = context_current();
  return boolean(context, are_you(context, object, kind));
}

static cl_object truep_primitive(cl_object object) {
  struct context *context = context_current();
  return boolean(context, protocol_is_true(context, object));
}

static cl_object rock_bottom_primitive(cl_object object) {
  return protocol_rock_bottom(context_current(), object);
}

static cl_object lisp_apply_primitive(cl_object function, cl_object arguments) {
  struct context *context = context_current();
  context_check_stack(context);
  return protocol_lisp_apply(context, function, copy_arguments(context, arguments), 0);
}

void protocol_init(struct context *context) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%DATUM-BEHIND", datum_primitive, 1),
      LISP_FIXED("ARE-YOU", are_you_primitive, 2),
      LISP_FIXED("TRUEP", truep_primitive, 1),
      LISP_FIXED("ROCK-BOTTOM", rock_bottom_primitive, 1),
      LISP_FIXED("LISP-APPLY", lisp_apply_primitive, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  const struct handler handlers[] = {
      script_native("ARE-YOU", 1, 1, answer_are_you),
      script_native("IF", 0, 0, answer_if),
      script_native("MATCH", 1, 1, answer_match),
      script_native("ROCK-BOTTOM", 0, 0, answer_rock_bottom),
      script_native("LISP-APPLY", 3, 3, answer_lisp_apply),
  };
  script_add_natives(context, method_defaults.object, handlers, HOST_COUNT(handlers));
}

/* Equality by consent (Memo 625, sections 1.7 and 3.2).
 *
 * In one comparison each of the two actors is asked once. An actor that cannot tell answers :MAYBE,
 * or turns round and asks the other. When both have passed, an extension of a Lisp object is
 * compared as that object, unless the other is such an extension too. Any other actor is the same
 * only as itself.
 *
 * *QUESTION* is bound to (asked about . is-last) while an actor is being asked. By that OBJECT's
 * handler knows whether a comparison is there to read its :MAYBE, and whether the question has come
 * back from an actor that must not be asked again. Any other asker gets true or false. */
#include "object/equality.h"

#include "host/dynamic.h"
#include "object/lists.h"
#include "object/protocol.h"
#include "object/reflect.h"

static cl_object question(const struct context *context) {
  return dynamic_value(context->env, LISP_SYMBOL("*QUESTION*"));
}

static bool is_asking(const struct context *context, cl_object asked, cl_object about) {
  cl_object current = question(context);
  return current != ECL_NIL && ecl_eql(ECL_CONS_CAR(current), asked) &&
         ecl_eql(ECL_CONS_CAR(ECL_CONS_CDR(current)), about);
}

static cl_object ask_equal(struct context *context, cl_object asked, cl_object about,
                           bool is_last) {
  if (!actor_is_scripted(asked) && !actor_is_scripted(about)) {
    return send_touch(context, send_with(context, asked, LISP_KEYWORD("EQUAL"), about));
  }
  cl_object current = heap_cons(context, asked, heap_cons(context, about, ecl_make_bool(is_last)));
  context_check_stack(context);
  dynamic_bind(context->env, LISP_SYMBOL("*QUESTION*"), current);
  cl_object answer = send_touch(context, send_with(context, asked, LISP_KEYWORD("EQUAL"), about));
  dynamic_unbind(context->env);
  ECL_RPLACA(current, current); /* a future that inherited the binding must find it closed */
  return answer;
}

/* The Lisp object as which SELF is compared, if its behaviour HOLDER extends one; else OBJNULL. */
static cl_object compared_as(struct context *context, cl_object self, cl_object holder) {
  cl_object datum = protocol_datum_behind(context, holder);
  if (datum != OBJNULL && reflect_answers(context, holder, LISP_KEYWORD("ROCK-BOTTOM"), 0)) {
    datum = protocol_rock_bottom(context, self);
  }
  return datum != OBJNULL && !actor_is_scripted(datum) ? datum : OBJNULL;
}

static cl_object extended_datum(struct context *context, cl_object actor) {
  return actor_has_layout(actor) ? compared_as(context, actor, actor_past_forwarders(actor))
                                 : OBJNULL;
}

/* Is ACTOR an extension of a Lisp object, or a serializer round one? */
static bool has_datum(struct context *context, cl_object actor) {
  cl_object holder = actor_past_forwarders(actor);
  if (actor_kind(holder) == ACTOR_SERIALIZER) {
    holder = instance_behavior(holder);
  }
  return actor_has_layout(holder) && protocol_datum_behind(context, holder) != OBJNULL;
}

/* The verdict when neither actor has given one. */
static bool same_by_default(struct context *context, cl_object one, cl_object other) {
  if (one == other) {
    return true;
  }
  cl_object datum = extended_datum(context, one);
  cl_object other_datum = extended_datum(context, other);
  if (datum != OBJNULL) {
    return !has_datum(context, other) && equality_same(context, datum, other);
  }
  return other_datum != OBJNULL && !has_datum(context, one) &&
         equality_same(context, one, other_datum);
}

/* ONE has passed, so this asks only OTHER. */
static bool ask_other(struct context *context, cl_object one, cl_object other) {
  cl_object answer = ask_equal(context, other, one, true);
  return answer == LISP_KEYWORD("MAYBE") ? same_by_default(context, one, other)
                                         : protocol_is_true(context, answer);
}

bool equality_same(struct context *context, cl_object one, cl_object other) {
  one = protocol_identity(context, one);
  other = protocol_identity(context, other);
  if (is_asking(context, other, one)) {
    /* OTHER's handler has turned the question round. */
    return ecl_cddr(question(context)) != ECL_NIL ? same_by_default(context, one, other)
                                                  : ask_other(context, other, one);
  }
  cl_object answer = ask_equal(context, one, other, false);
  return answer == LISP_KEYWORD("MAYBE") ? ask_other(context, one, other)
                                         : protocol_is_true(context, answer);
}

static bool same_data(struct context *context, cl_object one, cl_object other) {
  return ECL_CONSP(one) && ECL_CONSP(other) ? lists_same(context, one, other)
                                            : ecl_equal(one, other);
}

/* The reply of SELF, which cannot tell. */
static cl_object pass(struct context *context, cl_object self, cl_object other) {
  self = protocol_identity(context, self);
  if (is_asking(context, self, other)) {
    return LISP_KEYWORD("MAYBE");
  }
  return ecl_make_bool(is_asking(context, other, self) ? same_by_default(context, self, other)
                                                       : ask_other(context, self, other));
}

static cl_object verdict(struct context *context, cl_object self, cl_object holder,
                         cl_object other) {
  if (!actor_is_scripted(other)) {
    if (!actor_is_scripted(holder)) {
      return ecl_make_bool(same_data(context, holder, other));
    }
    cl_object datum = compared_as(context, self, holder);
    if (datum != OBJNULL) {
      return ecl_make_bool(equality_same(context, datum, other));
    }
  }
  return pass(context, self, other);
}

cl_object equality_answer(struct context *context, struct frame *frame, cl_object holder,
                          const struct method *method) {
  (void)method;
  cl_object answer =
      verdict(context, frame->self, holder, protocol_identity(context, frame->message.argv[0]));
  ecl_return1(context->env, answer);
}

cl_object equality_mind_reply(struct context *context, const struct frame *frame, cl_object reply) {
  if (frame->message.argc != 1 || frame->message.selector != LISP_KEYWORD("EQUAL") ||
      reply != LISP_KEYWORD("MAYBE")) {
    return reply;
  }
  reply = pass(context, frame->self, protocol_identity(context, frame->message.argv[0]));
  ecl_return1(context->env, reply);
}

static bool is_equal_message(struct message message) {
  return message.selector == LISP_KEYWORD("EQUAL") && message.argc == 1;
}

bool equality_mind_letter(struct context *context, const struct frame *frame, cl_object *target,
                          struct message *message, cl_object argv[2]) {
  if (!is_equal_message(*message) || !actor_is_scripted(message->argv[0])) {
    return false;
  }
  cl_object asked = message->argv[0];
  frame = frame != NULL ? frame : send_frame_of(context, asked);
  if (!is_asking(context, asked, *target) &&
      (frame == NULL || frame->self != asked || !is_equal_message(frame->message) ||
       frame->message.argv[0] != *target)) {
    return false;
  }
  argv[0] = asked;
  argv[1] = *target;
  *message = (struct message){LISP_KEYWORD("CALL"), 2, argv};
  *target = LISP_SYMBOL("%ASK-OTHER");
  return true;
}

static cl_object same_primitive(cl_object one, cl_object other) {
  struct context *context = context_current();
  bool is_same = equality_same(context, one, other);
  ecl_return1(context->env, ecl_make_bool(is_same));
}

static cl_object ask_other_primitive(cl_object one, cl_object other) {
  struct context *context = context_current();
  bool is_same = ask_other(context, one, protocol_identity(context, other));
  ecl_return1(context->env, ecl_make_bool(is_same));
}

void equality_init(struct context *context) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("SAME", same_primitive, 2),
      LISP_FIXED("%ASK-OTHER", ask_other_primitive, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  const struct handler handler = script_native("EQUAL", 1, 1, equality_answer);
  script_add_natives(context, method_defaults.object, &handler, 1);
}

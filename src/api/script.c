/* Scripts written in C, for act1.h.
 *
 * Each handler becomes a closure that is called as a compiled Lisp handler is, so it has a frame,
 * and redefinition, delegation and serializers treat the two alike. */
#include "api/api.h"
#include "ffi/barrier.h"
#include "host/data.h"
#include "host/function.h"
#include "object/send.h"

enum { HIDDEN_ARGUMENTS = 3 }; /* self, the holder and the method */

struct c_handler {
  lisp_opaque header; /* its address is the script's `data` */
  act1_result (*function)(const act1_message *);
  cl_object selector;
  size_t acquaintance_count;
};

struct delivery {
  act1_message message; /* first, so that the user's pointer leads here */
  const struct c_handler *handler;
  cl_object holder;
  const struct method *method;
  act1_result result;
};

static void call_handler(void *data) {
  struct delivery *delivery = data;
  delivery->result = delivery->handler->function(&delivery->message);
}

static cl_object run_handler(cl_narg narg, cl_object self, cl_object holder, cl_object method,
                             ...) {
  const struct c_handler *handler =
      (struct c_handler *)closure_datum(closure_called(ecl_process_env()));
  LISP_REST_ARGUMENTS("ASK", narg, method, HIDDEN_ARGUMENTS)
  struct delivery delivery = {.message = {self, argc, argv, data_address((cl_object)handler)},
                              .handler = handler,
                              .holder = holder,
                              .method = (const struct method *)method};
  barrier_call_c(call_handler, &delivery);
  return api_unwrap(delivery.result);
}

cl_object *act1_state(const act1_message *message, size_t index) {
  const struct delivery *delivery = (const struct delivery *)message;
  return message != NULL && index < delivery->handler->acquaintance_count
             ? &actor_slots(delivery->holder)[delivery->method->positions[index]]
             : NULL;
}

static cl_object delegate(const void *data) {
  const struct delivery *delivery = (const void *)api_object((cl_object)data, "the message");
  const act1_message *message = &delivery->message;
  return cl_apply(6, LISP_SYMBOL("%DELEGATE"), message->self, delivery->holder,
                  (cl_object)delivery->method, delivery->handler->selector,
                  lisp_list(message->argc, message->argv));
}

act1_result act1_delegate(const act1_message *message) {
  return api_try(delegate, message);
}

/* (value name form private), as script_parse_extension reads it. C has no form that gave the
 * value, so the value is put in that place too. */
static cl_object describe_member(const act1_acquaintance *acquaintance) {
  cl_object value = acquaintance->value != NULL ? acquaintance->value : ECL_NIL;
  return cl_list(4, value, api_keyword(acquaintance->name, "a name"), value, ECL_NIL);
}

static cl_object pattern_of(cl_object selector, int argc) {
  cl_object pattern =
      argc == ACT1_ANY_COUNT ? cl_list(2, LISP_STANDARD("&REST"), LISP_SYMBOL("_")) : ECL_NIL;
  for (int index = 0; index < argc; index++) {
    pattern = ecl_cons(LISP_SYMBOL("_"), pattern);
  }
  return ecl_cons(selector, pattern);
}

/* As script_parse_handler reads it. */
static cl_object describe_handler(const act1_handler *entry, cl_object names, void *data) {
  struct c_handler *handler = ecl_alloc(sizeof *handler);
  lisp_make_opaque(&handler->header, LISP_KEYWORD("HANDLER"), data);
  handler->function = entry->function;
  handler->selector = api_keyword(entry->selector, "a selector");
  handler->acquaintance_count = (size_t)ecl_length(names);
  if (entry->function == NULL || entry->argc < ACT1_ANY_COUNT ||
      entry->argc > LISP_ARGUMENT_LIMIT) {
    lisp_fail("The C handler for ~S needs a function, and a count of arguments from 0 to ~D or "
              "ACT1_ANY_COUNT.",
              2, handler->selector, ecl_make_fixnum(LISP_ARGUMENT_LIMIT));
  }
  bool takes_any = entry->argc == ACT1_ANY_COUNT;
  cl_object count = ecl_make_fixnum(takes_any ? 0 : entry->argc);
  return cl_list(2, closure_make((cl_objectfn)run_handler, HIDDEN_ARGUMENTS, (cl_object)handler),
                 cl_list(6, pattern_of(handler->selector, entry->argc),
                         ecl_list1(handler->selector), count, takes_any ? ECL_NIL : count, ECL_NIL,
                         names));
}

static cl_object define(const void *data) {
  const act1_script *script = (const void *)api_object((cl_object)data, "the script");
  cl_object members = ECL_NIL;
  cl_object names = ECL_NIL;
  for (const act1_acquaintance *each = script->acquaintances; each && each->name; each++) {
    cl_object member = describe_member(each);
    if (ecl_member_eq(ecl_cadr(member), names)) {
      lisp_fail("The C script has two acquaintances named ~S.", 1, ecl_cadr(member));
    }
    members = ecl_cons(member, members);
    names = ecl_cons(ecl_cadr(member), names);
  }
  names = cl_nreverse(names);
  cl_object handlers = ECL_NIL;
  for (const act1_handler *each = script->handlers; each && each->selector; each++) {
    handlers = ecl_cons(describe_handler(each, names, script->data), handlers);
  }
  return cl_funcall(5, LISP_SYMBOL("DEFINE-FOR-C"),
                    script->name != NULL ? api_name(script->name, "the name") : ECL_NIL,
                    script->proxy != NULL ? ecl_list1(script->proxy) : ECL_NIL,
                    cl_nreverse(members), cl_nreverse(handlers));
}

act1_result act1_define(const act1_script *script) {
  return api_try(define, script);
}

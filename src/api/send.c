/* Sends and futures, for act1.h. */
#include "object/send.h"

#include "api/api.h"
#include "ffi/barrier.h"
#include "host/function.h"

struct sending {
  const char *function; /* in package ACT1; NULL for ASK */
  cl_object target;
  const char *selector;
  size_t argc;
  const cl_object *argv;
};

static cl_object send(const void *data) {
  const struct sending *sending = data;
  size_t argc = sending->argc;
  send_check_length(argc);
  cl_object words[argc + 2];
  words[0] = api_object(sending->target, "the target");
  words[1] = api_keyword(sending->selector, "the selector");
  for (size_t index = 0; index < argc; index++) {
    words[index + 2] =
        api_object(sending->argv != NULL ? sending->argv[index] : NULL, "an argument");
  }
  struct context *context = context_current();
  return sending->function == NULL
             ? send_ask(context, words[0], (struct message){words[1], argc, words + 2})
             : lisp_call(context->env, lisp_symbol(sending->function), argc + 2, words);
}

act1_result act1_ask(cl_object target, const char *selector, size_t argc, const cl_object *argv) {
  return api_try(send, &(struct sending){NULL, target, selector, argc, argv});
}

act1_result act1_tell(cl_object target, const char *selector, size_t argc, const cl_object *argv) {
  return api_try(send, &(struct sending){"TELL", target, selector, argc, argv});
}

act1_result act1_request(cl_object target, const char *selector, size_t argc,
                         const cl_object *argv) {
  return api_try(send, &(struct sending){"REQUEST", target, selector, argc, argv});
}

static cl_object touch(const void *value) {
  return send_touch(context_current(), api_object((cl_object)value, "the value"));
}

act1_result act1_touch(cl_object value) {
  return api_try(touch, value);
}

static cl_object serialize(const void *actor) {
  return cl_funcall(2, LISP_SYMBOL("ONE-AT-A-TIME"), api_object((cl_object)actor, "the actor"));
}

act1_result act1_one_at_a_time(cl_object actor) {
  return api_try(serialize, actor);
}

/* The body of a future that C code made. It is in collected memory, so DATA may be a Lisp object,
 * or lead to some. */
struct c_body {
  lisp_opaque header;
  act1_result (*function)(void *);
  void *data;
  act1_result result;
};

static void call_body(void *data) {
  struct c_body *body = data;
  body->result = body->function(body->data);
}

static cl_object run_body(cl_narg narg, ...) {
  (void)narg;
  struct c_body *body = (struct c_body *)closure_datum(closure_called(ecl_process_env()));
  barrier_call_c(call_body, body);
  return api_unwrap(body->result);
}

static cl_object hurry(const void *data) {
  struct c_body *body = ecl_alloc(sizeof *body);
  *body = *(const struct c_body *)data;
  if (body->function == NULL) {
    api_object(NULL, "the function");
  }
  lisp_make_opaque(&body->header, LISP_KEYWORD("BODY"), NULL);
  return cl_funcall(2, LISP_SYMBOL("HURRY-FOR-C"), closure_make(run_body, 0, (cl_object)body));
}

act1_result act1_hurry(act1_result (*function)(void *data), void *data) {
  return api_try(hurry, &(struct c_body){.function = function, .data = data});
}

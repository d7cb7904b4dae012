/* ASK. A compiler macro picks the entry point for the number of arguments, so that a cached send
 * to a plain actor is a few loads and one call. Anything else takes the general path. */
#include "object/ask.h"

#include "object/send.h"

HOST_NOINLINE static cl_object ask_slowly(cl_object target, cl_object selector, size_t argc,
                                          const cl_object *argv) {
  return send_ask(context_current(), target, (struct message){selector, argc, argv});
}

HOST_NOINLINE static cl_object finish_slowly(struct context *context, struct frame *frame,
                                             const struct method *method, cl_object result) {
  if (send_rejected(context->env, result)) {
    result = send_try(context, frame, frame->self, method->next);
  }
  return send_finish(context, frame, result);
}

HOST_INLINE cl_object ask(cl_object target, cl_object selector, size_t argc,
                          const cl_object *argv) {
  struct context *context = context_of_thread;
  if (HOST_UNLIKELY(context == NULL || LOAD_RELAXED(&context->careful) ||
                    LOAD_RELAXED(&send_any_traced) || context_short_of_stack(context))) {
    return ask_slowly(target, selector, argc, argv);
  }
  enum actor_kind kind = actor_kind(target);
  const struct method *method = HOST_LIKELY(kind == ACTOR_PLAIN)
                                    ? method_cached(instance_layout(target), selector, argc)
                                    : NULL;
  if (argc == 0 && method != NULL && method->kind == METHOD_GETTER) {
    ecl_return1(context->env, actor_slots(target)[method->positions[0]]);
  }
  struct frame frame;
  send_open_frame(&frame, target, (struct message){selector, argc, argv});
  cl_object result = OBJNULL;
  if (HOST_LIKELY(method != NULL && method->kind <= METHOD_CLOSURE)) {
    result = send_call(context->env, &frame, target, method, argc, argv);
    return HOST_LIKELY(send_outcome(&frame, result) == SEND_REPLIED)
               ? result
               : finish_slowly(context, &frame, method, result);
  }
  if (kind == ACTOR_SERIALIZER) {
    result = send_hooks.offer[ACTOR_SERIALIZER](context, &frame, target);
  } else if (method != NULL) {
    result = send_try(context, &frame, target, method);
  } else {
    frame.self = OBJNULL;
    result = send_offer(context, &frame, target);
  }
  return HOST_LIKELY(send_outcome(&frame, result) == SEND_REPLIED)
             ? result
             : send_finish(context, &frame, result);
}

cl_object act1_lisp_ask0(cl_object target, cl_object selector) {
  return ask(target, selector, 0, NULL);
}

cl_object act1_lisp_ask1(cl_object target, cl_object selector, cl_object a) {
  return ask(target, selector, 1, (cl_object[]){a});
}

cl_object act1_lisp_ask2(cl_object target, cl_object selector, cl_object a, cl_object b) {
  return ask(target, selector, 2, (cl_object[]){a, b});
}

cl_object act1_lisp_ask3(cl_object target, cl_object selector, cl_object a, cl_object b,
                         cl_object c) {
  return ask(target, selector, 3, (cl_object[]){a, b, c});
}

cl_object act1_lisp_ask4(cl_object target, cl_object selector, cl_object a, cl_object b,
                         cl_object c, cl_object d) {
  return ask(target, selector, 4, (cl_object[]){a, b, c, d});
}

cl_object act1_lisp_ask(cl_narg narg, cl_object target, cl_object selector, ...) {
  LISP_REST_ARGUMENTS("ASK", narg, selector, 2)
  return ask_slowly(target, selector, argc, argv);
}

cl_object act1_lisp_safe_point(void) {
  struct context *context = context_current();
  send_safe_point(context);
  ecl_return1(context->env, ECL_NIL);
}

/* A handler's variables, for bytecode. Compiled handlers do the same in line. */
static cl_object *variable(cl_object holder, cl_object method, cl_object index) {
  return &actor_slots(holder)[((const struct method *)method)->positions[ecl_fixnum(index)]];
}

static cl_object read_variable(cl_object holder, cl_object method, cl_object index) {
  ecl_return1(ecl_process_env(), *variable(holder, method, index));
}

static cl_object write_variable(cl_object holder, cl_object method, cl_object index,
                                cl_object value) {
  ecl_return1(ecl_process_env(), *variable(holder, method, index) = value);
}

void ask_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT_VARIADIC("ASK", act1_lisp_ask, 2),
      LISP_DIRECT("%ASK0", act1_lisp_ask0, 2),
      LISP_DIRECT("%ASK1", act1_lisp_ask1, 3),
      LISP_DIRECT("%ASK2", act1_lisp_ask2, 4),
      LISP_DIRECT("%ASK3", act1_lisp_ask3, 5),
      LISP_DIRECT("%ASK4", act1_lisp_ask4, 6),
      LISP_DIRECT("SAFE-POINT", act1_lisp_safe_point, 0),
      LISP_FIXED("%READ-VARIABLE", read_variable, 3),
      LISP_FIXED("%WRITE-VARIABLE", write_variable, 4),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

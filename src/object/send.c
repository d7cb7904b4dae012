/* Dispatch: the general path of a send. ask.c has the short cuts. */
#include "object/send.h"

#include "object/types.h"

struct send_hooks send_hooks;
cl_object send_exit;
cl_object send_marker;
atomic_bool send_any_traced;

const struct method *send_methods(struct context *context, cl_object holder, cl_object selector,
                                  size_t argc) {
  if (!ECL_SYMBOLP(selector)) {
    selector = ECL_UNBOUND; /* only patterns can tell such selectors apart: they share a chain */
  }
  const struct method *method = method_cached(
      actor_has_layout(holder) ? instance_layout(holder) : types_layout(context, holder), selector,
      argc);
  while (method == NULL) {
    unsigned epoch = LOAD_ACQUIRE(&script_epoch);
    struct layout *layout = actor_layout(context, holder);
    method = method_cached(layout, selector, argc);
    if (method == NULL) {
      method = method_resolve(context, layout, epoch, selector, argc);
    }
    if (epoch == LOAD_ACQUIRE(&script_epoch)) {
      break;
    }
    method = NULL;
  }
  return method;
}

struct frame *send_frame_of(struct context *context, cl_object self) {
  struct frame *frame = send_innermost_frame(history_innermost(context->env));
  for (; frame != NULL && frame->message.selector != OBJNULL;
       frame = send_innermost_frame(history_outer(&frame->history))) {
    if (self == ECL_NIL || frame->self == self) {
      return frame;
    }
  }
  return NULL;
}

struct frame *send_running_frame(struct context *context, cl_object self, cl_object form) {
  struct frame *frame = send_frame_of(context, self);
  if (frame == NULL) {
    lisp_fail("~S works only in a handler, while it runs, and not in its futures.", 1, form);
  }
  return frame;
}

static bool may_ask_privately(struct context *context, const struct frame *frame) {
  return frame->from_inside || (frame->letter == NULL && send_sender(context) == frame->self);
}

static cl_object call_in_general(struct context *context, struct frame *frame, cl_object holder,
                                 const struct method *method) {
  struct message message = frame->message;
  cl_object argv[message.argc + 4];
  size_t argc = 0;
  argv[argc++] = frame->self;
  argv[argc++] = holder;
  argv[argc++] = (cl_object)method;
  if (method->takes_selector) {
    argv[argc++] = message.selector;
  }
  for (size_t index = 0; index < message.argc; index++) {
    argv[argc++] = message.argv[index];
  }
  send_push_frame(context->env, frame);
  cl_object result = lisp_call(context->env, method->function, argc, argv);
  send_pop_frame(context->env, frame);
  return result;
}

static cl_object set_acquaintance(struct context *context, struct frame *frame, cl_object holder) {
  if (!actor_has_layout(holder) || frame->message.argc != 2) {
    return SEND_NOT_TAKEN;
  }
  const struct layout *layout = actor_update(context, holder);
  for (const struct cell *cell = layout->cells; cell < layout->cells + layout->cell_count; cell++) {
    if (cell->name == frame->message.argv[0] && !cell->member->is_private) {
      actor_slots(holder)[cell->position] = frame->message.argv[1];
      ecl_return1(context->env, frame->message.argv[1]);
    }
  }
  return SEND_NOT_TAKEN;
}

static cl_object offer_to_shared(struct context *context, struct frame *frame, cl_object proxy) {
  context_check_stack(context);
  bool without_defaults = frame->without_defaults;
  frame->without_defaults = true;
  cl_object result = send_offer(context, frame, proxy);
  frame->without_defaults = without_defaults;
  return result;
}

static cl_object invoke(struct context *context, struct frame *frame, cl_object holder,
                        const struct method *method) {
  switch ((enum method_kind)method->kind) {
  case METHOD_DIRECT:
  case METHOD_CLOSURE:
    return send_call(context->env, frame, holder, method, frame->message.argc, frame->message.argv);
  case METHOD_GETTER:
    ecl_return1(context->env, actor_slots(holder)[method->positions[0]]);
  case METHOD_GENERAL:
    return method->is_private && !may_ask_privately(context, frame)
               ? SEND_NOT_TAKEN
               : call_in_general(context, frame, holder, method);
  case METHOD_NATIVE:
    return method->native(context, frame, holder, method);
  case METHOD_SETTER:
    return set_acquaintance(context, frame, holder);
  case METHOD_SHARED:
    return offer_to_shared(context, frame, method->function);
  }
  return SEND_NOT_TAKEN;
}

static void note_delegation(struct context *context, const struct frame *frame, cl_object holder,
                            const struct method *method) {
  if (method->kind == METHOD_SHARED) {
    send_hooks.note_delegation(context, frame, method->function);
  } else if (!method->is_built_in && method->script != NULL && method->script->name != ECL_NIL &&
             method->script != ((const struct layout *)instance_layout(holder))->recipe.script) {
    send_hooks.note_delegation(context, frame, method->script->name);
  }
}

cl_object send_try(struct context *context, struct frame *frame, cl_object holder,
                   const struct method *method) {
  for (; method != NULL && !(method->is_default && frame->without_defaults);
       method = method->next) {
    if (method->is_built_in && frame->own_only) {
      continue;
    }
    if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful))) {
      note_delegation(context, frame, holder, method);
    }
    frame->built_in_replied = method->is_built_in || method->kind == METHOD_GETTER;
    cl_object self = frame->self;
    if (method->is_built_in && !method->is_default && method->kind != METHOD_NATIVE &&
        !actor_has_layout(holder)) {
      frame->self = holder; /* a type's handlers expect a value of that type, not its wrapper */
    }
    cl_object result = invoke(context, frame, holder, method);
    frame->self = self;
    if (!send_rejected(context->env, result)) {
      return result;
    }
  }
  return SEND_NOT_TAKEN;
}

cl_object send_offer(struct context *context, struct frame *frame, cl_object target) {
  cl_object self = target;
  size_t steps = 0;
  for (enum actor_kind kind = actor_kind(target); kind == ACTOR_FORWARDER || kind == ACTOR_FUTURE;
       kind = actor_kind(target)) {
    target = kind == ACTOR_FUTURE ? (self = send_hooks.touch(context, target))
                                  : actor_follow(target, &self);
    if (++steps > SEND_FORWARDING_LIMIT) {
      lisp_limit("A message went round a cycle of forwarders and futures.", 0);
    }
  }
  if (frame->self == OBJNULL) {
    frame->self = self;
  }
  if (send_hooks.offer[actor_kind(target)] != NULL) {
    return send_hooks.offer[actor_kind(target)](context, frame, target);
  }
  struct message *message = &frame->message;
  message->selector = send_touch(context, message->selector);
  const struct method *method = send_methods(context, target, message->selector, message->argc);
  if (actor_has_layout(target) && HOST_UNLIKELY(layout_has_successor(instance_layout(target)))) {
    actor_update(context, target);
  }
  return HOST_UNLIKELY(LOAD_RELAXED(&send_any_traced))
             ? send_hooks.try_traced(context, frame, target, method)
             : send_try(context, frame, target, method);
}

cl_object send_read_tail(struct context *context, struct tail_buffer *buffer,
                         struct message *message) {
  const cl_object *values = lisp_value_array(context->env);
  cl_object target = values[1];
  if (values[2] == send_exit) {
    /* Too many arguments for multiple values: the message is a list, in the next. */
    cl_object list = values[3];
    size_t argc = lisp_argument_count(ECL_CONS_CDR(list));
    cl_object *argv = heap_allocate(context, argc * sizeof(cl_object));
    lisp_spread(ECL_CONS_CDR(list), argc, argv);
    *message = (struct message){ECL_CONS_CAR(list), argc, argv};
  } else {
    *message = (struct message){values[2], lisp_value_count(context->env) - 3, buffer->argv};
    memcpy(buffer->argv, values + 3, message->argc * sizeof(cl_object));
  }
  return target;
}

static cl_object not_understood(const struct frame *frame) {
  return cl_funcall(4, LISP_SYMBOL("SIGNAL-NOT-UNDERSTOOD"), frame->self, frame->message.selector,
                    lisp_list(frame->message.argc, frame->message.argv));
}

static cl_object finish_unless_tail(struct context *context, struct frame *frame,
                                    cl_object result) {
  switch (send_outcome(frame, result)) {
  case SEND_UNHANDLED:
    return not_understood(frame);
  case SEND_KEPT:
    return send_hooks.await_customer(context, frame);
  case SEND_KEPT_AND_PASSED_ON:
    lisp_fail("TAIL-ASK cannot pass on a customer that the handler has already taken.", 0);
  default:
    HOST_ASSERT(send_outcome(frame, result) == SEND_REPLIED);
    return result;
  }
}

HOST_NOINLINE static cl_object ask_in_tail(struct context *context, cl_object sender) {
  struct tail_buffer buffer;
  struct frame frame;
  cl_object result = OBJNULL;
  do {
    struct message message;
    cl_object target = send_read_tail(context, &buffer, &message);
    if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful))) {
      send_hooks.charge(context, LISP_KEYWORD("ASK"), sender, target, message);
    }
    send_open_frame(&frame, OBJNULL, message);
    frame.from_inside = target == sender;
    result = send_offer(context, &frame, target);
    sender = frame.self;
  } while (send_outcome(&frame, result) == SEND_PASSED_ON);
  return finish_unless_tail(context, &frame, result);
}

cl_object send_finish(struct context *context, struct frame *frame, cl_object result) {
  return send_outcome(frame, result) == SEND_PASSED_ON ? ask_in_tail(context, frame->self)
                                                       : finish_unless_tail(context, frame, result);
}

cl_object send_unchecked(struct context *context, cl_object target, struct message message) {
  struct frame frame;
  send_open_frame(&frame, OBJNULL, message);
  return send_finish(context, &frame, send_offer(context, &frame, target));
}

cl_object send_ask(struct context *context, cl_object target, struct message message) {
  context_check_stack(context);
  send_check_length(message.argc);
  return HOST_UNLIKELY(LOAD_RELAXED(&context->careful))
             ? send_hooks.ask_carefully(context, target, message)
             : send_unchecked(context, target, message);
}

void send_init(void) {
  send_exit = lisp_symbol("%EXIT");
  send_marker = lisp_symbol("ASK");
}

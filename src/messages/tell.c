/* The sender's side of TELL, REQUEST and PASS-ON. */
#include "messages/tell.h"

#include "messages/customer.h"
#include "messages/relay.h"
#include "messages/serializer.h"
#include "waiting/scope.h"

/* After the safe point. */
HOST_INLINE void send(struct thread *thread, cl_object target, struct message message,
                      struct promise *reply, unsigned flags) {
  cl_env_ptr env = thread_env(thread);
  enum actor_kind kind = actor_kind(target);
  if (HOST_UNLIKELY(kind == ACTOR_RELAY)) {
    relay_send(thread, target, message, reply); /* what it refuses is signalled to the sender */
    return;
  }
  dynamic_defer_interrupts(env);
  struct letter *letter = letter_make(thread, target, message, scope_sponsor(thread), reply);
  letter->flags |= flags;
  struct serializer *crowded = HOST_LIKELY(kind == ACTOR_SERIALIZER)
                                   ? serializer_post(thread, (struct serializer *)target, letter)
                                   : letter_post(thread, target, letter);
  dynamic_allow_interrupts(env);
  if (HOST_UNLIKELY(crowded != NULL) && !(flags & LETTER_UNTHROTTLED)) {
    serializer_throttle(thread, crowded);
  }
}

void letter_send(struct thread *thread, cl_object target, struct message message,
                 struct promise *reply, unsigned flags) {
  send(thread, target, message, reply, flags);
}

HOST_INLINE cl_object tell(struct thread *thread, cl_object target, struct message message) {
  scope_charge(thread, LISP_KEYWORD("TELL"), target, message);
  send(thread, target, message, NULL, 0);
  ecl_return1(thread_env(thread), ECL_NIL);
}

cl_object letter_tell(struct thread *thread, cl_object target, struct message message) {
  return tell(thread, target, message);
}

cl_object letter_request(struct thread *thread, cl_object target, struct message message) {
  scope_charge(thread, LISP_KEYWORD("REQUEST"), target, message);
  struct promise *reply = promise_make(thread, PROMISE_REPLY, scope_sponsor(thread));
  cl_object future = promise_make_handle(thread, reply);
  letter_send(thread, target, message, reply, 0);
  ecl_return1(thread_env(thread), future);
}

cl_object letter_ask_or_request(struct thread *thread, cl_object target, struct message message,
                                struct promise **pending) {
  struct context *context = thread_context(thread);
  struct tail_buffer buffer;
  for (bool from_inside = false;;) {
    scope_charge(thread, LISP_KEYWORD("ASK"), target, message);
    cl_object end = actor_past_forwarders(target);
    struct frame frame;
    send_open_frame(&frame, OBJNULL, message);
    frame.impatient = true;
    frame.from_inside = from_inside;
    cl_object result = actor_kind(end) == ACTOR_FUTURE || actor_kind(end) == ACTOR_RELAY
                           ? ECL_UNBOUND
                           : send_offer(context, &frame, target);
    if (result == ECL_UNBOUND) {
      *pending = promise_make(thread, PROMISE_REPLY, scope_sponsor(thread));
      STORE_RELAXED(&(*pending)->is_received, true);
      letter_send(thread, target, message, *pending, from_inside ? LETTER_FROM_INSIDE : 0);
      return OBJNULL;
    }
    if (frame.customer != OBJNULL && result != send_exit) {
      *pending = instance_state(frame.customer);
      customer_let_go(thread, frame.customer);
      return OBJNULL;
    }
    if (result != send_exit || frame.customer != OBJNULL) {
      return send_finish(context, &frame, result);
    }
    target = send_read_tail(context, &buffer, &message);
    from_inside = target == frame.self;
  }
}

HOST_EXPORT cl_object act1_lisp_tell(cl_narg narg, cl_object target, cl_object selector, ...);
cl_object act1_lisp_tell(cl_narg narg, cl_object target, cl_object selector, ...) {
  LISP_REST_ARGUMENTS("TELL", narg, selector, 2)
  return letter_tell(thread_current(), target, (struct message){selector, argc, argv});
}

HOST_EXPORT cl_object act1_lisp_tell0(cl_object target, cl_object selector);
cl_object act1_lisp_tell0(cl_object target, cl_object selector) {
  return tell(thread_current(), target, (struct message){selector, 0, NULL});
}

HOST_EXPORT cl_object act1_lisp_tell1(cl_object target, cl_object selector, cl_object a);
cl_object act1_lisp_tell1(cl_object target, cl_object selector, cl_object a) {
  return tell(thread_current(), target, (struct message){selector, 1, &a});
}

HOST_EXPORT cl_object act1_lisp_tell2(cl_object target, cl_object selector, cl_object a,
                                      cl_object b);
cl_object act1_lisp_tell2(cl_object target, cl_object selector, cl_object a, cl_object b) {
  return tell(thread_current(), target, (struct message){selector, 2, (cl_object[]){a, b}});
}

HOST_EXPORT cl_object act1_lisp_request(cl_narg narg, cl_object target, cl_object selector, ...);
cl_object act1_lisp_request(cl_narg narg, cl_object target, cl_object selector, ...) {
  LISP_REST_ARGUMENTS("REQUEST", narg, selector, 2)
  return letter_request(thread_current(), target, (struct message){selector, argc, argv});
}

/* CUSTOMER is a real one, or NIL. */
static cl_object pass_on(cl_object customer, cl_object target, cl_object selector,
                         cl_object arguments, cl_object own_only) {
  struct thread *thread = thread_current();
  size_t argc = lisp_argument_count(arguments);
  cl_object argv[argc + 1];
  lisp_spread(arguments, argc, argv);
  struct message message = {selector, argc, argv};
  if (customer != ECL_NIL && actor_kind(customer) != ACTOR_CUSTOMER) {
    lisp_wrong_type(customer, LISP_SYMBOL("CUSTOMER"), "a customer");
  }
  scope_charge(thread, customer == ECL_NIL ? LISP_KEYWORD("TELL") : LISP_KEYWORD("REQUEST"), target,
               message);
  if (customer != ECL_NIL && actor_kind(target) == ACTOR_RELAY) {
    relay_call(target, message, customer); /* unspent, in case the relay refuses the message */
  } else {
    struct promise *reply = customer == ECL_NIL ? NULL : customer_use(thread, customer);
    letter_send(thread, target, message, reply && reply->kind != PROMISE_TOLD ? reply : NULL,
                LETTER_UNTHROTTLED | (own_only != ECL_NIL ? LETTER_OWN_ONLY : 0));
  }
  ecl_return1(thread_env(thread), ECL_NIL);
}

void tell_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT_VARIADIC("TELL", act1_lisp_tell, 2),
      LISP_DIRECT("%TELL0", act1_lisp_tell0, 2),
      LISP_DIRECT("%TELL1", act1_lisp_tell1, 3),
      LISP_DIRECT("%TELL2", act1_lisp_tell2, 4),
      LISP_DIRECT_VARIADIC("REQUEST", act1_lisp_request, 2),
      LISP_FIXED("%PASS-ON", pass_on, 5),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

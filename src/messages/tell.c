/* A send that does not wait makes a letter, unless its target is a relay. */
#include "messages/tell.h"

#include "messages/client.h"
#include "messages/customer.h"
#include "messages/pressure.h"
#include "messages/relay.h"
#include "messages/request.h"
#include "object/equality.h"
#include "waiting/charge.h"
#include "waiting/continuation.h"
#include "waiting/scope.h"

HOST_INLINE void send(struct thread *thread, cl_object target, struct message message,
                      struct promise *reply, unsigned flags) {
  cl_env_ptr env = thread_env(thread);
  enum actor_kind kind = actor_kind(target);
  if (HOST_UNLIKELY(kind == ACTOR_RELAY)) {
    relay_send(thread, target, message, reply); /* what it refuses is signalled to the sender */
    return;
  }
  if (kind == ACTOR_SERIALIZER && HOST_UNLIKELY(((struct serializer *)target)->is_service)) {
    client_send(thread, (struct service *)target, message, reply, flags);
    return;
  }
  struct sponsor *sponsor = scope_sponsor(thread);
  dynamic_defer_interrupts(env);
  struct letter *letter = letter_make(
      thread, target, message, reply == NULL ? service_sponsor_of_tell(sponsor) : sponsor, reply);
  letter->flags |= flags;
  struct serializer *crowded = HOST_LIKELY(kind == ACTOR_SERIALIZER)
                                   ? serializer_post(thread, (struct serializer *)target, letter)
                                   : letter_post(thread, target, letter);
  dynamic_allow_interrupts(env);
  if (flags & LETTER_UNTHROTTLED) {
    return;
  }
  if (HOST_UNLIKELY(crowded != NULL)) {
    pressure_wait_for_serializer(thread, crowded);
  } else if (kind != ACTOR_SERIALIZER) {
    pressure_check_errands(thread);
  }
}

void tell_post(struct thread *thread, cl_object target, struct message message,
               struct promise *reply, unsigned flags) {
  cl_object argv[2];
  if (HOST_UNLIKELY(message.selector == LISP_KEYWORD("EQUAL")) && !(flags & LETTER_OWN_ONLY) &&
      actor_kind(target) != ACTOR_RELAY &&
      equality_mind_letter(thread_context(thread), NULL, &target, &message, argv)) {
    flags &= LETTER_UNTHROTTLED; /* the others were chosen for the old target */
  }
  send(thread, target, message, reply, flags);
}

HOST_INLINE cl_object tell(struct thread *thread, cl_object target, struct message message) {
  charge_send(thread, LISP_KEYWORD("TELL"), target, message);
  send(thread, target, message, NULL, 0);
  ecl_return1(thread_env(thread), ECL_NIL);
}

cl_object tell_send(struct thread *thread, cl_object target, struct message message) {
  return tell(thread, target, message);
}

static cl_object request(struct thread *thread, cl_object target, struct message message) {
  charge_send(thread, LISP_KEYWORD("REQUEST"), target, message);
  struct promise *reply = promise_make(thread, PROMISE_REPLY, scope_sponsor(thread));
  cl_object future = promise_make_handle(thread, reply);
  tell_post(thread, target, message, reply, request_begin(thread, target, message, reply));
  ecl_return1(thread_env(thread), future);
}

/* A request whose promise has no handle. The caller listens to it, so its error is no complaint. */
static struct promise *request_unseen(struct thread *thread, cl_object target,
                                      struct message message, unsigned flags) {
  struct promise *reply = promise_make(thread, PROMISE_REPLY, scope_sponsor(thread));
  atomic_init(&reply->is_received, true);
  tell_post(thread, target, message, reply, flags);
  return reply;
}

static cl_object request_then(cl_narg narg, cl_object function, cl_object target,
                              cl_object selector, ...) {
  LISP_REST_ARGUMENTS("REQUEST-THEN", narg, selector, 3)
  struct thread *thread = thread_current();
  struct message message = {selector, argc, argv};
  continuation_check(function);
  charge_send(thread, LISP_KEYWORD("REQUEST"), target, message);
  continuation_add(thread, request_unseen(thread, target, message, 0), OBJNULL, function);
  ecl_return1(thread_env(thread), ECL_NIL);
}

cl_object tell_ask_or_request(struct thread *thread, cl_object target, struct message message,
                              struct promise **pending) {
  struct context *context = thread_context(thread);
  struct tail_buffer buffer;
  for (bool from_inside = false;;) {
    charge_send(thread, LISP_KEYWORD("ASK"), target, message);
    cl_object end = actor_past_forwarders(target);
    struct frame frame;
    send_open_frame(&frame, OBJNULL, message);
    frame.impatient = true;
    frame.from_inside = from_inside;
    cl_object result = actor_kind(end) == ACTOR_FUTURE || actor_kind(end) == ACTOR_RELAY
                           ? SEND_WAS_BUSY
                           : send_offer(context, &frame, target);
    switch (send_outcome(&frame, result)) {
    case SEND_BUSY:
      *pending = request_unseen(thread, target, message,
                                LETTER_IS_ASKED | (from_inside ? LETTER_FROM_INSIDE : 0));
      return OBJNULL;
    case SEND_KEPT:
      *pending = instance_state(frame.customer);
      customer_let_go(thread, frame.customer);
      return OBJNULL;
    case SEND_PASSED_ON:
      break;
    default:
      return send_finish(context, &frame, result);
    }
    target = send_read_tail(context, &buffer, &message);
    from_inside = frame.self != OBJNULL && target == frame.self;
  }
}

HOST_EXPORT cl_object act1_lisp_tell(cl_narg narg, cl_object target, cl_object selector, ...);
cl_object act1_lisp_tell(cl_narg narg, cl_object target, cl_object selector, ...) {
  LISP_REST_ARGUMENTS("TELL", narg, selector, 2)
  return tell_send(thread_current(), target, (struct message){selector, argc, argv});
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
  return request(thread_current(), target, (struct message){selector, argc, argv});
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
  charge_send(thread, customer == ECL_NIL ? LISP_KEYWORD("TELL") : LISP_KEYWORD("REQUEST"), target,
              message);
  unsigned flags = LETTER_UNTHROTTLED | (own_only != ECL_NIL ? LETTER_OWN_ONLY : 0);
  if (customer == ECL_NIL) {
    tell_post(thread, target, message, NULL, flags);
  } else if (actor_kind(target) == ACTOR_RELAY) {
    relay_call(target, message, customer); /* unspent, in case the relay refuses the message */
  } else {
    dynamic_defer_interrupts(
        thread_env(thread)); /* once the customer is spent, the letter must go */
    struct promise *reply = customer_use(thread, customer);
    tell_post(thread, target, message, reply->kind != PROMISE_TOLD ? reply : NULL, flags);
    dynamic_allow_interrupts(thread_env(thread));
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
      LISP_VARIADIC("REQUEST-THEN", request_then, 3),
      LISP_FIXED("%PASS-ON", pass_on, 5),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

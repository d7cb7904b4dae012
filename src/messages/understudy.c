/* For an add-on that must act before and after each message to a service, inside its turn. It gives
 * the service a behaviour of its own, whose handler puts the user's in its place for one message.
 *
 * DELEGATE would not do. It forgets that a message came from a stranger, it does not say whether
 * the customer was kept, and BECOME would remove the add-on's handler. */
#include "messages/customer.h"
#include "messages/letter.h"
#include "messages/turn.h"

void act1_understudy_init(void);

static struct frame *frame_in_turn(struct context *context, cl_object service) {
  struct frame *frame = send_frame_of(context, service);
  if (frame == NULL || frame->turn == NULL) {
    lisp_fail("~S is not handling a message in its turn.", 1, service);
  }
  return frame;
}

/* Like BECOME, but returns the behaviour that it replaces. */
static cl_object exchange_behavior(cl_object service, cl_object behavior) {
  struct context *context = context_current();
  frame_in_turn(context, service);
  cl_object former = instance_behavior(service);
  instance_set_behavior(service, behavior);
  ecl_return1(context->env, former);
}

/* Has the service's present behaviour handle a message within the running handler's turn, which
 * READY can no longer end. SENDER is :STRANGER, :SELF, or NIL for whoever sent the running
 * handler's own message. Returns one of
 *
 *   :VALUES and the list of them;
 *   :SETTLED or :KEPT, a future for the reply, and the customer that the handler took;
 *   :PASSED-ON, the target of a tail ask, and its message. */
static cl_object offer_in_turn(cl_object service, cl_object selector, cl_object arguments,
                               cl_object sender) {
  struct thread *thread = thread_current();
  struct context *context = thread_context(thread);
  const struct frame *outer = frame_in_turn(context, service);
  size_t argc = lisp_argument_count(arguments);
  cl_object argv[argc + 1];
  lisp_spread(arguments, argc, argv);
  struct letter letter = {.reply = promise_make(thread, PROMISE_PLAIN, NULL)};
  atomic_init(&letter.reply->is_received, true); /* the caller is about to look at it */
  struct frame frame;
  send_open_frame(&frame, service, (struct message){selector, argc, argv});
  frame.turn = outer->turn;
  frame.turn->ignores_ready = true;
  frame.letter = &letter;
  frame.from_inside = sender == ECL_NIL ? outer->from_inside : sender == LISP_KEYWORD("SELF");
  frame.own_only = sender == ECL_NIL ? outer->own_only : !frame.from_inside;
  cl_object result = send_offer(context, &frame, instance_behavior(service));
  switch (send_outcome(&frame, result)) {
  case SEND_KEPT: {
    cl_object future = promise_make_handle(thread, letter.reply);
    customer_let_go(thread, frame.customer);
    return cl_values(
        3, promise_is_settled(letter.reply) ? LISP_KEYWORD("SETTLED") : LISP_KEYWORD("KEPT"),
        future, frame.customer);
  }
  case SEND_PASSED_ON: {
    struct tail_buffer buffer;
    struct message message;
    cl_object target = send_read_tail(context, &buffer, &message);
    return cl_values(3, LISP_KEYWORD("PASSED-ON"), target,
                     ecl_cons(message.selector, lisp_list(message.argc, message.argv)));
  }
  case SEND_REPLIED: {
    bool is_single = promise_gather(context->env, &result) == PROMISE_VALUE;
    return cl_values(2, LISP_KEYWORD("VALUES"), is_single ? ecl_list1(result) : result);
  }
  default:
    return send_finish(context, &frame, result); /* which signals */
  }
}

void act1_understudy_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%EXCHANGE-BEHAVIOR", exchange_behavior, 2),
      LISP_FIXED("%OFFER-IN-TURN", offer_in_turn, 4)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

/* MAKE-RELAY. */
#include "messages/relay.h"

#include "messages/customer.h"
#include "object/equality.h"
#include "waiting/scope.h"

struct relay {
  instance_header header;
  cl_object function, data;
  cl_object stand_in; /* the monitor's, or OBJNULL */
};

void relay_call(cl_object relay, struct message message, cl_object customer) {
  cl_funcall(4, ((struct relay *)relay)->function, message.selector,
             lisp_list(message.argc, message.argv), customer);
}

HOST_NOINLINE static void hand_over(struct thread *thread, cl_object relay, struct message message,
                                    struct promise *reply, bool is_asking) {
  cl_object customer = reply != NULL ? customer_make(thread, reply, is_asking) : ECL_NIL;
  relay_call(relay, message, customer);
  if (reply != NULL) {
    customer_let_go(thread, customer);
  }
}

void relay_send(struct thread *thread, cl_object relay, struct message message,
                struct promise *reply) {
  hand_over(thread, relay, message, reply, false);
}

cl_object relay_stand_in(struct thread *thread, cl_object relay) {
  cl_object *stand_in = &((struct relay *)relay)->stand_in;
  HOST_ASSERT(thread->worker.is_monitor);
  if (*stand_in == OBJNULL) {
    *stand_in = cl_funcall(2, LISP_SYMBOL("ONE-AT-A-TIME"), relay);
  }
  return *stand_in;
}

/* Does the message ask for a new actor like its receiver? */
static bool derives(cl_object selector) {
  return selector == LISP_KEYWORD("CREATE") || selector == LISP_KEYWORD("EXTEND") ||
         selector == LISP_KEYWORD("COMBINE") || selector == LISP_KEYWORD("CONTRAST");
}

static cl_object offer(struct context *context, struct frame *frame, cl_object relay) {
  if (frame->without_defaults && derives(frame->message.selector)) {
    return SEND_NOT_TAKEN; /* as a proxy, it must leave OBJECT to copy its client */
  }
  struct thread *thread = thread_of(context);
  struct promise *reply = promise_make(thread, PROMISE_REPLY, scope_sponsor(thread));
  atomic_init(&reply->is_received, true); /* unless the asker gives up */
  hand_over(thread, relay, frame->message, reply, true);
  return equality_mind_reply(context, frame, customer_await(thread, reply, relay));
}

static cl_object make_relay(cl_object function, cl_object data) {
  struct context *context = context_current();
  struct relay *relay = (struct relay *)actor_allocate(context, ACTOR_RELAY, sizeof *relay);
  relay->function = function;
  relay->data = data;
  ecl_return1(context->env, (cl_object)relay);
}

static cl_object relay_data(cl_object relay) {
  if (actor_kind(relay) != ACTOR_RELAY) {
    lisp_wrong_type(relay, LISP_SYMBOL("RELAY"), "a relay");
  }
  ecl_return1(ecl_process_env(), ((struct relay *)relay)->data);
}

void relay_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("%MAKE-RELAY", make_relay, 2),
                                                     LISP_FIXED("RELAY-DATA", relay_data, 1)};
  lisp_define(primitives, HOST_COUNT(primitives));
  send_hooks.offer[ACTOR_RELAY] = offer;
}

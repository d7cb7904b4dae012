/* Answering a customer settles its promise. */
#include "messages/reply.h"

#include "messages/customer.h"
#include "messages/tell.h"
#include "waiting/complaint.h"
#include "waiting/sponsor.h"

static cl_object answer(struct thread *thread, cl_object customer, enum promise_outcome outcome,
                        cl_object value) {
  dynamic_defer_interrupts(thread_env(thread));
  struct promise *promise = customer_use(thread, customer);
  if (outcome == PROMISE_ERROR && sponsor_is_stifled(promise->sponsor)) {
    outcome = PROMISE_STOPPED; /* whoever waits is told that, and nobody else need hear */
  }
  if (!promise_settle(thread, promise, outcome, value) && outcome == PROMISE_ERROR) {
    complaint_raise(thread, promise->sponsor, value);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

/* Any scripted actor or function that takes :REPLY and :COMPLAIN can stand for a customer. */
static cl_object resolve(struct thread *thread, cl_object customer) {
  customer = send_touch(thread_context(thread), customer);
  if (!actor_is_scripted(customer) && !lisp_is_function(customer)) {
    lisp_wrong_type(customer, LISP_SYMBOL("CUSTOMER"), "a customer");
  }
  return customer;
}

static cl_object reply(cl_narg narg, cl_object customer, ...) {
  LISP_REST_ARGUMENTS("REPLY", narg, customer, 1)
  struct thread *thread = thread_current();
  customer = resolve(thread, customer);
  if (argc >= ECL_MULTIPLE_VALUES_LIMIT) {
    lisp_limit("A reply has fewer than ~D values.", 1, ecl_make_fixnum(ECL_MULTIPLE_VALUES_LIMIT));
  }
  if (actor_kind(customer) != ACTOR_CUSTOMER) {
    return tell_send(thread, customer, (struct message){LISP_KEYWORD("REPLY"), argc, argv});
  }
  return argc == 1 ? answer(thread, customer, PROMISE_VALUE, argv[0])
                   : answer(thread, customer, PROMISE_VALUES, lisp_list(argc, argv));
}

static cl_object complain(cl_object customer, cl_object condition) {
  struct thread *thread = thread_current();
  customer = resolve(thread, customer);
  return actor_kind(customer) == ACTOR_CUSTOMER
             ? answer(thread, customer, PROMISE_ERROR, condition)
             : tell_send(thread, customer,
                         (struct message){LISP_KEYWORD("COMPLAIN"), 1, &condition});
}

void reply_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_VARIADIC("REPLY", reply, 1),
      LISP_FIXED("%COMPLAIN", complain, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

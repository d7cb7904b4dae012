/* TELL and REQUEST: routing a letter to its target, and delivering it. */
#include "sync/letter.h"

#include "sync/complaint.h"
#include "sync/customer.h"
#include "sync/relay.h"
#include "sync/scope.h"
#include "sync/serializer.h"
#include "sync/sponsor.h"

/* A worker that delivers a letter nearly always sends one, so it keeps a few to use again. */
enum { SPARE_LETTER_ARGUMENTS = 2, SPARE_LETTER_LIMIT = 256 };
enum { SPARE_LETTER_SIZE = sizeof(struct letter) + SPARE_LETTER_ARGUMENTS * sizeof(cl_object) };

/* A letter for an actor that is no serializer, and so a task of its own. */
struct errand {
  struct task task;
  cl_object target;
  struct letter *letter;
  struct receipt receipt;
};

/* A letter for a future that has no value yet. */
struct held_letter {
  struct waiter waiter;
  struct letter *letter;
};

HOST_INLINE struct letter *make(struct thread *thread, cl_object target, struct message message,
                                struct sponsor *sponsor, struct promise *reply) {
  struct letter *letter = thread->spare_letters;
  if (message.argc > SPARE_LETTER_ARGUMENTS) {
    letter = thread_allocate(thread, sizeof *letter + message.argc * sizeof(cl_object));
  } else if (letter != NULL) {
    thread->spare_letters = (struct letter *)letter->envelope.next;
    thread->spare_letter_count--;
  } else {
    letter = thread_allocate(thread, SPARE_LETTER_SIZE);
  }
  letter->selector = message.selector;
  letter->sponsor = sponsor;
  letter->reply = reply;
  letter->argc = (uint16_t)message.argc;
  letter->flags = LOAD_RELAXED(&script_any_private) && send_sender(thread_context(thread)) == target
                      ? LETTER_FROM_INSIDE
                      : 0;
  for (size_t index = 0; index < message.argc; index++) {
    letter->argv[index] = message.argv[index];
  }
  sponsor_hold(sponsor);
  return letter;
}

struct letter *letter_make(struct thread *thread, cl_object target, struct message message,
                           struct sponsor *sponsor, struct promise *reply) {
  return make(thread, target, message, sponsor, reply);
}

void letter_finish(struct thread *thread, struct letter *letter, const struct receipt *receipt) {
  if (receipt->value != OBJNULL) {
    bool was_received = letter->reply != NULL &&
                        promise_settle(thread, letter->reply, receipt->outcome, receipt->value);
    if (HOST_UNLIKELY(receipt->outcome == PROMISE_ERROR) && !was_received) {
      complaint_raise(thread, letter->sponsor, receipt->value);
    }
  }
  sponsor_release(thread, letter->sponsor);
  if (letter->argc <= SPARE_LETTER_ARGUMENTS && thread->spare_letter_count < SPARE_LETTER_LIMIT) {
    letter->selector = letter->argv[0] = letter->argv[1] = OBJNULL;
    letter->sponsor = NULL;
    letter->reply = NULL;
    letter->envelope.next = (struct envelope *)thread->spare_letters;
    thread->spare_letters = letter;
    thread->spare_letter_count++;
  }
}

HOST_NOINLINE static void pass_on_in_tail(struct thread *thread, const struct frame *frame) {
  struct context *context = thread_context(thread);
  struct tail_buffer buffer;
  struct message message;
  cl_object target = send_read_tail(context, &buffer, &message);
  if (LOAD_RELAXED(&context->careful)) {
    scope_charge_carefully(context, LISP_KEYWORD("ASK"), frame->self, target, message);
  }
  dynamic_defer_interrupts(context->env);
  struct letter *letter =
      make(thread, target, message, frame->letter->sponsor, frame->letter->reply);
  letter->flags = target == frame->self ? LETTER_FROM_INSIDE : 0;
  letter_disown_reply(letter->reply);
  letter_post(thread, target, letter);
  dynamic_allow_interrupts(context->env);
}

void letter_deliver(struct thread *thread, struct letter *letter, cl_object self, cl_object holder,
                    struct turn *turn, struct receipt *receipt) {
  struct context *context = thread_context(thread);
  struct message message = {letter->selector, letter->argc, letter->argv};
  struct frame frame;
  send_open_frame(&frame, self, message);
  frame.turn = turn;
  frame.letter = letter;
  frame.from_inside = letter->flags & LETTER_FROM_INSIDE;
  frame.own_only = letter->flags & LETTER_OWN_ONLY;
  if (letter->reply != NULL && letter->reply->kind == PROMISE_REPLY) {
    STORE_RELAXED(&letter->reply->runner, thread);
  }
  cl_object result = self != OBJNULL ? send_offer_quickly(context, &frame, holder, message)
                                     : send_offer(context, &frame, holder);
  if (HOST_LIKELY(result != OBJNULL && result != send_exit && frame.customer == OBJNULL)) {
    if (letter->reply == NULL) {
      return;
    }
    if (turn != NULL && turn->serializer->is_guardian && !frame.built_in_replied) {
      serializer_signal_unanswered(&frame);
    }
  } else if (frame.customer != OBJNULL && result != send_exit) {
    customer_let_go(thread, frame.customer);
    return;
  } else if (frame.customer == OBJNULL && result == send_exit) {
    pass_on_in_tail(thread, &frame);
    return;
  } else {
    result = send_finish(context, &frame, result); /* which signals */
  }
  receipt->outcome = promise_gather(context->env, &result);
  receipt->value = result;
}

static void deliver_errand(struct thread *thread, void *data) {
  struct errand *errand = data;
  send_safe_point(thread_context(thread));
  if (actor_kind(errand->target) == ACTOR_RELAY) {
    const struct letter *letter = errand->letter;
    relay_send(thread, errand->target,
               (struct message){letter->selector, letter->argc, letter->argv}, letter->reply);
  } else {
    letter_deliver(thread, errand->letter, OBJNULL, errand->target, NULL, &errand->receipt);
  }
}

static void run_errand(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct errand *errand = (struct errand *)task;
  struct activity activity;
  enum activity_end end = activity_run(thread, &activity, errand->letter->sponsor, NULL, OBJNULL,
                                       deliver_errand, errand);
  if (end != ACTIVITY_RETURNED) {
    letter_note_failure(&errand->receipt, &activity, end);
  }
  letter_finish(thread, errand->letter, &errand->receipt);
  activity_close(thread, &activity);
}

static void fail_with(struct thread *thread, struct letter *letter, cl_object condition) {
  letter_finish(thread, letter, &(struct receipt){PROMISE_ERROR, condition});
}

static void release_held_letter(struct thread *thread, struct waiter *waiter) {
  struct letter *letter = ((struct held_letter *)waiter)->letter;
  if (promise_has_failed(waiter->source)) {
    fail_with(thread, letter, promise_condition(waiter->source));
  } else if (context_short_of_stack(thread_context(thread))) {
    fail_with(thread, letter,
              lisp_condition(LISP_SYMBOL("LIMIT-EXCEEDED"),
                             "A message went round a cycle of forwarders and futures.", 0));
  } else {
    letter_post(thread, promise_first_value(waiter->source), letter);
  }
}

struct serializer *letter_post(struct thread *thread, cl_object target, struct letter *letter) {
  static const struct waiter_type held_type = {.wake = release_held_letter,
                                               .is_woken_before_closing = true};
  cl_object end = target;
  if (actor_kind(target) == ACTOR_FORWARDER) {
    cl_object self = OBJNULL;
    end = actor_follow(target, &self);
  }
  enum actor_kind kind = actor_kind(end);
  if (HOST_LIKELY(kind == ACTOR_SERIALIZER)) {
    return serializer_post(thread, (struct serializer *)end, letter);
  }
  if (kind == ACTOR_FUTURE) {
    struct held_letter *held = thread_allocate(thread, sizeof *held);
    *held = (struct held_letter){{.type = &held_type, .keeps = end}, letter};
    promise_listen(thread, promise_of(end), &held->waiter);
    return NULL;
  }
  struct errand *errand = thread_allocate(thread, sizeof *errand);
  *errand = (struct errand){
      .task.run = run_errand, .target = kind == ACTOR_RELAY ? end : target, .letter = letter};
  if (kind == ACTOR_RELAY) {
    run_errand(&thread->worker, &errand->task); /* here and now, to keep the order */
  } else {
    pool_submit(&thread->worker, &errand->task);
  }
  return NULL;
}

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
  struct letter *letter = make(thread, target, message, scope_sponsor(thread), reply);
  letter->flags |= flags;
  struct serializer *crowded = HOST_LIKELY(kind == ACTOR_SERIALIZER)
                                   ? serializer_post(thread, (struct serializer *)target, letter)
                                   : letter_post(thread, target, letter);
  dynamic_allow_interrupts(env);
  if (HOST_UNLIKELY(crowded != NULL)) {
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
    cl_object end = target;
    cl_object self = OBJNULL;
    end = actor_kind(end) == ACTOR_FORWARDER ? actor_follow(end, &self) : end;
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
                own_only != ECL_NIL ? LETTER_OWN_ONLY : 0);
  }
  ecl_return1(thread_env(thread), ECL_NIL);
}

void letter_init(void) {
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

/* Routing a letter to its target, and delivering it. */
#include "messages/letter.h"

#include "messages/customer.h"
#include "messages/relay.h"
#include "messages/service.h"
#include "object/equality.h"
#include "waiting/charge.h"
#include "waiting/complaint.h"

/* A letter for an actor that is no serializer, and so a task of its own. */
struct errand {
  struct task task;
  cl_object target;
  struct letter *letter;
  struct thread *sender; /* who counts it, if it was queued */
  struct receipt receipt;
};

/* A letter for a future that has no value yet. */
struct held_letter {
  struct waiter waiter;
  struct letter *letter;
};

void letter_finish(struct thread *thread, struct letter *letter, const struct receipt *receipt) {
  DYNAMIC_ASSERT_DEFERRED();
  if (receipt->value != OBJNULL) {
    bool was_received = letter->reply != NULL &&
                        promise_settle(thread, letter->reply, receipt->outcome, receipt->value);
    if (HOST_UNLIKELY(receipt->outcome == PROMISE_ERROR) && !was_received) {
      complaint_raise(thread, letter->sponsor, receipt->value);
    }
  }
  sponsor_release(thread, letter->sponsor);
  if (HOST_UNLIKELY(letter->flags & LETTER_FROM_TIMER)) {
    __atomic_store_n(&letter->selector, OBJNULL, __ATOMIC_RELAXED);
  } else if (letter->argc <= LETTER_SPARE_ARGUMENTS &&
             thread->spare_letter_count < LETTER_SPARE_LIMIT) {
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
    charge_carefully(context, LISP_KEYWORD("ASK"), frame->self, target, message);
  }
  equality_mind_letter(context, frame, &target, &message, buffer.argv);
  dynamic_defer_interrupts(context->env);
  struct letter *letter =
      letter_make(thread, target, message, frame->letter->sponsor, frame->letter->reply);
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
  enum send_outcome outcome = send_outcome(&frame, result);
  if (HOST_LIKELY(outcome == SEND_REPLIED)) {
    if (letter->reply == NULL) {
      return;
    }
    if (turn != NULL) {
      customer_check_taken(&frame, turn->serializer->is_guardian);
    }
  } else if (outcome == SEND_KEPT) {
    customer_let_go(thread, frame.customer);
    return;
  } else if (outcome == SEND_PASSED_ON) {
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
  thread->activity->origin = errand->sender;
  send_safe_point(thread_context(thread));
  if (actor_kind(errand->target) == ACTOR_RELAY) {
    const struct letter *letter = errand->letter;
    relay_send(thread, errand->target,
               (struct message){letter->selector, letter->argc, letter->argv}, letter->reply);
  } else {
    letter_deliver(thread, errand->letter, OBJNULL, errand->target, NULL, &errand->receipt);
  }
}

static void run_errand(struct thread *thread, struct errand *errand, const struct terms *terms) {
  struct activity activity;
  enum activity_end end = activity_run(thread, &activity, terms, deliver_errand, errand);
  if (end != ACTIVITY_RETURNED) {
    letter_note_failure(&errand->receipt, &activity, end);
  }
  if (errand->sender != NULL) {
    atomic_fetch_add_explicit(&errand->sender->errands_done, 1, memory_order_relaxed);
  }
  letter_finish(thread, errand->letter, &errand->receipt);
  activity_close(thread, &activity);
}

static void run_errand_task(struct worker *worker, struct task *task) {
  struct errand *errand = (struct errand *)task;
  struct terms terms = activity_task_terms(errand->letter->sponsor, errand->letter->traps);
  run_errand((struct thread *)worker, errand, &terms);
}

/* A relay's function is called here and now, to keep the order of messages. The monitor may not
 * call it, and queues the letter at the relay's stand-in. */
static struct serializer *post_to_relay(struct thread *thread, cl_object relay,
                                        struct letter *letter) {
  if (thread->worker.is_monitor) {
    return serializer_post(thread, (struct serializer *)relay_stand_in(thread, relay), letter);
  }
  struct terms terms = activity_sealed_terms(letter->sponsor, letter->traps);
  run_errand(thread, &(struct errand){.target = relay, .letter = letter}, &terms);
  return NULL;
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

static cl_object selector_of(const struct waiter *waiter) {
  const struct letter *letter = ((const struct held_letter *)waiter)->letter;
  cl_object selector = letter != NULL ? letter->selector : OBJNULL;
  return selector != OBJNULL ? selector : ECL_NIL;
}

const struct waiter_type letter_held_type = {.wake = release_held_letter,
                                             .is_woken_before_closing = true,
                                             .description = "the message ~s",
                                             .detail = selector_of};

struct serializer *letter_post(struct thread *thread, cl_object target, struct letter *letter) {
  DYNAMIC_ASSERT_DEFERRED();
  cl_object end = actor_past_forwarders(target);
  enum actor_kind kind = actor_kind(end);
  if (kind == ACTOR_SERIALIZER && ((struct serializer *)end)->is_service) {
    service_post(thread, (struct service *)end, letter);
    return NULL;
  }
  if (HOST_LIKELY(kind == ACTOR_SERIALIZER)) {
    return serializer_post(thread, (struct serializer *)end, letter);
  }
  if (kind == ACTOR_FUTURE) {
    struct held_letter *held = thread_allocate(thread, sizeof *held);
    *held = (struct held_letter){{.type = &letter_held_type, .keeps = end}, letter};
    promise_listen(thread, promise_of(end), &held->waiter);
    return NULL;
  }
  if (kind == ACTOR_RELAY) {
    return post_to_relay(thread, end, letter);
  }
  struct errand *errand = thread_allocate(thread, sizeof *errand);
  *errand = (struct errand){
      .task.run = run_errand_task, .target = target, .letter = letter, .sender = thread};
  thread->errands_sent++;
  pool_submit(&thread->worker, &errand->task);
  return NULL;
}

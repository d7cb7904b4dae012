/* An ask is a letter too. Its asker delivers it in place if it may, and otherwise waits for it. */
#include "messages/client.h"

#include "messages/customer.h"
#include "messages/line.h"
#include "messages/pressure.h"
#include "messages/prompt.h"
#include "messages/serving.h"
#include "object/protocol.h"
#include "waiting/scope.h"

void client_send(struct thread *thread, struct service *service, struct message message,
                 struct promise *reply, unsigned flags) {
  struct serializer *serializer = &service->serializer;
  struct sponsor *sender = scope_sponsor(thread);
  dynamic_defer_interrupts(thread_env(thread));
  struct letter *letter = letter_make(thread, (cl_object)service, message, NULL, reply);
  letter->flags |= flags;
  uint32_t backlog = service_push(thread, service, letter, sender);
  if (HOST_UNLIKELY(backlog == MAILBOX_REFUSED)) {
    service_turn_away(thread, service, letter);
  }
  dynamic_allow_interrupts(thread_env(thread));
  if (flags & LETTER_UNTHROTTLED) {
    return;
  }
  if (HOST_UNLIKELY(backlog == MAILBOX_REFUSED)) {
    if (reply == NULL && !service_is_kin(sender, service)) {
      lisp_signal(service_refusal(service));
    }
  } else if (HOST_UNLIKELY(serializer->has_firm_allowance)) {
    pressure_wait_for_room(thread, serializer, &service->paused_sender);
  } else if (HOST_UNLIKELY(backlog > LOAD_RELAXED(&serializer->allowance))) {
    pressure_wait_for_serializer(thread, serializer);
  }
}

static bool try_to_hold(struct thread *thread, struct serializer *serializer) {
  for (unsigned round = 0; !mailbox_try_hold(&serializer->mailbox); round++) {
    if (!line_linger(thread, serializer, round)) {
      return false;
    }
  }
  return true;
}

/* Returns the promise of the reply. */
HOST_NOINLINE static struct promise *ask(struct thread *thread, const struct frame *frame,
                                         struct service *service) {
  cl_env_ptr env = thread_env(thread);
  struct serializer *serializer = &service->serializer;
  struct message message = frame->message;
  struct sponsor *sender = scope_sponsor(thread);
  struct promise *reply = promise_make(thread, PROMISE_REPLY, sender);
  atomic_init(&reply->is_received, true); /* unless the asker gives up */
  bool is_prompt = dynamic_interrupts_allowed(env) &&
                   prompt_allows(thread, serializer, message.selector, message.argc);
  dynamic_defer_interrupts(env);
  struct letter *letter = letter_make(thread, (cl_object)service, message, NULL, reply);
  letter->flags |= LETTER_IS_ASKED | LETTER_ON_TRIAL | (frame->own_only ? LETTER_OWN_ONLY : 0) |
                   (frame->from_inside ? LETTER_FROM_INSIDE : 0);
  if (is_prompt && !LOAD_RELAXED(&serializer->is_refusing) && try_to_hold(thread, serializer)) {
    letter->envelope.next = NULL;
    mailbox_set_queue(&serializer->mailbox, &letter->envelope, 1);
    STORE_RELAXED(&reply->serializer, serializer);
    serving_in_place(thread, service);
  } else if (service_push(thread, service, letter, sender) == MAILBOX_REFUSED) {
    service_turn_away(thread, service, letter);
  }
  dynamic_allow_interrupts(env);
  return reply;
}

cl_object client_offer(struct thread *thread, struct frame *frame, struct service *service) {
  struct context *context = thread_context(thread);
  cl_object behavior = serializer_behavior(&service->serializer);
  frame->message.selector = send_touch(context, frame->message.selector);
  if (actor_kind(behavior) == ACTOR_PLAIN) {
    const struct method *method =
        send_methods(context, behavior, frame->message.selector, frame->message.argc);
    if (frame->without_defaults && (method == NULL || method->is_default)) {
      return SEND_NOT_TAKEN;
    }
    /* Code that merely tests or compares a service must not queue, nor fail once it has ended. */
    if (method != NULL && method->is_default && !frame->own_only &&
        protocol_stateless_method(context, behavior, frame->message) != NULL) {
      return send_try(context, frame, behavior, method);
    }
  }
  if (frame->impatient && frame->self == (cl_object)service) {
    return SEND_WAS_BUSY;
  }
  return customer_await(thread, ask(thread, frame, service), (cl_object)service);
}

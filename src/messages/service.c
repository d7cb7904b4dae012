/* Sending to a service. serving.c delivers the letters.
 *
 * A letter in a service's mailbox holds no sponsor, so nothing that happens to its sender can drop
 * it. One that the service has sent itself still names its sponsor, and does not outlive that. */
#include "messages/service.h"

#include "messages/customer.h"
#include "messages/line.h"
#include "messages/pressure.h"
#include "messages/prompt.h"
#include "messages/serving.h"
#include "object/protocol.h"
#include "waiting/complaint.h"
#include "waiting/scope.h"

struct service_hooks service_hooks;

cl_object service_refusal(struct service *service) {
  return cl_funcall(2, service_hooks.refusal, (cl_object)service);
}

void service_turn_away(struct thread *thread, struct service *service, struct letter *letter) {
  struct promise *reply = letter->reply;
  letter->sponsor = NULL;
  letter_finish(thread, letter, &(struct receipt){.value = OBJNULL});
  if (reply != NULL && !promise_is_settled(reply)) {
    STORE_RELAXED(&reply->is_received, true); /* it is no complaint if nobody waits */
    promise_settle(thread, reply, PROMISE_ERROR, service_refusal(service));
  }
}

/* Returns as serializer_push does. */
HOST_INLINE uint32_t push(struct thread *thread, struct service *service, struct letter *letter,
                          struct sponsor *sender) {
  letter->sponsor = service_of(sender) == service ? sender : NULL;
  return LOAD_RELAXED(&service->serializer.is_refusing)
             ? MAILBOX_REFUSED
             : serializer_push(thread, &service->serializer, letter);
}

/* A service's own work, and the services that it started, go on for a moment after it has begun to
 * refuse. What they tell it then is dropped in silence. */
static bool is_kin(const struct sponsor *sender, const struct service *service) {
  while (sender != NULL && instance_behavior((cl_object)sender) != (cl_object)service) {
    sender = sender->parent;
  }
  return sender != NULL;
}

void service_post(struct thread *thread, struct service *service, struct letter *letter) {
  struct sponsor *sender = letter->sponsor;
  if (push(thread, service, letter, sender) == MAILBOX_REFUSED) {
    bool is_lost =
        letter->reply == NULL && !(letter->flags & LETTER_FROM_TIMER) && !is_kin(sender, service);
    service_turn_away(thread, service, letter);
    if (is_lost) {
      complaint_raise(thread, sender, service_refusal(service));
    }
  }
  sponsor_release(thread, sender);
}

void service_nudge(struct thread *thread, struct service *service, unsigned flags) {
  struct letter *letter = thread_allocate(thread, LETTER_SPARE_SIZE);
  letter->flags = LETTER_IS_NUDGE | flags;
  serializer_push(thread, &service->serializer, letter);
}

void service_send(struct thread *thread, struct service *service, struct message message,
                  struct promise *reply, unsigned flags) {
  struct serializer *serializer = &service->serializer;
  struct sponsor *sender = scope_sponsor(thread);
  dynamic_defer_interrupts(thread_env(thread));
  struct letter *letter = letter_make(thread, (cl_object)service, message, NULL, reply);
  letter->flags |= flags;
  uint32_t backlog = push(thread, service, letter, sender);
  if (HOST_UNLIKELY(backlog == MAILBOX_REFUSED)) {
    service_turn_away(thread, service, letter);
  }
  dynamic_allow_interrupts(thread_env(thread));
  if (flags & LETTER_UNTHROTTLED) {
    return;
  }
  if (HOST_UNLIKELY(backlog == MAILBOX_REFUSED)) {
    if (reply == NULL && !is_kin(sender, service)) {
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
  } else if (push(thread, service, letter, sender) == MAILBOX_REFUSED) {
    service_turn_away(thread, service, letter);
  }
  dynamic_allow_interrupts(env);
  return reply;
}

cl_object service_offer(struct thread *thread, struct frame *frame, struct service *service) {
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

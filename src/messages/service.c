/* Queueing letters at a service, and turning them away. serving.c delivers them.
 *
 * A letter in a service's mailbox holds no sponsor, so nothing that happens to its sender can drop
 * it. One that the service has sent itself still names its sponsor, and does not outlive that. */
#include "messages/service.h"

#include "waiting/complaint.h"

struct service_hooks service_hooks;

cl_object service_refusal(struct service *service) {
  return cl_funcall(2, service_hooks.refusal, (cl_object)service);
}

void service_refuse_reply(struct thread *thread, struct service *service, struct promise *reply) {
  if (reply != NULL && !promise_is_settled(reply)) {
    STORE_RELAXED(&reply->is_received, true); /* it is no complaint if nobody waits */
    promise_settle(thread, reply, PROMISE_ERROR, service_refusal(service));
  }
}

void service_turn_away(struct thread *thread, struct service *service, struct letter *letter) {
  struct promise *reply = letter->reply;
  letter->sponsor = NULL;
  letter_finish(thread, letter, &(struct receipt){.value = OBJNULL});
  service_refuse_reply(thread, service, reply);
}

void service_post(struct thread *thread, struct service *service, struct letter *letter) {
  struct sponsor *sender = letter->sponsor;
  if (service_push(thread, service, letter, sender) == MAILBOX_REFUSED) {
    bool is_lost = letter->reply == NULL && !(letter->flags & LETTER_FROM_TIMER) &&
                   !service_is_kin(sender, service);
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

/* Ties the reply for a kept customer to the life of the service that kept it. */
struct tie {
  struct waiter waiter;
  struct sponsor_watch watch;
  struct sponsor *sponsor;
  struct promise *reply;
};

static void untie(struct thread *thread, struct waiter *waiter) {
  struct tie *tie = (struct tie *)waiter;
  if (sponsor_unwatch(tie->sponsor, &tie->watch)) {
    sponsor_release(thread, tie->sponsor);
  }
}

static void break_tie(struct thread *thread, struct sponsor_watch *watch) {
  const struct tie *tie = HOST_OUTER(watch, struct tie, watch);
  service_refuse_reply(thread, service_of(tie->sponsor), tie->reply);
}

void service_tie_reply(struct thread *thread, struct sponsor *sponsor, struct promise *reply) {
  static const struct waiter_type type = {.wake = untie, .follows_futures_itself = true};
  struct tie *tie = thread_allocate(thread, sizeof *tie);
  *tie = (struct tie){{.type = &type}, {.on_stifle = break_tie}, sponsor, reply};
  sponsor_hold(sponsor);
  sponsor_watch(thread, sponsor, &tie->watch);
  promise_listen(thread, reply, &tie->waiter);
}

void service_init(void) {
  heap_add_root(&service_hooks, sizeof service_hooks);
  heap_allow_offset(offsetof(struct tie, watch));
}

/* Services: serializers that own their work.
 *
 * Every message to a service is a letter, and is delivered under the service's own sponsor. This
 * layer only delivers. Starting, stopping and restarting are in lisp/service, which gets the
 * mailbox whenever the service is *summoned*: it then has the service to itself, between two
 * letters. It may give the mailbox back, or *shelve* it, so that letters wait until the next
 * summons.
 *
 * A service that is stopping *refuses* new letters, and queues a final one. When that comes up with
 * nothing behind it, the mailbox closes, and Lisp is summoned for the last time. */
#ifndef ACT1_MESSAGES_SERVICE_H
#define ACT1_MESSAGES_SERVICE_H

#include "messages/serializer.h"

enum service_summons { SERVICE_SUMMONED = 1, SERVICE_SHELVED = 2 };

/* The header's state is Lisp's record of the service, and its layout is that of `origin`. */
struct service {
  struct serializer serializer;

  /* Its place in the tree of services, under the lock in tending.c. */
  struct service *next, **link, *first_child;

  /* Written by any thread. */
  _Atomic(struct thread *) paused_sender; /* who would like to hear that there is room */
  atomic_uchar summons;
  atomic_uint dropped; /* tells that it accepted, and turned away at its end */

  /* Written by the holder, and kept off the line that senders write. */
  _Atomic(struct sponsor *) sponsor;
  _Atomic(struct letter *) current; /* see turn_secure */
  _Atomic uint64_t served;
  _Atomic int64_t busy_time;

  /* The acquaintances that it started with; or if it has no layout, its behaviour. */
  cl_object origin[];
};

/* The Lisp functions that lisp/service supplies. See TEND-SERVICES-WITH there. */
extern struct service_hooks { cl_object class, attend, fail, refusal; } service_hooks;

/* The service to which the sponsor, or its nearest ancestor that has one, belongs; or NULL. */
HOST_INLINE struct service *service_of(const struct sponsor *sponsor) {
  while (sponsor != NULL && instance_behavior((cl_object)sponsor) == ECL_NIL) {
    sponsor = sponsor->parent;
  }
  return sponsor != NULL ? (struct service *)instance_behavior((cl_object)sponsor) : NULL;
}

/* What a service has told stays told, though it stops or restarts. So the sponsor of a tell is the
 * nearest that is not a service's own. */
HOST_INLINE struct sponsor *service_sponsor_of_tell(struct sponsor *sponsor) {
  while (sponsor != NULL && HOST_UNLIKELY(instance_behavior((cl_object)sponsor) != ECL_NIL)) {
    sponsor = sponsor->parent;
  }
  return sponsor;
}

void service_init(void);

/* The SERVICE-DOWN condition. */
cl_object service_refusal(struct service *service);

/* The rest need interrupts deferred. */

/* Returns as serializer_push does. */
HOST_INLINE uint32_t service_push(struct thread *thread, struct service *service,
                                  struct letter *letter, struct sponsor *sender) {
  letter->sponsor = service_of(sender) == service ? sender : NULL;
  return LOAD_RELAXED(&service->serializer.is_refusing)
             ? MAILBOX_REFUSED
             : serializer_push(thread, &service->serializer, letter);
}

/* A service's own work, and the services that it started, go on for a moment after it has begun to
 * refuse. What they tell it then is dropped in silence. */
HOST_INLINE bool service_is_kin(const struct sponsor *sender, const struct service *service) {
  while (sender != NULL && instance_behavior((cl_object)sender) != (cl_object)service) {
    sender = sender->parent;
  }
  return sender != NULL;
}

/* As letter_post. */
void service_post(struct thread *thread, struct service *service, struct letter *letter);

/* Queues a letter with no message, which makes sure that the service's task runs. */
void service_nudge(struct thread *thread, struct service *service, unsigned flags);

/* Answers REPLY, which may be NULL, with SERVICE-DOWN, unless it has been answered. */
void service_refuse_reply(struct thread *thread, struct service *service, struct promise *reply);

/* Has that happen when SPONSOR, a service's own, is stifled. */
void service_tie_reply(struct thread *thread, struct sponsor *sponsor, struct promise *reply);

/* Answers LETTER with SERVICE-DOWN, if anyone waits, and frees it. */
void service_turn_away(struct thread *thread, struct service *service, struct letter *letter);

#endif

/* Only lisp/service calls these, and it has checked their arguments. Those marked "held" are for
 * the caller of %MAKE-SERVICE, or for the function that a summons calls.
 *
 * Running services form a tree, which keeps them from the collector. Each list of siblings has the
 * newest first. */
#include "messages/tending.h"

#include "messages/prompt.h"
#include "messages/serving.h"
#include "object/derive.h"
#include "waiting/stop.h"

static struct lock lock = LOCK_INITIALIZER(LOCK_LEAF);
static struct service *first_root;

#define SERVICE(object) ((struct service *)(object))

/* Makes sure that the service hears of its sponsor's stifling, though it is idle. */
struct lifeline {
  struct sponsor_watch watch;
  struct service *service;
};

static cl_object result(struct thread *thread, cl_object value) {
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), value);
}

/* Defers interrupts until `result`. */
static struct thread *enter(void) {
  struct thread *thread = thread_current();
  dynamic_defer_interrupts(thread_env(thread));
  return thread;
}

static cl_object set_hooks(cl_object class, cl_object attend, cl_object fail, cl_object refusal) {
  service_hooks = (struct service_hooks){class, attend, fail, refusal};
  ecl_return1(ecl_process_env(), ECL_NIL);
}

/* The caller holds the mailbox, and must renew the service before it resumes it. */
static cl_object make_service(cl_object actor, cl_object mailbox_size) {
  struct context *context = context_current();
  dynamic_defer_interrupts(context->env);
  pool_ensure_started(); /* which prepares for the end of the process */
  dynamic_allow_interrupts(context->env);
  actor = derive_resolve(context, actor);
  cl_object first = derive_snapshot(context, actor);
  const struct layout *layout = actor_has_layout(first) ? instance_layout(first) : NULL;
  size_t origin_size = (layout != NULL ? layout->size : 1) * sizeof(cl_object);
  cl_object object = instance_allocate(context, sizeof(struct service) + origin_size,
                                       service_hooks.class, ACTOR_SERIALIZER);
  struct serializer *serializer = &SERVICE(object)->serializer;
  memcpy(SERVICE(object)->origin, layout != NULL ? actor_slots(first) : &first, origin_size);
  instance_set_layout(object, layout);
  instance_set_state(object, ECL_NIL);
  instance_set_behavior(object, first);
  serializer->task.run = serving_drain;
  serializer->is_service = true;
  serializer->is_guardian =
      actor_kind(actor) == ACTOR_SERIALIZER && ((struct serializer *)actor)->is_guardian;
  serializer->has_firm_allowance = mailbox_size != ECL_NIL;
  atomic_init(&serializer->allowance,
              mailbox_size != ECL_NIL ? ecl_fixnum(mailbox_size) : SERIALIZER_ALLOWANCE);
  atomic_init(&serializer->mailbox.state, MAILBOX_HELD);
  ecl_return1(context->env, object);
}

static void summon(struct thread *thread, struct service *service) {
  unsigned char before = atomic_exchange(&service->summons, SERVICE_SUMMONED);
  if (before == SERVICE_SHELVED) {
    pool_submit(&thread->worker, &service->serializer.task);
  } else if (before == 0) {
    service_nudge(thread, service, 0);
  }
}

HEAP_IGNORED_ADDRESS static void summon_on_stifle(struct thread *thread,
                                                  struct sponsor_watch *watch) {
  stop_alert_all();
  summon(thread, ((struct lifeline *)watch)->service);
}

/* Held. Gives the service a fresh copy of what it started with, and a new child of PARENT. */
static cl_object renew(cl_object object, cl_object parent) {
  struct context *context = context_current();
  struct service *service = SERVICE(object);
  const struct layout *layout = instance_layout(object);
  instance_set_behavior(
      object, layout != NULL
                  ? derive_snapshot(context, actor_from_slots(context, layout, service->origin))
                  : service->origin[0]);
  struct lifeline *lifeline = heap_allocate(context, sizeof *lifeline);
  *lifeline = (struct lifeline){.watch.on_stifle = summon_on_stifle, .service = service};
  struct thread *thread = enter();
  struct sponsor *sponsor = sponsor_make(thread, sponsor_or_null(thread, parent));
  sponsor->alerts = sponsor->payer == NULL && sponsor->on_send == ECL_NIL;
  instance_set_behavior((cl_object)sponsor, object);
  atomic_store(&service->sponsor, sponsor);
  sponsor_hold(sponsor);
  sponsor_watch(thread, sponsor, &lifeline->watch);
  return result(thread, ECL_NIL);
}

/* NIL if the service has no handler for (SELECTOR); :PROMPT if this thread may deliver it; else T.
 */
static cl_object handling(cl_object object, cl_object selector) {
  struct thread *thread = thread_current();
  struct serializer *serializer = &SERVICE(object)->serializer;
  cl_object behavior = serializer_behavior(serializer);
  const struct method *method = actor_kind(behavior) == ACTOR_PLAIN
                                    ? send_methods(thread_context(thread), behavior, selector, 0)
                                    : NULL;
  while (method != NULL && (method->is_built_in || method->script == NULL)) {
    method = method->next;
  }
  cl_object answer = method == NULL ? ECL_NIL
                     : dynamic_interrupts_allowed(thread_env(thread)) &&
                             prompt_allows(thread, serializer, selector, 0)
                         ? LISP_KEYWORD("PROMPT")
                         : ECL_T;
  ecl_return1(thread_env(thread), answer);
}

/* Held. */
static cl_object announce(cl_object object, cl_object selector) {
  struct thread *thread = enter();
  return result(thread, serving_announce(thread, SERVICE(object), selector));
}

/* Held. */
static cl_object resume(cl_object object) {
  struct thread *thread = enter();
  serving_resume(thread, SERVICE(object));
  return result(thread, ECL_NIL);
}

static cl_object summon_primitive(cl_object object) {
  struct thread *thread = enter();
  summon(thread, SERVICE(object));
  return result(thread, ECL_NIL);
}

static cl_object refuse(cl_object object) {
  struct thread *thread = enter();
  if (!atomic_exchange(&SERVICE(object)->serializer.is_refusing, true)) {
    service_nudge(thread, SERVICE(object), LETTER_IS_FINAL);
  }
  return result(thread, ECL_NIL);
}

static cl_object evict(cl_object object) {
  struct thread *thread = enter();
  return result(thread, ecl_make_bool(serving_evict(thread, SERVICE(object))));
}

/* Fails the waiting asks and requests that were made under SPONSOR, if the service is shelved. */
static cl_object turn_away(cl_object object, cl_object sponsor) {
  struct service *service = SERVICE(object);
  struct mailbox *mailbox = &service->serializer.mailbox;
  struct thread *thread = enter();
  unsigned char shelved = SERVICE_SHELVED;
  if (!atomic_compare_exchange_strong(&service->summons, &shelved, 0)) {
    return result(thread, ECL_NIL);
  }
  uint32_t length = mailbox_length(mailbox);
  bool has_taken = false;
  for (struct envelope **link = &mailbox->queue; *link != NULL || !has_taken;) {
    struct letter *letter = (struct letter *)*link;
    if (letter == NULL) {
      *link = mailbox_take_arrivals(mailbox, &length);
      has_taken = true;
    } else if (letter->reply != NULL &&
               sponsor_is_within(letter->reply->sponsor, (struct sponsor *)sponsor)) {
      *link = letter->envelope.next;
      length--;
      service_turn_away(thread, service, letter);
    } else {
      link = &letter->envelope.next;
    }
  }
  mailbox_set_queue(mailbox, mailbox->queue, length);
  serving_shelve(thread, service);
  return result(thread, ECL_NIL);
}

static struct service **children_of(cl_object parent) {
  return parent != ECL_NIL ? &SERVICE(parent)->first_child : &first_root;
}

/* Makes the service the newest child of PARENT, or with NIL a root. With :NOWHERE it leaves the
 * tree, and with IF-PLACED nothing happens if it has left already. */
static cl_object place(cl_object object, cl_object parent, cl_object if_placed) {
  struct service *service = SERVICE(object);
  struct thread *thread = enter();
  cl_object nowhere = LISP_KEYWORD("NOWHERE");
  lock_take(&lock);
  bool goes = parent != nowhere && (if_placed == ECL_NIL || service->link != NULL);
  if (service->link != NULL && (*service->link = service->next) != NULL) {
    service->next->link = service->link;
  }
  service->link = goes ? children_of(parent) : NULL;
  service->next = goes ? *service->link : NULL;
  if (service->next != NULL) {
    service->next->link = &service->next;
  }
  if (goes) {
    *service->link = service;
  }
  lock_release(&lock);
  return result(thread, ECL_NIL);
}

/* Newest first. */
static cl_object list_children(cl_object parent) {
  struct thread *thread = enter();
  cl_object *children = NULL;
  size_t count = 0;
  for (size_t room = 0;; room = 2 * count) {
    children = room > 0 ? thread_allocate(thread, room * sizeof(cl_object)) : NULL;
    count = 0;
    lock_take(&lock);
    for (struct service *each = *children_of(parent); each != NULL; each = each->next, count++) {
      if (count < room) {
        children[count] = (cl_object)each;
      }
    }
    lock_release(&lock);
    if (count <= room) {
      return result(thread, lisp_list(count, children));
    }
  }
}

static cl_object service_of_sponsor(cl_object sponsor) {
  struct service *service = service_of(sponsor != ECL_NIL ? (struct sponsor *)sponsor : NULL);
  ecl_return1(ecl_process_env(), service != NULL ? (cl_object)service : ECL_NIL);
}

static cl_object set_record(cl_object object, cl_object record) {
  instance_set_state(object, record);
  ecl_return1(ecl_process_env(), record);
}

static cl_object fact(cl_object object, cl_object key) {
  object = actor_past_forwarders(object);
  struct service *service = SERVICE(object);
  const struct serializer *serializer = &service->serializer;
  struct thread *thread = thread_current();
  uintptr_t state = atomic_load(&serializer->mailbox.state);
  cl_object value =
      key == LISP_KEYWORD("RECORD")     ? instance_state(object)
      : key == LISP_KEYWORD("SPONSOR")  ? sponsor_object(atomic_load(&service->sponsor))
      : key == LISP_KEYWORD("REFUSING") ? ecl_make_bool(atomic_load(&serializer->is_refusing))
      : key == LISP_KEYWORD("CLOSED")   ? ecl_make_bool(state == MAILBOX_CLOSED)
      : key == LISP_KEYWORD("IDLE")     ? ecl_make_bool(state == MAILBOX_FREE)
      : key == LISP_KEYWORD("MINE")     ? ecl_make_bool(atomic_load(&serializer->owner) == thread)
      : key == LISP_KEYWORD("HANDLING") ? ecl_make_bool(atomic_load(&service->current) != NULL)
      : key == LISP_KEYWORD("DROPPED")  ? ecl_make_fixnum(atomic_load(&service->dropped))
      : key == LISP_KEYWORD("SERVED")   ? ecl_make_uint64_t(LOAD_RELAXED(&service->served))
      : key == LISP_KEYWORD("BUSY")     ? ecl_make_int64_t(LOAD_RELAXED(&service->busy_time))
                                        : OBJNULL;
  if (value == OBJNULL) {
    lisp_fail("A service has no fact ~S.", 1, key);
  }
  ecl_return1(thread_env(thread), value);
}

void tending_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%TEND-SERVICES-WITH", set_hooks, 4),
      LISP_FIXED("%MAKE-SERVICE", make_service, 2),
      LISP_FIXED("%RENEW-SERVICE", renew, 2),
      LISP_FIXED("%SERVICE-HANDLING", handling, 2),
      LISP_FIXED("%ANNOUNCE-TO-SERVICE", announce, 2),
      LISP_FIXED("%RESUME-SERVICE", resume, 1),
      LISP_FIXED("%SUMMON-SERVICE", summon_primitive, 1),
      LISP_FIXED("%REFUSE-NEW-MESSAGES", refuse, 1),
      LISP_FIXED("%EVICT-HANDLER", evict, 1),
      LISP_FIXED("%TURN-AWAY-ASKERS", turn_away, 2),
      LISP_FIXED("%PLACE-SERVICE", place, 3),
      LISP_FIXED("%SERVICE-CHILDREN", list_children, 1),
      LISP_FIXED("%SERVICE-OF-SPONSOR", service_of_sponsor, 1),
      LISP_FIXED("%SET-SERVICE-RECORD", set_record, 2),
      LISP_FIXED("%SERVICE-FACT", fact, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_add_root(&first_root, sizeof(struct service *));
  service_init();
}

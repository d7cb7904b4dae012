/* Making serializers, and BECOME. */
#include "messages/serializer.h"

#include "messages/turn.h"
#include "object/derive.h"

static cl_object make(struct context *context, cl_object behavior, bool is_guardian) {
  cl_object object = actor_allocate(context, ACTOR_SERIALIZER, sizeof(struct serializer));
  struct serializer *serializer = (struct serializer *)object;
  instance_set_behavior(object, behavior);
  serializer->task.run = serializer_drain;
  atomic_init(&serializer->allowance, SERIALIZER_ALLOWANCE);
  serializer->is_guardian = is_guardian;
  ecl_return1(context->env, object);
}

static cl_object make_like(struct context *context, cl_object model, cl_object behavior) {
  return make(context, behavior, ((struct serializer *)model)->is_guardian);
}

HOST_EXPORT cl_object act1_lisp_one_at_a_time(cl_object actor);
cl_object act1_lisp_one_at_a_time(cl_object actor) {
  struct context *context = context_current();
  return make(context, derive_snapshot(context, actor), false);
}

static cl_object guardian(cl_object actor) {
  struct context *context = context_current();
  return make(context, derive_snapshot(context, actor), true);
}

static struct serializer *serializer_behind(cl_object object) {
  object = actor_past_forwarders(object);
  return actor_kind(object) == ACTOR_SERIALIZER ? (struct serializer *)object : NULL;
}

static cl_object serializerp(cl_object object) {
  ecl_return1(ecl_process_env(), ecl_make_bool(serializer_behind(object) != NULL));
}

static cl_object guardianp(cl_object object) {
  const struct serializer *serializer = serializer_behind(object);
  ecl_return1(ecl_process_env(), ecl_make_bool(serializer != NULL && serializer->is_guardian));
}

static cl_object waiting(cl_object object) {
  const struct serializer *serializer = serializer_behind(object);
  ecl_return1(ecl_process_env(), ecl_make_fixnum(serializer ? serializer_waiting(serializer) : 0));
}

static cl_object servicep(cl_object object) {
  const struct serializer *serializer = serializer_behind(object);
  ecl_return1(ecl_process_env(), ecl_make_bool(serializer != NULL && serializer->is_service));
}

static cl_object call_on_behavior(struct context *context, cl_object serializer,
                                  cl_object function) {
  return turn_call(thread_of(context), (struct serializer *)serializer, function, OBJNULL, true);
}

/* Calls FUNCTION on OBJECT, a serializer, if its turn can be had at once, and says whether it did.
 */
static cl_object call_if_free(cl_object object, cl_object function) {
  struct thread *thread = thread_current();
  struct serializer *serializer = serializer_behind(object);
  cl_object result = serializer ? turn_call(thread, serializer, function, object, false) : OBJNULL;
  ecl_return1(thread_env(thread), ecl_make_bool(result != OBJNULL));
}

/* Whoever has the turn of the serializer at which a request is queued. */
static struct thread *holder_of_request(struct promise *reply) {
  struct serializer *serializer = atomic_load(&reply->serializer);
  return serializer != NULL ? atomic_load(&serializer->owner) : NULL;
}

static cl_object become(cl_object self, cl_object successor) {
  struct thread *thread = thread_current();
  if (!actor_is_scripted(self)) {
    self = send_running_frame(thread_context(thread), self, LISP_SYMBOL("BECOME"))->self;
  }
  if (actor_has_layout(self)) {
    actor_forward(thread_context(thread), self, successor);
  } else if (actor_kind(self) != ACTOR_SERIALIZER) {
    lisp_fail("~S is no scripted actor or serializer, so it cannot BECOME another.", 1, self);
  } else if (turn_held_by(thread, (struct serializer *)self) == NULL) {
    lisp_fail("A serializer can BECOME another actor only in its turn: before READY, and not in a "
              "future.",
              0);
  } else if (successor != self) {
    for (struct serializer *next = serializer_behind(successor); next != NULL;
         next = serializer_behind(serializer_behavior(next))) {
      if ((cl_object)next == self) {
        lisp_fail("BECOME would make a cycle: the successor already forwards to this actor.", 0);
      }
    }
    instance_set_behavior(self, successor);
  }
  ecl_return1(thread_env(thread), successor);
}

void serializer_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT("ONE-AT-A-TIME", act1_lisp_one_at_a_time, 1),
      LISP_FIXED("GUARDIAN", guardian, 1),
      LISP_FIXED("SERIALIZERP", serializerp, 1),
      LISP_FIXED("GUARDIANP", guardianp, 1),
      LISP_FIXED("%SERVICEP", servicep, 1),
      LISP_FIXED("%WAITING-MESSAGES", waiting, 1),
      LISP_FIXED("%CALL-IF-FREE", call_if_free, 2),
      LISP_FIXED("%BECOME", become, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_allow_offset(offsetof(struct serializer, task));
  send_hooks.serialize_like = make_like;
  send_hooks.call_in_turn = call_on_behavior;
  promise_hooks[PROMISE_REPLY].blocker = holder_of_request;
}

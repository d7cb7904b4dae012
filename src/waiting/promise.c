/* Settling promises, and waking those who wait for them. */
#include "waiting/promise.h"

#include "waiting/complaint.h"
#include "waiting/sponsor.h"

struct promise_hooks promise_hooks[PROMISE_KIND_COUNT];

struct promise *promise_make_settled(struct thread *thread, enum promise_outcome outcome,
                                     cl_object value) {
  struct promise *promise = promise_make(thread, PROMISE_PLAIN, NULL);
  promise->value = value;
  promise->outcome = (uint8_t)outcome;
  atomic_init(&promise->state, PROMISE_DONE);
  atomic_init(&promise->is_received, true);
  room_take(&promise->room);
  return promise;
}

bool promise_handle_survived(const struct promise *promise) {
  cl_object handle =
      promise->handle != 0 ? heap_survived(promise->handle, sizeof(instance_header)) : NULL;
  return handle != NULL && actor_kind(handle) == ACTOR_FUTURE && promise_of(handle) == promise;
}

cl_object promise_first_value(const struct promise *promise) {
  return promise->outcome == PROMISE_VALUE    ? promise->value
         : promise->outcome == PROMISE_VALUES ? ecl_car(promise->value)
                                              : ECL_NIL;
}

cl_object promise_condition(struct promise *promise) {
  STORE_RELAXED(&promise->is_received, true);
  return promise->outcome == PROMISE_ERROR     ? promise->value
         : promise->outcome == PROMISE_STOPPED ? sponsor_stop_condition(promise->sponsor)
                                               : ECL_NIL;
}

static cl_object next_future(const struct promise *promise) {
  cl_object value = promise_first_value(promise);
  return actor_kind(value) == ACTOR_FUTURE ? value : OBJNULL;
}

struct promise *promise_chase(struct thread *thread, struct promise *promise, cl_object *handle) {
  const struct promise *landmark = NULL; /* Brent's method */
  for (size_t steps = 1; promise_is_settled(promise); steps++) {
    cl_object next = next_future(promise);
    if (next == OBJNULL) {
      break;
    }
    if (promise == landmark) {
      return promise_make_settled(
          thread, PROMISE_ERROR,
          lisp_condition(LISP_SYMBOL("DEADLOCK"),
                         "Deadlock: the future's value is that same future.", 0));
    }
    landmark = (steps & (steps - 1)) == 0 ? promise : landmark;
    *handle = next;
    promise = promise_of(next);
  }
  return promise;
}

void promise_listen(struct thread *thread, struct promise *promise, struct waiter *waiter) {
  cl_object handle = OBJNULL;
  DYNAMIC_ASSERT_DEFERRED();
  for (;;) {
    promise = promise_chase(thread, promise, &handle);
    waiter->source = promise;
    if (handle != OBJNULL && waiter->type->beneficiary == NULL) {
      waiter->keeps = handle;
    }
    if (room_enter(&promise->room, &waiter->guest)) {
      promise_demand(thread, promise);
      heap_keep_alive(handle);
      return;
    }
    if (next_future(promise) == OBJNULL) {
      waiter->type->wake(thread, waiter);
      return;
    }
  }
}

static void wake(struct thread *thread, const struct promise *promise, struct waiter *waiter) {
  cl_object next = next_future(promise);
  waiter->guest.next = NULL;
  if (next == OBJNULL || waiter->type->follows_futures_itself) {
    waiter->type->wake(thread, waiter);
    return;
  }
  if (waiter->type->beneficiary == NULL) {
    waiter->keeps = next;
  }
  promise_listen(thread, promise_of(next), waiter);
  heap_keep_alive(next);
}

/* Does the value lead, through settled futures, back to this promise? */
static bool is_own_value(struct thread *thread, const struct promise *promise) {
  cl_object next = next_future(promise);
  return next != OBJNULL && promise_chase(thread, promise_of(next), &next) == promise;
}

void promise_finish(struct thread *thread, struct promise *promise, enum promise_outcome outcome,
                    cl_object value) {
  DYNAMIC_ASSERT_DEFERRED();
  HOST_ASSERT(!promise_is_settled(promise));
  promise->value = value;
  promise->outcome = (uint8_t)outcome;
  STORE_RELAXED(&promise->state, PROMISE_DONE);
  STORE_RELAXED(&promise->runner, NULL);
  struct guest *guest = room_take(&promise->room);
  if (guest != NULL) {
    STORE_RELAXED(&promise->is_received, true);
  }
  struct guest *later = NULL;
  struct guest **end = &later;
  for (; guest != NULL; guest = room_take(&promise->room)) {
    bool may_pass_on = !is_own_value(thread, promise);
    for (struct guest *next = NULL; guest != NULL; guest = next) {
      next = guest->next;
      if (may_pass_on && ((struct waiter *)guest)->type->is_woken_before_closing) {
        wake(thread, promise, (struct waiter *)guest);
      } else {
        *end = guest;
        end = &guest->next;
      }
    }
  }
  *end = NULL;
  for (struct guest *next = NULL; later != NULL; later = next) {
    next = later->next;
    wake(thread, promise, (struct waiter *)later);
  }
  if (HOST_UNLIKELY(outcome == PROMISE_ERROR) && !LOAD_RELAXED(&promise->is_received)) {
    complaint_watch(thread, promise);
  }
}

bool promise_settle(struct thread *thread, struct promise *promise, enum promise_outcome outcome,
                    cl_object value) {
  if (atomic_exchange(&promise->state, PROMISE_DONE) == PROMISE_DONE) {
    return false;
  }
  promise_finish(thread, promise, outcome, value);
  return true;
}

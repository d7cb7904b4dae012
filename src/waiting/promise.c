/* Settling promises, and waiting for them. */
#include "waiting/promise.h"

#include "futures/future.h"
#include "messages/serializer.h"
#include "waiting/complaint.h"
#include "waiting/scope.h"
#include "waiting/sponsor.h"
#include "waiting/wait.h"

#define UNWINDING_PATIENCE (200 * CLOCK_MILLISECOND)

struct sleeper {
  struct waiter waiter;
  struct thread *thread;
};

static void wake_sleeper(struct thread *thread, struct waiter *waiter) {
  (void)thread;
  bell_ring(&((struct sleeper *)waiter)->thread->worker.bell);
}

static const struct waiter_type sleeper_type = {.wake = wake_sleeper};

cl_object promise_first_value(const struct promise *promise) {
  return promise->outcome == PROMISE_VALUE    ? promise->value
         : promise->outcome == PROMISE_VALUES ? ecl_car(promise->value)
                                              : ECL_NIL;
}

cl_object promise_condition(struct promise *promise) {
  STORE_RELAXED(&promise->is_received, true);
  return promise->outcome == PROMISE_ERROR     ? promise->value
         : promise->outcome == PROMISE_STOPPED ? scope_stop_condition(promise->sponsor)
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
      promise = promise_make(thread, PROMISE_PLAIN, NULL);
      atomic_init(&promise->is_received, true);
      promise_finish(thread, promise, PROMISE_ERROR,
                     lisp_condition(LISP_SYMBOL("DEADLOCK"),
                                    "Deadlock: the future's value is that same future.", 0));
      break;
    }
    landmark = (steps & (steps - 1)) == 0 ? promise : landmark;
    *handle = next;
    promise = promise_of(next);
  }
  return promise;
}

void promise_listen(struct thread *thread, struct promise *promise, struct waiter *waiter) {
  cl_object handle = OBJNULL;
  for (;;) {
    promise = promise_chase(thread, promise, &handle);
    waiter->source = promise;
    if (handle != OBJNULL && waiter->type->beneficiary == NULL) {
      waiter->keeps = handle;
    }
    if (room_enter(&promise->room, &waiter->guest)) {
      future_demand(thread, promise);
      GC_reachable_here(handle);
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
  if (next == OBJNULL || waiter->type == &sleeper_type) {
    waiter->type->wake(thread, waiter);
    return;
  }
  if (waiter->type->beneficiary == NULL) {
    waiter->keeps = next;
  }
  promise_listen(thread, promise_of(next), waiter);
  GC_reachable_here(next);
}

/* Does the value lead, through settled futures, back to this promise? */
static bool is_own_value(struct thread *thread, const struct promise *promise) {
  cl_object next = next_future(promise);
  return next != OBJNULL && promise_chase(thread, promise_of(next), &next) == promise;
}

void promise_finish(struct thread *thread, struct promise *promise, enum promise_outcome outcome,
                    cl_object value) {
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

static bool has_settled(const struct wait *wait) {
  return promise_is_settled(wait->data);
}

static struct thread *settler(const struct wait *wait) {
  struct promise *promise = wait->data;
  struct thread *runner = atomic_load(&promise->runner);
  if (runner != NULL || promise->kind != PROMISE_REPLY) {
    return runner;
  }
  struct serializer *serializer = atomic_load(&promise->serializer);
  return serializer != NULL ? atomic_load(&serializer->owner) : NULL;
}

bool promise_park(struct thread *thread, struct promise *promise, cl_object object,
                  struct sponsor *work_of, int64_t until) {
  enum wait_end end = WAIT_INTERRUPTED;
  while (end == WAIT_INTERRUPTED) {
    struct sleeper *sleeper = thread_allocate(thread, sizeof *sleeper);
    sleeper->waiter.type = &sleeper_type;
    sleeper->thread = thread;
    struct wait wait;
    wait_begin(thread, &wait, object, promise);
    wait.is_served = has_settled;
    wait.blocker = settler;
    wait.work_of = work_of;
    wait.until = until;
    end = WAIT_SERVED;
    if (room_enter(&promise->room, &sleeper->waiter.guest)) {
      future_demand(thread, promise);
      end = wait_for(thread, &wait);
    }
    if (end != WAIT_SERVED) {
      room_leave(&promise->room, &sleeper->waiter.guest);
    }
    wait_raise(thread, &wait, end);
  }
  return end == WAIT_SERVED;
}

void promise_await(struct thread *thread, struct promise *promise, cl_object object) {
  if (!promise_park(thread, promise, object, promise->sponsor, CLOCK_NEVER) &&
      /* A body that is running is given a moment, so that its cleanups come first. */
      (atomic_load(&promise->runner) == NULL ||
       !promise_park(thread, promise, object, NULL, clock_now() + UNWINDING_PATIENCE))) {
    lisp_signal(sponsor_condition(promise->sponsor));
  }
}

cl_object promise_deliver(struct thread *thread, struct promise *promise) {
  if (HOST_LIKELY(promise->outcome == PROMISE_VALUE)) {
    ecl_return1(thread_env(thread), promise->value);
  }
  if (promise->outcome == PROMISE_VALUES) {
    return cl_values_list(promise->value);
  }
  send_safe_point(thread_context(thread)); /* if this work is stifled too, it stops instead */
  lisp_signal(promise_condition(promise));
}

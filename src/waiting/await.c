/* The thread puts a sleeper in the promise's room, whose waking rings the thread's bell. */
#include "waiting/await.h"

#include "waiting/sponsor.h"
#include "waiting/stop.h"
#include "waiting/wait.h"

/* How long a waiter lets a stifled body unwind, so that its cleanups come before the waiter goes
 * on. */
#define UNWINDING_PATIENCE (200 * CLOCK_MILLISECOND)

struct sleeper {
  struct waiter waiter;
  struct thread *thread;
};

static void wake_sleeper(struct thread *thread, struct waiter *waiter) {
  (void)thread;
  bell_ring(&((struct sleeper *)waiter)->thread->worker.bell);
}

static const struct waiter_type sleeper_type = {.wake = wake_sleeper,
                                                .follows_futures_itself = true};

static bool has_settled(const struct wait *wait) {
  return promise_is_settled(wait->data);
}

static struct thread *settler(const struct wait *wait) {
  struct promise *promise = wait->data;
  struct thread *runner = atomic_load(&promise->runner);
  struct thread *(*blocker)(struct promise *) = promise_hooks[promise->kind].blocker;
  return runner != NULL || blocker == NULL ? runner : blocker(promise);
}

bool await_until(struct thread *thread, struct promise *promise, cl_object object,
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
      promise_demand(thread, promise);
      end = wait_for(thread, &wait);
    }
    if (end != WAIT_SERVED) {
      room_leave(&promise->room, &sleeper->waiter.guest);
    }
    wait_raise(thread, &wait, end);
  }
  return end == WAIT_SERVED;
}

void await_promise(struct thread *thread, struct promise *promise, cl_object object) {
  if (promise_hooks[promise->kind].help != NULL) {
    promise_hooks[promise->kind].help(thread, promise);
  }
  if (!promise_is_settled(promise) &&
      !await_until(thread, promise, object, promise->sponsor, CLOCK_NEVER) &&
      (atomic_load(&promise->runner) == NULL ||
       !await_until(thread, promise, object, NULL, clock_now() + UNWINDING_PATIENCE))) {
    stop_or_signal(thread, sponsor_condition(promise->sponsor));
  }
}

cl_object await_deliver(struct thread *thread, struct promise *promise) {
  if (HOST_LIKELY(promise->outcome == PROMISE_VALUE)) {
    ecl_return1(thread_env(thread), promise->value);
  }
  if (promise->outcome == PROMISE_VALUES) {
    return cl_values_list(promise->value);
  }
  if (promise->outcome == PROMISE_STOPPED) {
    stop_or_signal(thread, promise_condition(promise));
  }
  send_safe_point(thread_context(thread)); /* if this work is stifled too, it stops instead */
  lisp_signal(promise_condition(promise));
}

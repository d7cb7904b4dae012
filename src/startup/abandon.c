/* A weak link for each future would take the collector's lock twice. Instead, at the end of each
 * collection, we look at the futures that are queued or running and ask whether their handles were
 * marked. HURRY pays nothing. */
#include "startup/abandon.h"

#include "futures/future.h"
#include "messages/customer.h"
#include "sched/monitor.h"
#include "waiting/complaint.h"

/* Races within races, or futures that wait on the heap for futures, are followed this far. */
enum { LONGEST_CHAIN_OF_NEED = 256 };

bool abandon_handle_survived(const struct promise *promise) {
  cl_object handle = promise->handle != 0 ? heap_survived(promise->handle) : NULL;
  return handle != NULL && GC_size(handle) >= sizeof(instance_header) &&
         actor_kind(handle) == ACTOR_FUTURE && promise_of(handle) == promise;
}

static bool may_be_abandoned(const struct promise *promise) {
  return promise != NULL && promise->kind <= PROMISE_CELL;
}

/* When in doubt, it is wanted. */
static bool is_wanted(const struct promise *promise) {
  for (int steps = 0; steps < LONGEST_CHAIN_OF_NEED; steps++) {
    if (!may_be_abandoned(promise) || abandon_handle_survived(promise)) {
      return true;
    }
    if (room_is_empty(&promise->room)) {
      return LOAD_RELAXED(&promise->state) == PROMISE_DONE;
    }
    const struct waiter *waiter = (const struct waiter *)room_only_guest(&promise->room);
    const struct waiter_type *type = waiter != NULL ? waiter->type : NULL;
    atomic_signal_fence(memory_order_seq_cst);
    /* A waiter that has left may have become a task, and then that was no type. */
    if (type == NULL || (const struct waiter *)room_only_guest(&promise->room) != waiter ||
        type->beneficiary == NULL) {
      return true;
    }
    promise = type->beneficiary(waiter);
  }
  return true;
}

static bool abandon_if_unwanted(struct task *task) {
  struct promise *promise = future_of_task(task);
  bool is_unwanted = promise != NULL && !is_wanted(promise);
  if (is_unwanted) {
    atomic_store(&promise->is_abandoned, true);
  }
  return is_unwanted;
}

static void examine_queued(void *task) {
  abandon_if_unwanted(task);
}

static void on_marks_final(void) {
  /* Making the first threads sets off a collection. A program's first future would never run. */
  bool has_begun = pool_statistics().tasks > 0;
  for (size_t index = 0; has_begun && index < context_count(); index++) {
    struct thread *thread = thread_at(index);
    deque_visit(&thread->worker.deque, examine_queued);
    abandon_if_unwanted(LOAD_ACQUIRE(&thread->worker.next));
    if (abandon_if_unwanted(LOAD_ACQUIRE(&thread->worker.current))) {
      thread_alert(thread);
    }
  }
  complaint_after_collection();
}

static void on_world_stopped(void) {
  for (size_t index = 0; index < context_count(); index++) {
    deque_sweep(&worker_at(index)->deque);
  }
}

static bool awaits_collection(void) {
  bool anyone_waits = false;
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    const struct promise *future = future_of_task(LOAD_ACQUIRE(&worker->current));
    if (may_be_abandoned(future) && !LOAD_RELAXED(&future->is_abandoned)) {
      return true;
    }
    anyone_waits = anyone_waits || LOAD_RELAXED(&worker->is_parked);
  }
  return complaint_any_unreceived() || customer_any_at_risk(anyone_waits);
}

void abandon_init(void) {
  monitor_init(awaits_collection);
  heap_observe((struct heap_observer){on_world_stopped, on_marks_final});
}

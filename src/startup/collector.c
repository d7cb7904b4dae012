/* A weak link for each future would take the collector's lock twice. Instead, at the end of each
 * collection, we look at the futures that are queued, running or suspended, and ask whether their
 * handles were marked. HURRY pays nothing. */
#include "startup/collector.h"

#include "futures/future.h"
#include "futures/suspension.h"
#include "messages/customer.h"
#include "sched/monitor.h"
#include "waiting/complaint.h"
#include "waiting/job.h"

/* Races within races, or futures that wait on the heap for futures, are followed this far. */
enum { LONGEST_CHAIN_OF_NEED = 256 };
/* Every link in a chain of suspended futures is examined in its own right, so each looks only this
 * many links along. What one collection leaves of the chain, the next takes up. */
enum { SUSPENSIONS_FOLLOWED = 3 };

/* A future is wanted if the program can reach its handle, or if its only waiter works for a future
 * that is wanted. Other threads are running and may change what we read, so when in doubt, it is.
 */
static bool is_wanted(const struct promise *promise, int most_suspensions) {
  for (int steps = 0; steps < LONGEST_CHAIN_OF_NEED; steps++) {
    if (!promise_may_be_abandoned(promise) || promise_handle_survived(promise)) {
      return true;
    }
    if (LOAD_RELAXED(&promise->is_abandoned)) {
      return false;
    }
    if (room_is_empty(&promise->room)) {
      return LOAD_RELAXED(&promise->state) == PROMISE_DONE;
    }
    const struct waiter *waiter = (const struct waiter *)room_only_guest(&promise->room);
    const struct waiter_type *type =
        waiter != NULL ? __atomic_load_n(&waiter->type, __ATOMIC_RELAXED) : NULL;
    /* A waiter that has left may have become a task, and then what we read was no type. */
    if (type == NULL || !room_still_has(&promise->room, &waiter->guest) ||
        type->beneficiary == NULL || (type == &future_suspension_type && most_suspensions-- == 0)) {
      return true;
    }
    promise = type->beneficiary(waiter);
  }
  return true;
}

static bool is_wanted_while_suspended(const struct promise *promise) {
  return is_wanted(promise, SUSPENSIONS_FOLLOWED);
}

static bool abandon_if_unwanted(struct task *task) {
  struct promise *promise = future_of_task(task);
  bool is_unwanted = promise != NULL && !is_wanted(promise, LONGEST_CHAIN_OF_NEED);
  if (is_unwanted) {
    atomic_store(&promise->is_abandoned, true);
  }
  return is_unwanted;
}

static void examine_queued(void *task) {
  abandon_if_unwanted(task);
}

static void on_marks_final(void) {
  /* Making the first threads sets off a collection, at which a program's first future, if it was
   * dropped, would always be abandoned. So nothing is, until some task has begun. */
  bool has_begun = pool_statistics().tasks > 0;
  for (size_t index = 0; has_begun && index < context_count(); index++) {
    struct thread *thread = thread_at(index);
    deque_visit(&thread->worker.deque, examine_queued);
    abandon_if_unwanted(LOAD_ACQUIRE(&thread->worker.next));
    if (abandon_if_unwanted(LOAD_ACQUIRE(&thread->worker.current))) {
      thread_alert(thread);
    }
  }
  suspension_after_collection(is_wanted_while_suspended);
  complaint_after_collection();
}

static void on_world_stopped(void) {
  for (size_t index = 0; index < context_count(); index++) {
    deque_sweep(&worker_at(index)->deque);
    STORE_RELAXED(&thread_at(index)->crowded, NULL); /* a hint, which must not keep it alive */
  }
}

static bool awaits_collection(void) {
  bool anyone_waits = false;
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    const struct promise *future = future_of_task(LOAD_ACQUIRE(&worker->current));
    if (promise_may_be_abandoned(future) && !LOAD_RELAXED(&future->is_abandoned)) {
      return true;
    }
    anyone_waits = anyone_waits || LOAD_RELAXED(&worker->is_parked);
  }
  return complaint_any_unreceived() || customer_any_at_risk(anyone_waits) ||
         suspension_any_at_risk(anyone_waits);
}

static atomic_bool finalizing_is_queued;

static void call_finalizers(struct thread *thread, void *has_finished) {
  (void)thread;
  heap_run_finalizers();
  *(bool *)has_finished = true;
}

/* An error in one finalizer is a complaint, and the rest still run. */
static void run_finalizers(struct worker *worker, struct task *task) {
  (void)task;
  struct thread *thread = (struct thread *)worker;
  atomic_store(&finalizing_is_queued, false);
  for (bool has_finished = false; !has_finished;) {
    job_run(thread, activity_task_terms(NULL, floats_current(thread_env(thread))), call_finalizers,
            &has_finished);
  }
}

static struct task finalizing = {NULL, run_finalizers};

static bool postpone_finalizers(void) {
  bool is_running = monitor_is_running();
  if (is_running && !atomic_exchange(&finalizing_is_queued, true)) {
    monitor_add_chore(&finalizing);
  }
  /* A monitor that is ending must not run them either. They wait for the next collection. */
  return is_running ||
         (context_of_thread != NULL && ((struct worker *)context_of_thread)->is_monitor);
}

void collector_init(void) {
  monitor_init(awaits_collection);
  heap_add_root(&finalizing, sizeof finalizing); /* it links to other tasks */
  heap_observe((struct heap_observer){on_world_stopped, on_marks_final, postpone_finalizers});
}

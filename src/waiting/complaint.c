/* Where errors go when their asker has gone: the WITH-EXCEPTIONS of Memo 1106, appendix B.1. */
#include "waiting/complaint.h"

#include "sched/monitor.h"
#include "waiting/activity.h"
#include "waiting/backtrace.h"
#include "waiting/sponsor.h"

struct unreceived {
  /* Changed under the lock. The collector reads the list without it, so an entry that is taken out
   * keeps its link. */
  _Atomic(struct unreceived *) next;
  struct unreceived *next_due;
  struct promise *promise;
  atomic_bool is_lost; /* its handle has been collected */
};

struct delivery {
  struct task task;
  struct sponsor *origin;
  cl_object condition;
  floats_traps traps;
};

static struct lock lock = LOCK_INITIALIZER(LOCK_LEAF);
static _Atomic(struct unreceived *) unreceived;
static atomic_size_t printed;
static atomic_bool sweep_is_queued;

size_t complaint_count(void) {
  return atomic_load(&printed);
}

bool complaint_any_unreceived(void) {
  return atomic_load(&unreceived) != NULL;
}

static struct sponsor *supervisor_of(const struct sponsor *sponsor) {
  return sponsor != NULL ? sponsor->supervisor : NULL;
}

static void call_supervisor(struct thread *thread, void *data) {
  const struct delivery *delivery = data;
  thread->scope.grace = CLOCK_NEVER; /* it may stifle its own sponsor, and go on */
  send_with(thread_context(thread), delivery->origin->supervisor->on_complaint,
            LISP_KEYWORD("CALL"), delivery->condition);
}

static void print(struct thread *thread, void *condition) {
  (void)thread;
  cl_funcall(2, LISP_SYMBOL("PRINT-COMPLAINT"), condition);
}

static void print_now(struct thread *thread, cl_object condition) {
  if (backtrace_was_logged(condition)) {
    return;
  }
  struct activity activity;
  struct terms terms = activity_sealed_terms(NULL, floats_current(thread_env(thread)));
  atomic_fetch_add(&printed, 1);
  activity_run(thread, &activity, &terms, print, condition);
  activity_close(thread, &activity);
}

static void deliver(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct delivery *delivery = (struct delivery *)task;
  struct sponsor *supervisor = supervisor_of(delivery->origin);
  struct terms terms = activity_task_terms(supervisor, delivery->traps);
  struct activity activity;
  activity.is_exiting = false;
  if (supervisor == NULL) {
    print_now(thread, delivery->condition);
  } else if (activity_run(thread, &activity, &terms, call_supervisor, delivery) ==
             ACTIVITY_FAILED) {
    complaint_raise(thread, supervisor->parent, activity.condition);
  }
  sponsor_release(thread, delivery->origin);
  activity_close(thread, &activity);
}

/* Printing may run the user's methods, so the monitor leaves that to the pool too. */
void complaint_raise(struct thread *thread, struct sponsor *sponsor, cl_object condition) {
  if (supervisor_of(sponsor) == NULL && !thread->worker.is_monitor) {
    print_now(thread, condition);
    return;
  }
  struct delivery *delivery = thread_allocate(thread, sizeof *delivery);
  *delivery =
      (struct delivery){{NULL, deliver}, sponsor, condition, floats_current(thread_env(thread))};
  sponsor_hold(sponsor);
  pool_submit(&thread->worker, &delivery->task);
}

static void raise_once(struct thread *thread, struct promise *promise) {
  if (!atomic_exchange(&promise->is_received, true)) {
    complaint_raise(thread, promise->sponsor, promise->value);
  }
}

void complaint_watch(struct thread *thread, struct promise *promise) {
  bool is_supervised = supervisor_of(promise->sponsor) != NULL;
  if (promise->kind == PROMISE_HURRY && !is_supervised) {
    return; /* a future that nobody uses need not have run at all */
  }
  if (promise->handle == 0 || (promise->kind == PROMISE_SPAWN && is_supervised)) {
    raise_once(thread, promise);
    return;
  }
  struct unreceived *entry = thread_allocate(thread, sizeof *entry);
  entry->promise = promise;
  lock_take(&lock);
  atomic_init(&entry->next, atomic_load(&unreceived));
  atomic_store(&unreceived, entry);
  lock_release(&lock);
  pool_try_to_start(); /* if it cannot, the error is still reported at exit */
  monitor_wake();
}

/* Drops the entries that have been received, and raises, oldest first, those that IS_DUE picks. */
static bool sweep(struct thread *thread, bool (*is_due)(const struct unreceived *, const void *),
                  const void *data) {
  struct unreceived *due = NULL;
  lock_take(&lock);
  _Atomic(struct unreceived *) *link = &unreceived;
  for (struct unreceived *entry = NULL; (entry = atomic_load(link)) != NULL;) {
    bool is_received = atomic_load(&entry->promise->is_received);
    if (!is_received && !is_due(entry, data)) {
      link = &entry->next;
      continue;
    }
    atomic_store(link, atomic_load(&entry->next));
    if (!is_received) {
      entry->next_due = due;
      due = entry;
    }
  }
  lock_release(&lock);
  for (const struct unreceived *entry = due; entry != NULL; entry = entry->next_due) {
    raise_once(thread, entry->promise);
  }
  return due != NULL;
}

static bool is_lost(const struct unreceived *entry, const void *data) {
  (void)data;
  return atomic_load(&entry->is_lost);
}

static bool is_supervised_under(const struct unreceived *entry, const void *sponsor) {
  return supervisor_of(entry->promise->sponsor) != NULL &&
         sponsor_is_within(entry->promise->sponsor, sponsor);
}

static bool is_any(const struct unreceived *entry, const void *data) {
  (void)entry, (void)data;
  return true;
}

bool complaint_flush_under(struct thread *thread, struct sponsor *sponsor) {
  return complaint_any_unreceived() && sweep(thread, is_supervised_under, sponsor);
}

static void sweep_lost(struct worker *worker, struct task *task) {
  (void)task;
  atomic_store(&sweep_is_queued, false);
  sweep((struct thread *)worker, is_lost, NULL);
}

static struct task sweep_chore = {NULL, sweep_lost};

void complaint_after_collection(void) {
  struct unreceived *first = atomic_load(&unreceived);
  for (struct unreceived *entry = first; entry != NULL; entry = atomic_load(&entry->next)) {
    if (!promise_handle_survived(entry->promise)) {
      atomic_store(&entry->is_lost, true);
    }
  }
  if (first != NULL && !atomic_exchange(&sweep_is_queued, true)) {
    monitor_add_chore(&sweep_chore);
  }
}

static cl_object flush_complaints(void) {
  struct thread *thread = thread_current();
  dynamic_defer_interrupts(thread_env(thread));
  sweep(thread, is_any, NULL);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ecl_make_fixnum(complaint_count()));
}

static cl_object report_complaint(cl_object condition) {
  struct thread *thread = thread_current();
  dynamic_defer_interrupts(thread_env(thread));
  complaint_raise(thread, thread->scope.sponsor, condition);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

void complaint_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("FLUSH-COMPLAINTS", flush_complaints, 0),
      LISP_FIXED("REPORT-COMPLAINT", report_complaint, 1)};
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_add_root(&unreceived, sizeof unreceived);
  heap_add_root(&sweep_chore, sizeof sweep_chore); /* it links to other chores */
}

/* Waiters on the heap are on no list, since keeping one would slow every wait. A report finds them
 * by looking through the heap for blocks that begin as a waiter does. */
#include "startup/report.h"

#include "futures/suspension.h"
#include "host/threads.h"
#include "messages/customer.h"
#include "messages/letter.h"
#include "messages/postponed.h"
#include "sched/timers.h"
#include "waiting/complaint.h"
#include "waiting/continuation.h"
#include "waiting/wait.h"

static cl_object statistics(void) {
  struct pool_statistics pool = pool_statistics();
  wait_note_report();
  const struct {
    const char *name;
    size_t count;
  } rows[] = {{"WORKERS", pool.size},
              {"THREADS", pool.threads},
              {"IDLE", pool.idle},
              {"PARKED", pool.parked},
              {"QUEUED", pool.queued},
              {"TASKS", pool.tasks},
              {"TIMERS", timers_count()},
              {"CUSTOMERS", customer_count()},
              {"COMPLAINTS", complaint_count()}};
  cl_object plist = ECL_NIL;
  for (size_t index = HOST_COUNT(rows); index-- > 0;) {
    plist =
        cl_listX(3, ecl_make_keyword(rows[index].name), ecl_make_fixnum(rows[index].count), plist);
  }
  ecl_return1(ecl_process_env(), plist);
}

/* A number for the task in which the worker is asleep, in a system call that is no wait of ours; or
 * 0. */
static unsigned long blocked_task(const struct worker *worker) {
  bool is_blocked = atomic_load(&worker->is_pooled) && LOAD_RELAXED(&worker->current) != NULL &&
                    !atomic_load(&worker->is_parked) &&
                    threads_is_blocked(atomic_load(&worker->system_id));
  return is_blocked
             ? LOAD_RELAXED(&worker->started) + (unsigned long)LOAD_RELAXED(&worker->parked_at)
             : 0;
}

/* It looks twice, so as to pass over those that are only in line for a lock of ours or the
 * collector's. */
static cl_object count_blocked_workers(void) {
  struct thread *self = thread_current();
  size_t limit = context_count();
  unsigned long *tasks = thread_allocate(self, limit * sizeof *tasks);
  bool are_any = false;
  for (size_t index = 0; index < limit; index++) {
    tasks[index] = blocked_task(worker_at(index));
    are_any = are_any || tasks[index] != 0;
  }
  if (are_any) {
    bell_sleep(&(struct bell){0}, clock_now() + 20 * CLOCK_MILLISECOND);
  }
  size_t count = 0;
  for (size_t index = 0; index < limit; index++) {
    count += tasks[index] != 0 && tasks[index] == blocked_task(worker_at(index));
  }
  ecl_return1(thread_env(self), ecl_make_fixnum(count));
}

/* Waiters that are alike make one row. Past this many rows, the rest are only counted. */
enum { MOST_ROWS = 64 };

struct row {
  const char *description; /* a FORMAT control, for `detail` */
  cl_object detail;
  const char *awaited; /* likewise, for `source` */
  cl_object source;
  size_t count;
};

struct tally {
  struct row rows[MOST_ROWS];
  size_t row_count, others;
};

static void add_row(struct tally *tally, struct row row) {
  struct row *end = tally->rows + tally->row_count;
  struct row *same = tally->rows;
  while (same < end && (same->description != row.description || same->detail != row.detail ||
                        same->awaited != row.awaited || same->source != row.source)) {
    same++;
  }
  if (same == tally->rows + MOST_ROWS) {
    tally->others++;
    return;
  }
  if (same == end) {
    *same = row;
    tally->row_count++;
  }
  same->count++;
}

static void describe_awaited(struct row *row, const struct promise *promise) {
  struct serializer *serializer =
      promise->kind == PROMISE_REPLY ? atomic_load(&promise->serializer) : NULL;
  row->source = ECL_NIL;
  if (serializer != NULL) {
    row->awaited = "a reply from ~s";
    row->source = (cl_object)serializer;
  } else if (promise->kind == PROMISE_REPLY) {
    row->awaited = "a reply~@[ to ~s~]";
    row->source = promise->selector != OBJNULL ? promise->selector : ECL_NIL;
  } else {
    row->awaited = promise->kind == PROMISE_PLAIN  ? "a promise"
                   : promise->kind == PROMISE_CELL ? "a race"
                                                   : "a future";
  }
}

static void tally_waiter(struct tally *tally, const struct waiter *waiter) {
  static const struct waiter_type *const types[] = {&continuation_type, &future_suspension_type,
                                                    &letter_held_type, &postponed_when_done_type};
  for (size_t index = 0; index < HOST_COUNT(types); index++) {
    const struct waiter_type *type = types[index];
    const struct promise *source = waiter->source;
    if (waiter->type == type && source != NULL && !promise_is_settled(source)) {
      struct row row = {.description = type->description,
                        .detail = type->detail != NULL ? type->detail(waiter) : ECL_NIL};
      describe_awaited(&row, source);
      row.awaited = type == &postponed_when_done_type ? "a sponsor's work to end" : row.awaited;
      add_row(tally, row);
    }
  }
}

static void tally_block(void *block, size_t size, void *tally) {
  if (size >= sizeof(struct waiter)) {
    tally_waiter(tally, block);
  }
  if (size >= sizeof(instance_header) &&
      instance_is_of(block, actor_classes[ACTOR_CUSTOMER], ACTOR_CUSTOMER)) {
    const struct promise *promise = customer_outstanding_promise(block);
    if (promise != NULL && promise->kind == PROMISE_REPLY) {
      cl_object selector = promise->selector != OBJNULL ? promise->selector : ECL_NIL;
      add_row(tally, (struct row){.description = "the sender of ~:[a message~;~:*~s~]",
                                  .detail = selector,
                                  .awaited = "a kept customer to be answered",
                                  .source = ECL_NIL});
    }
  }
}

/* Two values: a list of (count description detail awaited source), and how many more waiters there
 * are. */
static cl_object heap_waiters(void) {
  struct tally tally = {0};
  heap_survey(tally_block, &tally);
  cl_object rows = ECL_NIL;
  for (const struct row *row = tally.rows; row < tally.rows + tally.row_count; row++) {
    rows = ecl_cons(cl_list(5, ecl_make_fixnum(row->count),
                            ecl_make_constant_base_string(row->description, -1), row->detail,
                            ecl_make_constant_base_string(row->awaited, -1), row->source),
                    rows);
  }
  ecl_return2(ecl_process_env(), rows, ecl_make_fixnum(tally.others));
}

void report_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("STATISTICS", statistics, 0),
      LISP_FIXED("%BLOCKED-WORKERS", count_blocked_workers, 0),
      LISP_FIXED("%HEAP-WAITERS", heap_waiters, 0),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

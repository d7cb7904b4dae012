/* A *span* is a future that runs a range of a batch's entrants, claiming them one at a time.
 *
 * While a span has entrants that it has not claimed, a *helper* for it is queued. That is another
 * span, which begins by taking over some of them. So the pool shares out time among entrants as it
 * does among any tasks.
 *
 * An entrant that fails, is stopped, is suspended or returns a future ends its span, and the span's
 * outcome is that entrant's. The helper goes on with the rest.
 *
 * After a long run of quick entrants, a span delivers their results several at a time. Should the
 * next prove slow, the helper delivers those that were held back. */
#include "futures/batch.h"

#include "futures/future.h"
#include "host/dice.h"
#include "sched/stress.h"
#include "waiting/activity.h"
#include "waiting/charge.h"
#include "waiting/stop.h"

/* Entrants are brisk if those between two deliveries take less than this. */
#define BRISK_TIME (100 * CLOCK_MICROSECOND)
/* A batch that begins this soon after it was made has a creator that has not yet parked. */
#define PROMPT_START (6 * CLOCK_MICROSECOND)
enum {
  /* A span holds back one result for each so many brisk entrants, up to a limit. */
  ENTRANTS_PER_HELD = STRESS_SIZE(16, 1),
  MOST_HELD = 1024,
  SHORTEST_HALVED = STRESS_SIZE(32, 2), /* a shorter range is taken over whole, and so in order */
};

struct range {
  uint32_t next, end;
};

struct span {
  struct waiter waiter; /* on its own future */
  struct future_routine routine;
  struct batch *batch;
  struct span *other; /* the one that it is to help; in `unstarted`, the next */
  _Alignas(sizeof(struct range)) _Atomic(struct range) unclaimed; /* only it advances `next` */
  /* Entrants from `finished` to `next` are under way. Those from `delivered` to `finished` have
   * their results in `items`. */
  atomic_uint finished, delivered;
  bool has_begun;
};

static const struct waiter_type span_type;
static cl_object run_span(struct thread *thread, struct future_routine *routine);

static struct span *make_span(struct thread *thread, struct batch *batch) {
  struct span *span = thread_allocate(thread, sizeof *span);
  span->waiter.type = &span_type;
  span->routine.run = run_span;
  span->batch = batch;
  return span;
}

static void set_range(struct span *span, uint32_t first, uint32_t end) {
  atomic_init(&span->unclaimed, ((struct range){first, end}));
  atomic_init(&span->finished, first);
  atomic_init(&span->delivered, first);
}

/* With interrupts deferred, on any thread. The acquire pairs with finish_until. */
static void deliver(struct thread *thread, struct span *span) {
  uint32_t end = LOAD_ACQUIRE(&span->finished);
  uint32_t first = LOAD_RELAXED(&span->delivered);
  while (first < end && !atomic_compare_exchange_weak(&span->delivered, &first, end)) {
  }
  if (first < end) {
    cl_object *results = span->batch->items + first;
    span->batch->type->deliver(thread, span->batch, results, end - first);
    memset(results, 0, (end - first) * sizeof(cl_object));
  }
}

HOST_INLINE void finish_until(struct span *span, uint32_t end) {
  STORE_RELEASE(&span->finished, end);
}

/* Waking a worker costs more than a few quick entrants do, so at first their helper wakes none. If
 * they are slow after all, the creator wakes one when it parks, or else the monitor does. */
static void queue_helper(struct thread *thread, struct span *span) {
  const struct batch *batch = span->batch;
  struct span *helper = make_span(thread, span->batch);
  helper->other = span;
  struct promise *future = future_make_routine(thread, &batch->model, &helper->routine);
  future_push(thread, future, &helper->waiter);
  if (batch->count > BATCH_FEW || clock_now() - batch->started_at > PROMPT_START) {
    pool_notify();
  }
}

static void take_over(struct thread *thread, struct span *span, struct span *victim) {
  bool is_brisk = LOAD_RELAXED(&span->batch->is_brisk);
  struct range range = atomic_load(&victim->unclaimed);
  struct range kept;
  do {
    uint32_t length = range.end - range.next;
    kept = (struct range){range.next,
                          range.next + (is_brisk && length >= SHORTEST_HALVED ? length / 2 : 0)};
    stress_point();
  } while (!atomic_compare_exchange_weak(&victim->unclaimed, &range, kept));
  set_range(span, kept.end, range.end);
  /* Only now: if the victim is left with nothing, it can hold back no more before it ends. */
  deliver(thread, victim);
  if (kept.next < kept.end) {
    queue_helper(thread, victim);
  }
}

/* Claims the next MOST entrants, or all that are left. Returns false if none is. */
HOST_INLINE bool claim(struct span *span, uint32_t most) {
  struct range range = LOAD_RELAXED(&span->unclaimed);
  while (range.next < range.end) {
    struct range rest = {range.end - range.next > most ? range.next + most : range.end, range.end};
    if (atomic_compare_exchange_weak(&span->unclaimed, &range, rest)) {
      return true;
    }
  }
  return false;
}

/* With interrupts deferred. Claims the span's first entrants, before any helper can take them. */
static bool begin(struct thread *thread, struct span *span, uint32_t most) {
  span->has_begun = true;
  if (span->other != NULL) {
    take_over(thread, span, span->other);
    span->other = NULL;
  }
  bool has_any = claim(span, most);
  struct range rest = LOAD_RELAXED(&span->unclaimed);
  if (rest.next < rest.end) {
    queue_helper(thread, span);
  }
  return has_any;
}

static void deliver_between_entrants(struct thread *thread, struct span *span) {
  dynamic_defer_interrupts(thread_env(thread));
  deliver(thread, span);
  dynamic_allow_interrupts(thread_env(thread));
}

/* How many results a span holds back. */
struct pace {
  uint32_t brisk_run; /* entrants since the last slow one */
  uint32_t held;
  int64_t last_delivery;
};

static void keep_pace(struct thread *thread, struct span *span, struct pace *pace) {
  deliver_between_entrants(thread, span);
  int64_t now = clock_now();
  bool is_brisk = now - pace->last_delivery < BRISK_TIME;
  *pace = (struct pace){is_brisk ? pace->brisk_run + pace->held : pace->brisk_run / 2, 0, now};
  if (pace->brisk_run > MOST_HELD * ENTRANTS_PER_HELD) {
    pace->brisk_run = MOST_HELD * ENTRANTS_PER_HELD;
  }
  if (LOAD_RELAXED(&span->batch->is_brisk) != is_brisk) {
    STORE_RELAXED(&span->batch->is_brisk, is_brisk);
  }
}

/* Should the span leave its other entrants to its helper? */
HOST_INLINE bool must_give_way(struct thread *thread) {
  return LOAD_RELAXED(&thread->worker.should_yield) ||
         (HOST_UNLIKELY(LOAD_RELAXED(&thread_context(thread)->careful)) &&
          (thread->scope.grace != 0 || stop_is_due(thread)));
}

/* What a first span needs is in its creator's cache. Its client's fields follow the batch. */
static void fetch_ahead(const struct span *span) {
  const struct batch *batch = span->batch;
  cache_fetch(span, sizeof *span);
  cache_fetch(batch, sizeof *batch + CACHE_LINE);
  for (size_t index = 0; index < BATCH_FEW; index++) {
    __builtin_prefetch(batch->few_items[index]);
  }
  __builtin_prefetch(batch->type->beneficiary(batch));
}

static cl_object run_span(struct thread *thread, struct future_routine *routine) {
  struct span *span = HOST_OUTER(routine, struct span, routine);
  struct batch *batch = span->batch;
  struct context *context = thread_context(thread);
  if (span->other == NULL) {
    fetch_ahead(span);
  }
  dynamic_defer_interrupts(context->env);
  bool has_claimed = begin(thread, span, 1);
  dynamic_allow_interrupts(context->env);
  uint32_t index = LOAD_RELAXED(&span->finished);
  if (!batch->is_shared) {
    return batch->type->call(thread, batch, index);
  }
  struct pace pace = {.last_delivery = has_claimed ? clock_now() : 0};
  cl_object value = ECL_NIL;
  for (; has_claimed; has_claimed = !must_give_way(thread) && claim(span, 1)) {
    value = batch->type->call(thread, batch, index);
    if (HOST_UNLIKELY(thread->activity->suspension != NULL || actor_kind(value) == ACTOR_FUTURE)) {
      break;
    }
    batch->items[index] = value;
    finish_until(span, ++index);
    bindings_restore(context, context->inherited);
    floats_adopt(context->env, batch->model.traps);
    if (++pace.held * ENTRANTS_PER_HELD > pace.brisk_run) {
      keep_pace(thread, span, &pace);
    }
  }
  deliver_between_entrants(thread, span);
  ecl_return1(context->env, value);
}

/* The span's future has settled, and its outcome is that of whichever entrants were under way. If
 * it was stopped before it began, it is that of the first; or of all, if they would be stopped too.
 */
static void end_span(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct span *span = (struct span *)task;
  struct promise *future = span->waiter.source;
  span->waiter.source = NULL;
  if (!span->has_begun) {
    bool is_doomed = sponsor_is_stifled(future->sponsor) || LOAD_RELAXED(&future->is_abandoned);
    begin(thread, span, is_doomed ? UINT32_MAX : 1);
  }
  struct range rest = atomic_load(&span->unclaimed);
  uint32_t index = LOAD_RELAXED(&span->finished);
  if (index < rest.next) {
    cl_object result = future_result(thread, future);
    while (index < rest.next) {
      span->batch->items[index++] = result;
    }
    finish_until(span, index);
  }
  deliver(thread, span);
}

static void wake_span(struct thread *thread, struct waiter *waiter) {
  future_wake(thread, waiter, end_span);
}

static struct promise *beneficiary(const struct waiter *waiter) {
  const struct batch *batch = ((const struct span *)waiter)->batch;
  return batch->type->beneficiary(batch);
}

static const struct waiter_type span_type = {.wake = wake_span, .beneficiary = beneficiary};

size_t batch_count_items(cl_object items) {
  size_t count = 0;
  if (ECL_VECTORP(items)) {
    return (size_t)ecl_length(items);
  }
  for (; ECL_CONSP(items); items = ECL_CONS_CDR(items)) {
    count++;
  }
  return count;
}

static void copy_items(cl_object items, cl_object *copy, size_t count) {
  if (ECL_VECTORP(items)) {
    for (size_t index = 0; index < count; index++) {
      copy[index] = ecl_aref1(items, index);
    }
    return;
  }
  for (size_t index = 0; index < count; index++) {
    copy[index] = ECL_CONSP(items) ? ECL_CONS_CAR(items) : ECL_NIL; /* another thread may cut it */
    items = ECL_CONSP(items) ? ECL_CONS_CDR(items) : ECL_NIL;
  }
}

/* Entrants share a future unless an observer is to hear of each, or each needs its own random
 * state. */
void batch_prepare(struct thread *thread, struct batch *batch, const struct batch_type *type,
                   cl_object items, size_t count) {
  if (count > INT32_MAX) {
    lisp_limit("A race may have at most ~:D entrants.", 1, ecl_make_fixnum(INT32_MAX));
  }
  batch->type = type;
  batch->count = (uint32_t)count;
  batch->items =
      count <= BATCH_FEW ? batch->few_items : thread_allocate(thread, count * sizeof(cl_object));
  copy_items(items, batch->items, count);
  batch->is_shared = count > 1 && !charge_is_observed(thread) &&
                     dice_current(thread_env(thread)) == LOAD_RELAXED(&dice_unclaimed);
  if (batch->is_shared) {
    future_make_model(thread, &batch->model, ECL_NIL);
  }
  uint32_t length = batch->is_shared ? batch->count : 1;
  struct span **end = &batch->unstarted;
  for (uint32_t first = 0; first < count; first += length) {
    struct span *span = *end = make_span(thread, batch);
    end = &span->other;
    set_range(span, first, first + length);
    span->waiter.source =
        future_make_routine(thread, batch->is_shared ? &batch->model : NULL, &span->routine);
  }
}

void batch_start(struct thread *thread, struct batch *batch) {
  struct span *next = batch->unstarted;
  batch->unstarted = NULL;
  batch->started_at = clock_now();
  while (next != NULL) {
    struct span *span = next;
    next = span->other;
    span->other = NULL;
    promise_listen(thread, span->waiter.source, &span->waiter);
  }
}

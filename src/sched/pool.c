/* Queueing tasks, and waking the threads that are needed for them. */
#include <stdlib.h>

#include "host/cores.h"
#include "host/lisp.h"
#include "host/threads.h"
#include "sched/state.h"
#include "sched/stress.h"

enum { FIRST_DEQUE_CAPACITY = STRESS_SIZE(64, 2) };

/* A worker that is awake takes a task within the first of these. Parking and being woken cost the
 * second. */
#define SHORT_GLANCE (3 * CLOCK_MICROSECOND)
#define LONG_GLANCE (15 * CLOCK_MICROSECOND)

struct pool pool = {.lock = LOCK_INITIALIZER(LOCK_LEAF), .queue_lock = LOCK_INITIALIZER(LOCK_LEAF)};

int pool_configured_size(void) {
  const char *setting = getenv("ACT1_WORKERS");
  if (setting == NULL || *setting == '\0') {
    int cores = cores_available();
    return cores < POOL_LARGEST_SIZE ? cores : POOL_LARGEST_SIZE;
  }
  char *end = NULL;
  long size = strtol(setting, &end, 10);
  return *end == '\0' && size >= 1 && size <= POOL_LARGEST_SIZE ? (int)size : 0;
}

void pool_prepare(struct worker *worker) {
  while (worker->index < CONTEXT_LIMIT - 1 && worker_at(worker->index) != worker) {
    worker->index++;
  }
  worker->is_monitor = false;
  atomic_store(&worker->system_id, 0);
  atomic_store(&worker->wipes_left, POOL_WIPES_PER_TICK);
}

bool pool_start_monitor(void) {
  struct bell pause = {0};
  long previous = atomic_load(&pool.monitor_id);
  /* A kill can end the thread before it has begun. */
  while (atomic_load(&pool.monitor_id) == previous) {
    cl_object process = threads_start("MONITOR", pool.monitor_main, NULL, 1);
    if (process == ECL_NIL) {
      return false;
    }
    while (threads_is_alive(process) && atomic_load(&pool.monitor_id) == previous) {
      bell_sleep(&pause, clock_now() + 20 * CLOCK_MICROSECOND);
    }
  }
  return true;
}

bool pool_try_to_start(void) {
  if (HOST_LIKELY(LOAD_ACQUIRE(&pool.phase) != POOL_STOPPED)) {
    return true;
  }
  int size = pool_configured_size();
  threads_prepare();
  lock_take(&pool.lock);
  bool starts = LOAD_RELAXED(&pool.phase) == POOL_STOPPED;
  if (starts) {
    if (size != 0) {
      atomic_store(&pool.size, size);
    }
    pool.thread_limit = POOL_THREAD_LIMIT;
    atomic_store(&pool.phase, POOL_RUNNING);
  }
  lock_release(&pool.lock);
  if (starts && !pool_start_monitor()) {
    atomic_store(&pool.phase, POOL_STOPPED);
    return false;
  }
  return true;
}

bool pool_start_for_waiter(void) {
  if (HOST_UNLIKELY(atomic_load(&pool.phase) == POOL_CLOSED)) {
    int closed = POOL_CLOSED;
    atomic_store(&pool.was_reopened, true);
    atomic_store(&pool.is_quitting, false);
    atomic_compare_exchange_strong(&pool.phase, &closed, POOL_STOPPED);
  }
  return pool_try_to_start();
}

void pool_ensure_started(void) {
  if (!pool_try_to_start()) {
    lisp_limit("The system would not give Act 1 a thread.", 0);
  }
}

/* The load pairs with the monitor's store before it dozes: either it sees the caller's reason to
 * stay up, or the caller sees that it is dozing. */
void pool_alert_monitor(bool urgent) {
  if (urgent || atomic_load(&pool.monitor_is_dozing)) {
    bell_ring(&pool.monitor_bell);
  }
}

static bool wants_a_worker(void) {
  return atomic_load(&pool.running) < LOAD_RELAXED(&pool.size) && atomic_load(&pool.searching) == 0;
}

void pool_notify(void) {
  if (!wants_a_worker()) {
    return;
  }
  pool_ensure_started();
  struct worker *woken = NULL;
  bool hires = false;
  lock_take(&pool.lock);
  if (wants_a_worker() && LOAD_RELAXED(&pool.phase) == POOL_RUNNING) {
    woken = pool.idle;
    hires = woken == NULL && LOAD_RELAXED(&pool.threads) < pool.thread_limit;
    if (woken != NULL || hires) {
      atomic_fetch_add(&pool.running, 1);
      atomic_fetch_add(&pool.searching, 1);
    }
    if (woken != NULL) {
      pool.idle = woken->next_idle;
      woken->is_idle = false;
      atomic_fetch_sub(&pool.idle_count, 1);
    } else if (hires) {
      atomic_fetch_add(&pool.threads, 1);
      atomic_store(&pool.has_vacancy, true);
    }
  }
  lock_release(&pool.lock);
  if (woken != NULL) {
    bell_ring(&woken->bell);
  }
  pool_alert_monitor(hires);
}

static void toggle_offer(struct worker *worker) {
  worker->is_offering = !worker->is_offering;
  atomic_fetch_xor(&pool.offering[worker->index / POOL_WORD_BITS],
                   UINT64_C(1) << worker->index % POOL_WORD_BITS);
}

void pool_withdraw_offer(struct worker *worker) {
  if (worker->is_offering && deque_size(&worker->deque) == 0) {
    toggle_offer(worker);
  }
}

void pool_push(struct worker *worker, struct task *task) {
  DYNAMIC_ASSERT_DEFERRED();
  if (HOST_UNLIKELY(!worker->is_offering)) {
    toggle_offer(worker);
  }
  while (HOST_UNLIKELY(!deque_push(&worker->deque, task))) {
    size_t capacity = deque_capacity(&worker->deque);
    capacity = capacity == 0 ? FIRST_DEQUE_CAPACITY : 2 * capacity;
    struct deque_ring *ring = heap_allocate(&worker->context, deque_ring_size(capacity));
    if (capacity > deque_capacity(&worker->deque)) { /* a finalizer may have grown it */
      deque_grow(&worker->deque, ring, capacity);
    }
  }
}

/* A user's thread has a core of its own, so to wake the pool's last worker would make one thread
 * too many. That worker is left asleep until another finds more work than it can do, or the user's
 * thread parks, or the monitor ticks, which it does while any worker is running. */
static bool takes_last_core(void) {
  int core = threads_core();
  if (LOAD_RELAXED(&pool.user_core) != core) {
    STORE_RELAXED(&pool.user_core, core);
  }
  int running = atomic_load(&pool.running);
  return running > 0 && running == LOAD_RELAXED(&pool.size) - 1;
}

void pool_submit(struct worker *worker, struct task *task) {
  pool_push(worker, task);
  /* A worker looks for tasks once more after it has said that it is idle. With this fence, either
   * it sees the task or we see that it is idle. A worker that submits can do without: it will run
   * the task itself if no other does, and meanwhile the monitor is ticking. */
  if (!LOAD_RELAXED(&worker->is_pooled)) {
    atomic_thread_fence(memory_order_seq_cst);
    if (!worker->is_monitor && takes_last_core()) {
      return;
    }
  }
  pool_notify();
}

void pool_enqueue(struct task *task) {
  lock_take(&pool.queue_lock);
  task->next = NULL;
  *(pool.last != NULL ? &pool.last->next : &pool.first) = task;
  pool.last = task;
  atomic_fetch_add(&pool.queue_length, 1);
  lock_release(&pool.queue_lock);
}

struct task *pool_dequeue(void) {
  if (LOAD_RELAXED(&pool.queue_length) == 0) {
    return NULL;
  }
  lock_take(&pool.queue_lock);
  struct task *task = pool.first;
  if (task != NULL) {
    pool.first = task->next;
    pool.last = pool.first != NULL ? pool.last : NULL;
    task->next = NULL;
    atomic_fetch_sub(&pool.queue_length, 1);
  }
  lock_release(&pool.queue_lock);
  return task;
}

bool pool_has_work(void) {
  for (size_t index = pool_next_offer(0); index < CONTEXT_LIMIT;
       index = pool_next_offer(index + 1)) {
    if (deque_size(&worker_at(index)->deque) > 0) {
      return true;
    }
  }
  return atomic_load(&pool.queue_length) > 0;
}

void pool_yield(struct worker *worker, struct task *task) {
  pool_enqueue(task);
  worker->has_yielded = true;
}

bool pool_is_crowded(void) {
  return LOAD_RELAXED(&pool.threads) - LOAD_RELAXED(&pool.idle_count) >
         POOL_THREAD_LIMIT / 2 + LOAD_RELAXED(&pool.size);
}

/* The exchange pairs with the monitor's look before it dozes; see pool_alert_monitor. */
void pool_keep(struct worker *worker, struct task *task) {
  task = atomic_exchange(&worker->next, task);
  if (task != NULL) {
    pool_submit(worker, task);
  }
  if (!LOAD_RELAXED(&worker->is_pooled)) {
    pool_ensure_started();
    pool_alert_monitor(false);
  }
}

void pool_share_next(struct worker *worker) {
  struct task *task = pool_take_next(worker);
  if (task != NULL) {
    pool_submit(worker, task);
  }
}

bool pool_uncount(struct worker *worker) {
  bool was_counted = atomic_exchange(&worker->is_counted, false);
  if (was_counted) {
    atomic_fetch_sub(&pool.running, 1);
  }
  return was_counted;
}

bool pool_glance(struct worker *worker, bool (*is_done)(const void *data), const void *data) {
  int64_t start = clock_now();
  for (int64_t spent = 0; !is_done(data); spent = clock_now() - start) {
    if (spent >= LONG_GLANCE || (spent >= SHORT_GLANCE && deque_size(&worker->deque) > 0)) {
      return false;
    }
    clock_relax();
  }
  return true;
}

void pool_park(struct worker *worker) {
  STORE_RELAXED(&worker->parked_at, clock_now());
  atomic_store(&worker->is_parked, true);
  pool_withdraw_offer(worker);
  if (LOAD_RELAXED(&worker->is_pooled)) {
    pool_uncount(worker);
  }
  if (pool_has_work() && atomic_load(&pool.phase) == POOL_RUNNING) {
    pool_notify();
  }
}

void pool_unpark(struct worker *worker, bool was_served) {
  atomic_store(&worker->is_parked, false);
  STORE_RELAXED(&worker->is_evicted, false);
  if (LOAD_RELAXED(&worker->is_pooled)) {
    atomic_fetch_add(&pool.running, 1);
    atomic_store(&worker->is_counted, true);
    if (was_served && LOAD_RELAXED(&pool.is_starved)) {
      STORE_RELAXED(&pool.is_starved, false);
    }
    pool_alert_monitor(false);
  }
}

void pool_stand_aside(struct worker *worker) {
  if (pool_uncount(worker) && pool_has_work()) {
    pool_notify();
  }
}

bool pool_is_starved(void) {
  return LOAD_RELAXED(&pool.is_starved);
}

struct pool_statistics pool_statistics(void) {
  struct pool_statistics counts = {.size = (size_t)atomic_load(&pool.size),
                                   .threads = (size_t)atomic_load(&pool.threads),
                                   .idle = (size_t)atomic_load(&pool.idle_count),
                                   .queued = atomic_load(&pool.queue_length)};
  for (size_t index = 0; index < context_count(); index++) {
    const struct worker *worker = worker_at(index);
    counts.parked += LOAD_RELAXED(&worker->is_pooled) && LOAD_RELAXED(&worker->is_parked);
    counts.queued += deque_size(&worker->deque) +
                     (!LOAD_RELAXED(&worker->is_pooled) && atomic_load(&worker->next) != NULL);
    counts.tasks += LOAD_RELAXED(&worker->started);
  }
  return counts;
}

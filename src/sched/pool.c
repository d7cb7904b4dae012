/* Queueing tasks, waking workers, and starting and stopping the pool. */
#include <sched.h>
#include <stdlib.h>

#include "host/lisp.h"
#include "host/threads.h"
#include "sched/state.h"
#include "sched/stress.h"

enum {
  FIRST_DEQUE_CAPACITY = STRESS_SIZE(64, 2),
  LARGEST_SIZE = POOL_THREAD_LIMIT / 2,
};

/* How long halted work has to unwind. */
#define HALTING_PATIENCE (2 * CLOCK_SECOND)

struct pool pool = {.lock = PTHREAD_MUTEX_INITIALIZER, .queue_lock = PTHREAD_MUTEX_INITIALIZER};

/* 0 if the setting is bad. */
static int configured_size(const char *setting) {
  if (setting != NULL && *setting != '\0') {
    char *end = NULL;
    long size = strtol(setting, &end, 10);
    return *end == '\0' && size >= 1 && size <= LARGEST_SIZE ? (int)size : 0;
  }
  cpu_set_t cores;
  return sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

void pool_init(void) {
  const char *setting = getenv("ACT1_WORKERS");
  atomic_init(&pool.size, configured_size(setting));
  if (LOAD_RELAXED(&pool.size) == 0) {
    lisp_fail("ACT1_WORKERS is ~S. It must be a whole number from 1 to ~D.", 2,
              ecl_make_simple_base_string(setting, -1), ecl_make_fixnum(LARGEST_SIZE));
  }
  threads_init();
  heap_add_root(&pool, sizeof pool);
}

void pool_ensure_started(void) {
  if (HOST_LIKELY(LOAD_ACQUIRE(&pool.phase) != POOL_STOPPED)) {
    return;
  }
  int size = configured_size(getenv("ACT1_WORKERS"));
  pthread_mutex_lock(&pool.lock);
  bool starts = LOAD_RELAXED(&pool.phase) == POOL_STOPPED;
  if (starts) {
    if (size != 0) {
      atomic_store(&pool.size, size);
    }
    pool.thread_limit = POOL_THREAD_LIMIT;
    atomic_store(&pool.phase, POOL_RUNNING);
  }
  pthread_mutex_unlock(&pool.lock);
  if (starts) {
    threads_prepare();
    monitor_start();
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
  pthread_mutex_lock(&pool.lock);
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
      atomic_fetch_add(&pool.vacancies, 1);
    }
  }
  pthread_mutex_unlock(&pool.lock);
  if (woken != NULL) {
    bell_ring(&woken->bell);
  }
  monitor_alert(hires);
}

void pool_push(struct worker *worker, struct task *task) {
  while (HOST_UNLIKELY(!deque_push(&worker->deque, task))) {
    size_t capacity = deque_capacity(&worker->deque);
    capacity = capacity == 0 ? FIRST_DEQUE_CAPACITY : 2 * capacity;
    struct deque_ring *ring = heap_allocate(&worker->context, deque_ring_size(capacity));
    if (capacity > deque_capacity(&worker->deque)) { /* a finalizer may have grown it */
      deque_grow(&worker->deque, ring, capacity);
    }
  }
}

void pool_submit(struct worker *worker, struct task *task) {
  pool_push(worker, task);
  /* Pairs with the last look that a worker takes before it sleeps. A worker that misses one spares
   * itself the fence: it will run the task itself, and meanwhile the monitor is ticking. */
  if (!LOAD_RELAXED(&worker->is_pooled)) {
    atomic_fetch_add(&worker->helped, 0);
  }
  pool_notify();
}

void pool_enqueue(struct task *task) {
  pthread_mutex_lock(&pool.queue_lock);
  task->next = NULL;
  *(pool.last != NULL ? &pool.last->next : &pool.first) = task;
  pool.last = task;
  atomic_fetch_add(&pool.queue_length, 1);
  pthread_mutex_unlock(&pool.queue_lock);
}

struct task *pool_dequeue(void) {
  if (LOAD_RELAXED(&pool.queue_length) == 0) {
    return NULL;
  }
  pthread_mutex_lock(&pool.queue_lock);
  struct task *task = pool.first;
  if (task != NULL) {
    pool.first = task->next;
    pool.last = pool.first != NULL ? pool.last : NULL;
    task->next = NULL;
    atomic_fetch_sub(&pool.queue_length, 1);
  }
  pthread_mutex_unlock(&pool.queue_lock);
  return task;
}

bool pool_has_work(void) {
  for (size_t index = 0; index < context_count(); index++) {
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

void pool_share_next(struct worker *worker) {
  struct task *task = LOAD_RELAXED(&worker->next) ? atomic_exchange(&worker->next, NULL) : NULL;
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

void pool_park(struct worker *worker) {
  STORE_RELAXED(&worker->parked_at, clock_now());
  atomic_store(&worker->is_parked, true);
  if (LOAD_RELAXED(&worker->is_pooled)) {
    pool_uncount(worker);
    if (pool_has_work()) {
      pool_notify();
    }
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
    monitor_alert(false);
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
    counts.queued += deque_size(&worker->deque);
    counts.tasks += LOAD_RELAXED(&worker->started);
  }
  return counts;
}

static bool is_quiet(void) {
  struct pool_statistics counts = pool_statistics();
  return counts.queued == 0 && counts.idle + counts.parked == counts.threads;
}

/* A thread that has just been rung still looks parked, so quiet must last for two looks. */
static bool has_drained(struct worker *caller) {
  if (!is_quiet()) {
    return false;
  }
  if (pool_statistics().parked > 0) {
    bell_sleep(&caller->bell, clock_now() + 50 * CLOCK_MILLISECOND);
  }
  return is_quiet();
}

static bool has_no_threads(struct worker *caller) {
  (void)caller;
  return atomic_load(&pool.threads) == 0;
}

static bool poll_until(struct worker *caller, bool (*done)(struct worker *), int64_t patience) {
  int64_t until = clock_now() + patience;
  while (!done(caller)) {
    if (clock_now() >= until) {
      return false;
    }
    bell_sleep(&caller->bell, clock_now() + 200 * CLOCK_MICROSECOND);
  }
  return true;
}

bool pool_stop(struct worker *caller, int64_t patience, void (*halt)(struct worker *)) {
  static pthread_mutex_t stop_lock = PTHREAD_MUTEX_INITIALIZER;
  pthread_mutex_lock(&stop_lock);
  bool all_ended = has_no_threads(caller);
  if (atomic_load(&pool.phase) == POOL_RUNNING) {
    poll_until(caller, has_drained, patience);
    pthread_mutex_lock(&pool.lock);
    atomic_store(&pool.phase, POOL_STOPPING);
    pthread_mutex_unlock(&pool.lock);
    monitor_stop();
    atomic_fetch_add(&pool.generation, 1);
    for (size_t index = 0; index < context_count(); index++) {
      if (atomic_load(&worker_at(index)->is_pooled)) {
        halt(worker_at(index));
        bell_ring(&worker_at(index)->bell);
      }
    }
    all_ended = poll_until(caller, has_no_threads, HALTING_PATIENCE);
    atomic_store(&pool.phase, POOL_STOPPED);
    for (size_t index = 0; index < context_count(); index++) {
      struct worker *worker = worker_at(index);
      long system_id = worker->system_id;
      if (atomic_load(&worker->is_pooled)) {
        pool_uncount(worker);
      } else if (system_id != 0) {
        threads_await_end(system_id);
        worker->system_id = 0;
      }
      bell_ring(&worker->bell); /* a user's thread that is waiting starts the pool again */
    }
  }
  pthread_mutex_unlock(&stop_lock);
  return all_ended;
}

/* The pool ends by SHUTDOWN, after which it can start again, or with the process. */
#include "sched/lifetime.h"

#include <stdlib.h>

#include "host/lisp.h"
#include "host/threads.h"
#include "sched/hiring.h"
#include "sched/monitor.h"
#include "sched/state.h"

/* How long halted work has to unwind. */
#define HALTING_PATIENCE (2 * CLOCK_SECOND)

static void (*halt_work)(struct worker *);

/* Keeps the list of threads from shrinking under EXT:QUIT. A spare that has already chosen to end
 * is given the time to. */
static void before_kills(void) {
  cl_env_ptr env = ecl_process_env();
  cl_funcall(1, LISP_HOST_SYMBOL("RUN-QUIT-HOOKS"));
  atomic_store(&pool.is_quitting, true);
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    lock_enter(env, &pool.lock);
    bool is_retiring = worker->is_retiring;
    lock_leave(env, &pool.lock);
    long system_id = atomic_load(&worker->system_id);
    if (is_retiring && system_id != 0) {
      threads_await_end(system_id);
    }
  }
}

/* Work that a cleanup has set going again must not be running when its code is unloaded. */
static void before_unloading(void) {
  struct worker *caller = (struct worker *)context_current();
  if (atomic_load(&pool.was_reopened)) {
    dynamic_defer_interrupts(caller->context.env);
    lifetime_stop(caller, 0);
    dynamic_allow_interrupts(caller->context.env);
  }
  monitor_close_pool();
}

void lifetime_init(void (*halt)(struct worker *)) {
  halt_work = halt;
  atomic_init(&pool.size, pool_configured_size());
  if (LOAD_RELAXED(&pool.size) == 0) {
    lisp_fail("ACT1_WORKERS is ~S. It must be a whole number from 1 to ~D.", 2,
              ecl_make_simple_base_string(getenv("ACT1_WORKERS"), -1),
              ecl_make_fixnum(POOL_LARGEST_SIZE));
  }
  pool.monitor_main = monitor_main;
  threads_init((struct threads_observer){before_kills, before_unloading});
  heap_add_root(&pool, sizeof pool);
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

static void stop_monitor(void) {
  struct bell pause = {0};
  while (atomic_load(&pool.monitor_id) == 0) {
    bell_sleep(&pause, clock_now() + 100 * CLOCK_MICROSECOND);
  }
  atomic_store(&pool.monitor_must_end, true);
  bell_ring(&pool.monitor_bell);
  while (atomic_load(&pool.monitor_must_end)) {
    bell_sleep(&pause, clock_now() + 50 * CLOCK_MICROSECOND);
  }
  threads_await_end(atomic_exchange(&pool.monitor_id, 0));
  hiring_cancel();
}

static void dismiss_workers(void) {
  atomic_fetch_add(&pool.generation, 1);
  for (size_t index = 0; index < context_count(); index++) {
    if (atomic_load(&worker_at(index)->is_pooled)) {
      halt_work(worker_at(index));
      bell_ring(&worker_at(index)->bell);
    }
  }
}

static void see_workers_off(void) {
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    long system_id = atomic_load(&worker->system_id);
    if (atomic_load(&worker->is_pooled)) {
      pool_uncount(worker); /* it would not stop, and must not hold up the next pool */
    } else if (system_id != 0) {
      threads_await_end(system_id);
      atomic_compare_exchange_strong(&worker->system_id, &system_id, 0);
    }
    bell_ring(&worker->bell); /* a user's thread that is waiting starts the pool again */
  }
}

bool lifetime_stop(struct worker *caller, int64_t patience) {
  static struct lock stop_lock = LOCK_INITIALIZER(LOCK_OUTER);
  lock_take(&stop_lock);
  bool all_ended = has_no_threads(caller);
  if (atomic_load(&pool.phase) == POOL_RUNNING) {
    poll_until(caller, has_drained, patience);
    lock_take(&pool.lock);
    atomic_store(&pool.phase, POOL_STOPPING);
    lock_release(&pool.lock);
    stop_monitor();
    dismiss_workers();
    all_ended = poll_until(caller, has_no_threads, HALTING_PATIENCE);
    atomic_store(&pool.phase, POOL_STOPPED);
    see_workers_off();
  }
  lock_release(&stop_lock);
  return all_ended;
}

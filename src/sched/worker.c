/* The life of a worker: find a task, run it, and sleep when there is none.
 *
 * A worker prefers the newest task, which is in its cache and keeps a tree of tasks from being
 * unfolded breadth first. Every so often it takes an oldest one, so that none starves. */
#include "host/threads.h"
#include "sched/state.h"
#include "sched/stress.h"

enum {
  LONG_DEQUE = STRESS_SIZE(64, 2), /* longer than a recursion of futures makes one */
  LARGEST_HAUL = 32,
  /* A thief that looked more often would take the futures that their makers were about to touch. */
  PAUSES_BETWEEN_SEARCHES = 32,
  PAUSES_WHEN_EAGER = 4,
  STRESS_COLLECTION_ODDS = 2048,
};

/* Falling asleep and being woken costs about this much, so a worker searches as long first. */
#define SEARCH_TIME (30 * CLOCK_MICROSECOND)
/* Moving to another core costs about a twentieth of this. */
#define MOVING_INTERVAL CLOCK_MILLISECOND
/* A thread is slow to make. A spare that has been idle this long ends. */
#define SPARE_LIFETIME CLOCK_SECOND

static bool is_dismissed(const struct worker *worker) {
  return worker->generation != LOAD_RELAXED(&pool.generation);
}

static struct task *steal_between(struct worker *worker, size_t first, size_t end) {
  for (size_t index = pool_next_offer(first); index < end; index = pool_next_offer(index + 1)) {
    struct task *task = index != worker->index ? deque_steal(&worker_at(index)->deque) : NULL;
    if (task != NULL) {
      worker->last_victim = index;
      return task;
    }
  }
  return NULL;
}

static struct task *steal_from(struct worker *worker, size_t first) {
  struct task *task = steal_between(worker, first, CONTEXT_LIMIT);
  return task != NULL ? task : steal_between(worker, 0, first);
}

static struct task *take_own(struct worker *worker) {
  struct task *task = pool_take_next(worker);
  return task != NULL ? task : deque_pop(&worker->deque);
}

/* The three places where old tasks wait take turns to go first. */
static struct task *take_oldest(struct worker *worker) {
  struct task *task = NULL;
  for (int step = 0; task == NULL && step < 3; step++) {
    unsigned place = worker->fair_turns++ % 3;
    task = place == 0   ? pool_dequeue()
           : place == 1 ? steal_from(worker, worker->last_victim + 1)
                        : deque_steal(&worker->deque);
  }
  return task;
}

static void stop_searching(struct worker *worker) {
  if (worker->is_searching) {
    worker->is_searching = false;
    atomic_fetch_sub(&pool.searching, 1);
  }
}

/* A thief that comes back for each small task fights the owner for its cache lines, so it takes
 * some more from a long deque while it has them. */
static void steal_more(struct worker *worker) {
  struct deque *victim = &worker_at(worker->last_victim)->deque;
  size_t count = deque_size(victim) / 2;
  count = count < LONG_DEQUE / 2 ? 0 : count < LARGEST_HAUL ? count : LARGEST_HAUL;
  struct task *haul[LARGEST_HAUL];
  size_t taken = 0;
  while (taken < count && (haul[taken] = deque_steal(victim)) != NULL) {
    taken++;
  }
  while (taken > 0) {
    pool_push(worker, haul[--taken]); /* so that the oldest runs first */
  }
}

/* A worker that searched on without one would keep a thread that has work from running. */
static bool has_core_to_itself(void) {
  int size = LOAD_RELAXED(&pool.size);
  return LOAD_RELAXED(&pool.running) + (size > 1 && LOAD_RELAXED(&pool.user_core) != 0) <= size;
}

/* The system tends to wake a thread on its waker's core, and may leave it there for a long time
 * while another core is idle. A user's thread and its worker would then each spin in the other's
 * way. */
static void make_way_for_user(int64_t now) {
  static _Atomic int64_t last_move;
  int core = LOAD_RELAXED(&pool.user_core);
  if (core != 0 && core == threads_core() && now - LOAD_RELAXED(&last_move) > MOVING_INTERVAL &&
      has_core_to_itself()) {
    STORE_RELAXED(&last_move, now);
    threads_leave_core();
  }
}

static struct task *search(struct worker *worker) {
  if (!worker->is_searching) {
    worker->is_searching = true;
    atomic_fetch_add(&pool.searching, 1);
  }
  int64_t now = clock_now();
  int64_t until = now + SEARCH_TIME;
  int pauses = worker->is_eager ? PAUSES_WHEN_EAGER : PAUSES_BETWEEN_SEARCHES;
  worker->is_eager = false;
  make_way_for_user(now);
  do {
    struct task *task = pool_dequeue();
    if (task == NULL && (task = steal_from(worker, worker->last_victim)) != NULL) {
      steal_more(worker);
    }
    if (task != NULL) {
      return task;
    }
    for (int pause = 0; pause < pauses; pause++) {
      clock_relax();
    }
  } while (clock_now() < until && has_core_to_itself());
  return NULL;
}

/* Under the pool's lock. */
static void leave_idle_list(struct worker *worker) {
  struct worker **link = &pool.idle;
  while (*link != worker) {
    link = &(*link)->next_idle;
  }
  *link = worker->next_idle;
  worker->is_idle = false;
  atomic_fetch_sub(&pool.idle_count, 1);
}

/* pool_notify has counted the worker, as running and searching. */
static void answer_call(struct worker *worker) {
  worker->is_asleep = false;
  worker->is_searching = true;
  atomic_store(&worker->is_counted, true);
}

/* Returns false when the thread is to end. */
static bool sleep_until_needed(struct worker *worker) {
  cl_env_ptr env = worker->context.env;
  heap_forget_leftovers(env);
  pool_withdraw_offer(worker);
  lock_take(&pool.lock);
  worker->is_idle = worker->is_asleep = true;
  worker->next_idle = pool.idle;
  pool.idle = worker;
  atomic_fetch_add(&pool.idle_count, 1);
  pool_uncount(worker);
  stop_searching(worker);
  lock_release(&pool.lock);
  if (pool_has_work()) { /* pairs with the fence in pool_submit */
    pool_notify();
  }
  int64_t retirement = clock_now() + SPARE_LIFETIME;
  for (;;) {
    bool is_due = clock_now() >= retirement;
    lock_take(&pool.lock);
    bool is_called = !worker->is_idle;
    bool is_spare = is_due && LOAD_RELAXED(&pool.idle_count) > LOAD_RELAXED(&pool.size);
    bool ends = !is_called && (is_dismissed(worker) || is_spare) && !atomic_load(&pool.is_quitting);
    if (ends) {
      leave_idle_list(worker);
      worker->is_asleep = false;
      worker->is_retiring = true;
    }
    lock_release(&pool.lock);
    if (is_called) {
      answer_call(worker);
    }
    if (is_called || ends) {
      return is_called;
    }
    dynamic_admit_interrupts(env, true); /* EXT:QUIT kills every thread, and waits for it */
    bell_sleep(&worker->bell, is_due ? CLOCK_NEVER : retirement);
    dynamic_unbind(env);
  }
}

/* Out of line, or the last task could stay in a register that its caller preserves, and keep its
 * value alive for as long as the next task runs. */
HOST_NOINLINE static struct task *find_task(struct worker *worker) {
  struct task *task = NULL;
  if (HOST_UNLIKELY(worker->has_yielded)) {
    worker->has_yielded = false;
    task = take_own(worker);
    if (task != NULL || (task = steal_from(worker, worker->last_victim + 1)) != NULL) {
      pool_notify(); /* for the task that yielded */
    }
  }
  if (task == NULL && HOST_UNLIKELY(LOAD_RELAXED(&worker->started) % POOL_FAIRNESS_PERIOD == 0 ||
                                    LOAD_RELAXED(&worker->should_yield))) {
    task = take_oldest(worker);
    if (worker->collections_seen != heap_collection_count()) {
      worker->collections_seen = heap_collection_count();
      pool_forget_leftovers(worker);
    }
  }
  if (task == NULL && (task = take_own(worker)) == NULL && (task = pool_dequeue()) == NULL) {
    task = search(worker);
  }
  if (HOST_UNLIKELY(worker->is_searching) && task != NULL) {
    stop_searching(worker);
    if (pool_has_work()) {
      pool_notify();
    }
  }
  return task;
}

/* A kill that came before the task was taken, as from EXT:QUIT, must not stop the task. */
HOST_NOINLINE static void put_back_for_interrupt(struct worker *worker, struct task *task) {
  pool_push(worker, task);
  dynamic_admit_interrupts(worker->context.env, true);
  dynamic_unbind(worker->context.env);
}

HOST_NOINLINE static void work(void *data) {
  struct worker *worker = data;
  while (!is_dismissed(worker)) {
    if (HOST_UNLIKELY(!LOAD_RELAXED(&worker->is_counted))) {
      atomic_fetch_add(&pool.running, 1);
      atomic_store(&worker->is_counted, true);
    }
    bool is_surplus = LOAD_RELAXED(&pool.running) > LOAD_RELAXED(&pool.size);
    struct task *task = is_surplus ? NULL : find_task(worker);
    if (task == NULL) {
      pool_share_next(worker);
      if (!sleep_until_needed(worker)) {
        return;
      }
      continue;
    }
    if (HOST_UNLIKELY(dynamic_interrupt_pending(worker->context.env))) {
      put_back_for_interrupt(worker, task);
      continue;
    }
    STORE_RELAXED(&worker->should_yield, false);
    STORE_RELAXED(&worker->started, LOAD_RELAXED(&worker->started) + 1);
    STORE_RELEASE(&worker->current, task);
    if (stress_chance(STRESS_COLLECTION_ODDS)) {
      heap_collect();
    }
    task->run(worker, task);
    STORE_RELAXED(&worker->current, NULL);
  }
}

static void retire(struct worker *worker) {
  lock_take(&pool.lock);
  if (worker->is_idle) {
    leave_idle_list(worker);
    worker->is_asleep = false;
  } else if (worker->is_asleep) {
    answer_call(worker);
  }
  lock_release(&pool.lock);
  stop_searching(worker);
  pool_uncount(worker);
  struct task *task = atomic_exchange(&worker->next, NULL);
  if (task != NULL) {
    pool_enqueue(task);
  }
  STORE_RELAXED(&worker->current, NULL);
  atomic_store(&worker->is_pooled, false);
  atomic_fetch_sub(&pool.threads, 1);
  pool_alert_monitor(false); /* which finds another worker for any work that is left */
}

static void attach(void *worker) {
  *(struct worker **)worker = (struct worker *)context_attach();
}

static void enlist(struct worker *worker, struct recruit *recruit) {
  lock_take(&pool.lock);
  worker->is_retiring = false;
  lock_release(&pool.lock);
  atomic_store(&worker->system_id, threads_system_id());
  atomic_store(&worker->is_pooled, true);
  worker->generation = atomic_load(&pool.generation);
  if (atomic_load(&pool.phase) != POOL_RUNNING && !atomic_load(&pool.is_quitting)) {
    worker->generation--; /* hired just before a stop, which may have missed it */
  }
  if (recruit->fills_vacancy) {
    answer_call(worker);
  }
  atomic_store(&recruit->is_awaited, false);
}

/* A kill, or an error between tasks, ends the thread. The monitor hires another if one is needed.
 */
HOST_NOINLINE static void work_to_the_end(struct worker *worker) {
  DYNAMIC_TRY(worker->context.env) {
    threads_call_guarded(work, worker);
  }
  dynamic_end_try(worker->context.env);
}

void worker_main(void *recruit) {
  cl_env_ptr env = ecl_process_env();
  struct worker *worker = NULL;
  dynamic_defer_interrupts(env);
  if (threads_call_guarded(attach, &worker)) {
    enlist(worker, recruit);
    work_to_the_end(worker);
    retire(worker);
  }
  dynamic_unbind(env);
}

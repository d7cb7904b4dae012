/* The monitor's thread. */
#include "sched/monitor.h"

#include "host/lisp.h"
#include "host/threads.h"
#include "sched/state.h"
#include "sched/timers.h"

/* The longest that a woken actor waits behind the handler that woke it. */
#define TICK (2 * CLOCK_MILLISECOND)
/* Ticking goes on this long after the pool falls idle, to spare the next task a system call. */
#define LINGER (20 * CLOCK_MILLISECOND)
/* Tasks wait this long behind workers that are computing before a spare shares the cores. */
#define TIME_SLICE (20 * CLOCK_MILLISECOND)
/* With every thread parked and no more to be had, how long before waits start to fail. */
#define STARVATION_PATIENCE CLOCK_SECOND
/* The first prompted collection comes this long after activity; then the interval doubles. */
#define FIRST_PROMPT (250 * CLOCK_MILLISECOND)
enum {
  PROMPT_DOUBLINGS = 5,
  PROMPT_COST_RATIO = 20, /* and it is at least this many times what a collection took */
  HELPING_SLICES = 10,    /* workers that run futures in place are sharing their time already */
};

static struct {
  struct bell bell;
  atomic_bool is_dozing; /* asleep until something alerts it */
  atomic_bool must_end;  /* it clears this as it does */
  atomic_long system_id; /* 0 until its thread has started */
  _Atomic(struct task *) chores;
  bool (*awaits_collection)(void);
} monitor;

/* What the monitor remembers from tick to tick. */
struct watch {
  unsigned long started, helped;
  int64_t stalled_since, cpu_when_stalled;
  int64_t last_busy;
  unsigned long collections;
  int64_t last_collection, collection_cost;
  int prompts; /* since there was last any progress */
};

void monitor_init(bool (*awaits_collection)(void)) {
  monitor.awaits_collection = awaits_collection;
  heap_add_root(&monitor, sizeof monitor);
}

void monitor_alert(bool urgent) {
  if (urgent || atomic_load(&monitor.is_dozing)) {
    bell_ring(&monitor.bell);
  }
}

void monitor_wake(void) {
  monitor_alert(false);
}

void monitor_add_chore(struct task *chore) {
  chore->next = atomic_load(&monitor.chores);
  while (!atomic_compare_exchange_weak(&monitor.chores, &chore->next, chore)) {
  }
  monitor_alert(false);
}

static void run_chores(struct worker *self) {
  struct task *chore = atomic_exchange(&monitor.chores, NULL);
  while (chore != NULL) {
    struct task *next = chore->next;
    chore->next = NULL;
    chore->run(self, chore);
    chore = next;
  }
}

static void fill_vacancies(bool can_hire) {
  while (atomic_load(&pool.vacancies) > 0) {
    atomic_fetch_sub(&pool.vacancies, 1);
    cl_object process =
        can_hire ? threads_start("WORKER", worker_main, (size_t)atomic_load(&pool.threads))
                 : ECL_NIL;
    if (process != ECL_NIL) {
      continue;
    }
    pthread_mutex_lock(&pool.lock);
    pool.thread_limit = atomic_fetch_sub(&pool.threads, 1) - 1;
    atomic_fetch_sub(&pool.searching, 1);
    atomic_fetch_sub(&pool.running, 1);
    pthread_mutex_unlock(&pool.lock);
  }
}

struct census {
  unsigned long started, helped;
  int busy, stuck;        /* threads in a task and not parked; those of them that are not counted */
  struct worker *counted; /* one that is busy and counted */
  struct worker *parked;  /* the latest to park: in a recursion, the innermost */
};

static struct census take_census(void) {
  struct census census = {0};
  for (size_t index = 0; index < context_count(); index++) {
    struct worker *worker = worker_at(index);
    unsigned long started = LOAD_RELAXED(&worker->started);
    bool is_in_same_task = started == worker->started_at_last_tick;
    worker->started_at_last_tick = started;
    STORE_RELAXED(&worker->wipes_left, POOL_WIPES_PER_TICK);
    census.started += started;
    census.helped += LOAD_RELAXED(&worker->helped);
    if (!LOAD_RELAXED(&worker->is_pooled) || LOAD_RELAXED(&worker->current) == NULL) {
      continue;
    }
    if (LOAD_RELAXED(&worker->is_parked)) {
      if (census.parked == NULL ||
          LOAD_RELAXED(&worker->parked_at) > LOAD_RELAXED(&census.parked->parked_at)) {
        census.parked = worker;
      }
      continue;
    }
    census.busy++;
    if (LOAD_RELAXED(&worker->is_counted)) {
      census.counted = worker;
    } else {
      census.stuck++;
    }
    if (is_in_same_task) {
      STORE_RELAXED(&worker->should_yield, true);
      struct task *next = LOAD_RELAXED(&worker->next) ? atomic_exchange(&worker->next, NULL) : NULL;
      if (next != NULL) {
        pool_enqueue(next);
      }
    }
  }
  return census;
}

/* Tasks are queued, and no worker has taken one since watch->stalled_since. */
static void relieve_stall(struct watch *watch, const struct census *census, int64_t now) {
  int64_t stalled = now - watch->stalled_since;
  if (census->counted != NULL) {
    /* Workers that are asleep or blocked in a system call leave the cores free. */
    bool cores_are_free = (clock_cpu_used() - watch->cpu_when_stalled) * 4 < stalled;
    int64_t slice = TIME_SLICE + census->stuck * CLOCK_MILLISECOND;
    if (stalled >= (cores_are_free                    ? TICK
                    : census->helped != watch->helped ? HELPING_SLICES * slice
                                                      : slice)) {
      pool_uncount(census->counted);
      watch->stalled_since = 0;
    }
  } else if (census->busy == 0 && census->parked != NULL && atomic_load(&pool.running) == 0 &&
             stalled >= STARVATION_PATIENCE) {
    STORE_RELAXED(&pool.is_starved, true);
    atomic_store(&census->parked->is_evicted, true);
    bell_ring(&census->parked->bell);
    watch->stalled_since = 0;
  }
}

/* Returns whether the pool is busy. */
static bool tick(struct watch *watch, int64_t now) {
  struct census census = take_census();
  bool has_work = pool_has_work();
  bool has_progressed = census.started != watch->started;
  if (!has_work || has_progressed) {
    watch->stalled_since = 0;
  } else if (watch->stalled_since == 0) {
    watch->stalled_since = now;
    watch->cpu_when_stalled = clock_cpu_used();
  } else {
    relieve_stall(watch, &census, now);
  }
  if (has_work) {
    pool_notify();
  } else {
    STORE_RELAXED(&pool.is_starved, false);
  }
  watch->prompts = has_progressed ? 0 : watch->prompts;
  watch->started = census.started;
  watch->helped = census.helped;
  return has_work || has_progressed || census.busy > 0 || atomic_load(&pool.running) > 0;
}

/* Dropped futures and customers are found only by a collection, and a program that is waiting for
 * one allocates nothing. Returns when to look again. */
static int64_t prompt_collection(struct watch *watch, int64_t now) {
  if (!monitor.awaits_collection()) {
    watch->last_collection = 0;
    watch->prompts = 0;
    return CLOCK_NEVER;
  }
  if (watch->collections != heap_collection_count() || watch->last_collection == 0) {
    watch->collections = heap_collection_count();
    watch->last_collection = now;
  }
  int64_t affordable = watch->collection_cost * PROMPT_COST_RATIO;
  int64_t due = watch->last_collection +
                ((affordable > FIRST_PROMPT ? affordable : FIRST_PROMPT) << watch->prompts);
  if (now < due) {
    return due;
  }
  int64_t cpu = clock_cpu_used();
  heap_forget_leftovers(ecl_process_env());
  heap_collect();
  watch->collection_cost = clock_earlier(clock_now() - now, clock_cpu_used() - cpu);
  watch->prompts += watch->prompts < PROMPT_DOUBLINGS;
  return now;
}

HOST_NOINLINE static void watch_over_pool(struct worker *self) {
  cl_env_ptr env = self->context.env;
  struct watch watch = {0};
  int64_t next_tick = 0;
  while (!atomic_load(&monitor.must_end)) {
    fill_vacancies(true);
    run_chores(self);
    int64_t until = timers_run(self);
    int64_t now = clock_now();
    if (now >= next_tick) {
      next_tick = now + TICK;
      watch.last_busy = tick(&watch, now) ? now : watch.last_busy;
    }
    /* Announced first, and the reasons to stay up read after: pairs with monitor_alert. */
    atomic_store(&monitor.is_dozing, now - watch.last_busy > LINGER);
    if (now - watch.last_busy <= LINGER || atomic_load(&pool.running) > 0 || pool_has_work() ||
        atomic_load(&monitor.chores) != NULL) {
      atomic_store(&monitor.is_dozing, false);
      until = clock_earlier(until, next_tick);
    }
    until = clock_earlier(until, prompt_collection(&watch, now));
    dynamic_bind(env, ECL_INTERRUPTS_ENABLED, ECL_T);
    ecl_check_pending_interrupts(env);
    bell_sleep(&monitor.bell, until);
    ecl_bds_unwind1(env);
    if (atomic_exchange(&monitor.is_dozing, false)) {
      watch.last_busy = clock_now();
    }
  }
}

/* Only EXT:QUIT kills the monitor. A worker too new to be on its list must start nothing. */
static void help_to_quit(void) {
  atomic_store(&pool.size, 0);
  for (size_t index = 0; index < context_count(); index++) {
    bell_ring(&worker_at(index)->bell);
  }
}

static cl_object monitor_main(void) {
  struct worker *self = (struct worker *)context_attach();
  cl_env_ptr env = self->context.env;
  dynamic_defer_interrupts(env);
  atomic_store(&monitor.system_id, threads_system_id());
  DYNAMIC_TRY(env) {
    watch_over_pool(self);
    dynamic_end_try(env);
  }
  else {
    dynamic_end_try(env);
    help_to_quit();
  }
  atomic_store(&monitor.must_end, false);
  ecl_bds_unwind1(env);
  ecl_return0(env);
}

void monitor_start(void) {
  if (threads_start("MONITOR", monitor_main, 1) == ECL_NIL) {
    atomic_store(&pool.phase, POOL_STOPPED);
    lisp_limit("The system would not give Act 1 a thread.", 0);
  }
}

void monitor_stop(void) {
  struct bell pause = {0};
  while (atomic_load(&monitor.system_id) == 0) {
    bell_sleep(&pause, clock_now() + 100 * CLOCK_MICROSECOND);
  }
  atomic_store(&monitor.must_end, true);
  bell_ring(&monitor.bell);
  while (atomic_load(&monitor.must_end)) {
    bell_sleep(&pause, clock_now() + 50 * CLOCK_MICROSECOND);
  }
  threads_await_end(atomic_exchange(&monitor.system_id, 0));
  fill_vacancies(false);
}

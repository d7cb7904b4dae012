/* The monitor's loop. hiring.c, relief.c and timers.c have its main duties. */
#include "sched/monitor.h"

#include "host/threads.h"
#include "sched/hiring.h"
#include "sched/relief.h"
#include "sched/state.h"
#include "sched/timers.h"

/* Ticking goes on this long after the pool falls idle, to spare the next task a system call. */
#define LINGER (20 * CLOCK_MILLISECOND)
/* The first prompted collection comes this long after activity; then the interval doubles. */
#define FIRST_PROMPT (250 * CLOCK_MILLISECOND)
/* A collection stops and restarts every thread, which takes about this long for each. */
#define STOPPING_COST (50 * CLOCK_MICROSECOND)
enum {
  PROMPT_DOUBLINGS = 5,
  PROMPT_COST_RATIO = 20, /* and it is at least this many times what a collection takes */
};

static _Atomic(struct task *) chores; /* newest first */
static bool (*is_collection_awaited)(void);

/* What the monitor remembers of the collections that it prompts. */
struct prompting {
  unsigned long collections;
  int64_t last_collection, collection_cost;
  int prompts; /* since the program last started a task */
  /* The count of tasks started, if the program starts no more. Chores do not count as its own,
   * since a collection may give rise to some. */
  unsigned long tasks_expected;
};

void monitor_init(bool (*awaits_collection)(void)) {
  is_collection_awaited = awaits_collection;
  heap_add_root(&chores, sizeof chores);
  hiring_init();
}

void monitor_wake(void) {
  pool_alert_monitor(false);
}

bool monitor_is_running(void) {
  return atomic_load(&pool.phase) == POOL_RUNNING;
}

void monitor_add_chore(struct task *chore) {
  chore->next = atomic_load(&chores);
  while (!atomic_compare_exchange_weak(&chores, &chore->next, chore)) {
  }
  pool_alert_monitor(false);
}

/* Returns how many there were. */
static unsigned long pass_on_chores(void) {
  unsigned long count = 0;
  for (struct task *chore = atomic_exchange(&chores, NULL); chore != NULL; count++) {
    struct task *next = chore->next;
    pool_enqueue(chore);
    chore = next;
  }
  if (count > 0) {
    pool_notify();
  }
  return count;
}

/* Dropped futures and customers are found only by a collection, and a program that is waiting for
 * one allocates nothing. Returns when to look again. */
static int64_t prompt_collection(struct prompting *prompting, const struct relief *relief,
                                 int64_t now) {
  unsigned long tasks = relief->started;
  if (tasks > prompting->tasks_expected) {
    prompting->tasks_expected = tasks;
    prompting->prompts = 0;
  }
  if (!is_collection_awaited()) {
    prompting->last_collection = 0;
    prompting->prompts = 0;
    return CLOCK_NEVER;
  }
  if (prompting->collections != heap_collection_count() || prompting->last_collection == 0) {
    prompting->collections = heap_collection_count();
    prompting->last_collection = now;
  }
  int64_t cost = atomic_load(&pool.threads) * STOPPING_COST;
  cost = cost > prompting->collection_cost ? cost : prompting->collection_cost;
  /* If every thread is waiting, and tasks have long been queued for one, it holds up nothing. */
  bool is_stuck = relief->stalled_since != 0 && now - relief->stalled_since >= FIRST_PROMPT &&
                  atomic_load(&pool.running) == 0;
  int64_t affordable = is_stuck ? 0 : cost * PROMPT_COST_RATIO;
  int64_t due = prompting->last_collection +
                ((affordable > FIRST_PROMPT ? affordable : FIRST_PROMPT) << prompting->prompts);
  if (now < due) {
    return due;
  }
  int64_t cpu = clock_cpu_used();
  heap_forget_leftovers(ecl_process_env());
  heap_collect();
  prompting->collection_cost = clock_earlier(clock_now() - now, clock_cpu_used() - cpu);
  prompting->prompts += prompting->prompts < PROMPT_DOUBLINGS;
  return now;
}

HOST_NOINLINE static void watch_over_pool(void *unused) {
  (void)unused;
  struct worker *self = (struct worker *)context_attach();
  struct relief relief = {0};
  struct prompting prompting = {0};
  int64_t next_tick = 0;
  int64_t last_busy = 0;
  self->is_monitor = true;
  while (!atomic_load(&pool.monitor_must_end)) {
    hiring_proceed();
    prompting.tasks_expected += pass_on_chores();
    int64_t until = timers_run(self);
    int64_t now = clock_now();
    if (now >= next_tick) {
      next_tick = now + RELIEF_TICK;
      last_busy = relief_tick(&relief, now) ? now : last_busy;
    }
    /* It says that it will doze before it looks for reasons not to: pairs with pool_alert_monitor.
     */
    atomic_store(&pool.monitor_is_dozing, now - last_busy > LINGER);
    if (now - last_busy <= LINGER || atomic_load(&pool.running) > 0 ||
        pool_statistics().queued > 0 || atomic_load(&chores) != NULL) {
      atomic_store(&pool.monitor_is_dozing, false);
      until = clock_earlier(until, next_tick);
    }
    until = clock_earlier(until, prompt_collection(&prompting, &relief, now));
    dynamic_admit_interrupts(self->context.env, true); /* EXT:QUIT kills it, and waits for it */
    bell_sleep(&pool.monitor_bell, until);
    dynamic_unbind(self->context.env);
    if (atomic_exchange(&pool.monitor_is_dozing, false)) {
      last_busy = clock_now();
    }
  }
}

void monitor_close_pool(void) {
  atomic_store(&pool.size, 0); /* a worker that is too new to be killed must begin nothing */
  atomic_store(&pool.phase, POOL_CLOSED);
  for (size_t index = 0; index < context_count(); index++) {
    bell_ring(&worker_at(index)->bell); /* see pool_start_for_waiter */
  }
}

/* Returns whether the thread was killed. */
HOST_NOINLINE static bool is_killed_on_watch(cl_env_ptr env) {
  DYNAMIC_TRY(env) {
    while (!threads_call_guarded(watch_over_pool, NULL)) {
      bell_sleep(&pool.monitor_bell, clock_now() + RELIEF_TICK);
    }
    dynamic_end_try(env);
    return false;
  }
  dynamic_end_try(env);
  return true;
}

void monitor_main(void *unused) {
  (void)unused;
  cl_env_ptr env = ecl_process_env();
  dynamic_defer_interrupts(env);
  atomic_store(&pool.monitor_id, threads_system_id());
  for (;;) {
    if (!is_killed_on_watch(env)) {
      atomic_store(&pool.monitor_must_end, false);
      break;
    }
    if (atomic_load(&pool.is_quitting)) {
      monitor_close_pool();
      break;
    }
    if (pool_start_monitor()) { /* if there can be no successor, this one stays on */
      break;
    }
  }
  dynamic_unbind(env);
}

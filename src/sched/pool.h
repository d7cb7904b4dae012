/* The pool of workers. It runs tasks, and knows nothing of actors.
 *
 * Every thread that uses the runtime has a `struct worker`, and so a deque, but only the pool's own
 * threads take tasks. `running` counts those that are neither idle, nor parked in a wait, nor found
 * stuck by the monitor; the pool keeps it at its size while there is work.
 *
 * Everything here is called with interrupts deferred, and tasks start that way. */
#ifndef ACT1_SCHED_POOL_H
#define ACT1_SCHED_POOL_H

#include "host/dynamic.h"
#include "host/instance.h"
#include "sched/bell.h"
#include "sched/deque.h"
#include "sched/stress.h"

/* Each thread slows every collection. */
enum { POOL_THREAD_LIMIT = 2048 };

/* See pool_wipe_stack. */
enum { POOL_WIPES_PER_TICK = 32 };

/* A worker takes an oldest task once in so many. */
enum { POOL_FAIRNESS_PERIOD = STRESS_SIZE(128, 2) };

struct worker;

struct task {
  struct task *next; /* in the shared queue or the monitor's list */
  void (*run)(struct worker *worker, struct task *task);
};

struct worker {
  struct context context;

  /* Written by the owner. */
  _Atomic(struct task *) current; /* the task that it took from a queue */
  atomic_ulong started;           /* tasks so far */
  atomic_ulong helped;            /* tasks run in place of a wait */
  atomic_bool is_pooled;          /* it is one of the pool's workers */
  atomic_bool is_parked;
  _Atomic int64_t parked_at;
  atomic_long system_id; /* of a worker's thread, kept after it has ended; else 0 */
  bool is_monitor;
  bool is_searching;
  bool is_asleep; /* it joined the idle list, and has not yet seen that it is off it */
  bool has_yielded;
  bool is_eager; /* its last task was of a kind that its maker waits for, and cannot run itself */
  bool is_offering;    /* its bit is set in the pool's `offering` */
  size_t index;        /* of its context */
  unsigned fair_turns; /* says which of the places for old tasks it tries first */
  size_t last_victim;  /* the index of the thread that it last stole from */
  unsigned generation; /* of the pool that hired it */
  unsigned long collections_seen;
  struct deque deque;

  /* Written by others too. */
  _Atomic(struct task *) next; /* woken by the current task; only the monitor takes it away */
  atomic_bool is_counted;      /* in `running` */
  atomic_bool should_yield;    /* the current task has had a whole tick */
  atomic_int wipes_left;       /* of its dead stack, in this tick */
  atomic_bool is_evicted;      /* it must give up its wait: the pool has no thread left */
  struct bell bell;

  /* Under the pool's lock. */
  struct worker *next_idle;
  bool is_idle;
  bool is_retiring; /* it is a spare that has chosen to end */

  /* The monitor's. */
  bool was_computing; /* when it was last found stuck; if not, it was blocked in a system call */
  unsigned long started_at_last_tick;
  int64_t cpu_at_last_look;
};

HOST_INLINE struct worker *worker_at(size_t index) {
  return (struct worker *)context_at(index);
}

/* Readies the fields of a context that a new thread is taking over. */
void pool_prepare(struct worker *worker);

/* Starts the monitor, if it is not running. It hires workers as they are needed. If the system has
 * no thread to give, the first returns false and the second signals. */
bool pool_try_to_start(void);
void pool_ensure_started(void);

/* pool_try_to_start, for a user's thread that is about to wait. That may be a cleanup which runs
 * after EXT:QUIT has killed the pool's threads, so this starts them again even then. */
bool pool_start_for_waiter(void);

/* Queues TASK where any worker can take it. */
void pool_submit(struct worker *worker, struct task *task);

/* Likewise, but wakes nobody, so the task may wait for the monitor's next tick. It is for a worker
 * that expects to run the task itself within microseconds. */
void pool_push(struct worker *worker, struct task *task);

/* Wakes or hires a worker, if the pool is below its size and nobody is searching for a task. */
void pool_notify(void);

/* Runs TASK next on this worker, with no system call. From other threads, as pool_submit. */
HOST_INLINE void pool_submit_next(struct worker *worker, struct task *task) {
  DYNAMIC_ASSERT_DEFERRED();
  if (HOST_LIKELY(LOAD_RELAXED(&worker->is_pooled))) {
    if (LOAD_RELAXED(&worker->next) == NULL) {
      STORE_RELEASE(&worker->next, task); /* pairs with pool_take_next on the monitor */
      return;
    }
    task = atomic_exchange(&worker->next, task);
  }
  if (task != NULL) {
    pool_submit(worker, task);
  }
}

/* As pool_submit_next, but any thread keeps the task, since it expects to take it back. */
void pool_keep(struct worker *worker, struct task *task);

/* Returns whether TASK was to run next on this worker. If so, it no longer is. */
HOST_INLINE bool pool_take_back(struct worker *worker, struct task *task) {
  return LOAD_RELAXED(&worker->next) == task &&
         atomic_compare_exchange_strong(&worker->next, &task, NULL);
}

/* For a task that has done its work, and could do the next one's more cheaply than that would by
 * itself. Returns the task that was to run next, which is now the current one, if SUITS accepts it.
 * Returns NULL if not, or if the worker has other duties first. */
HOST_INLINE struct task *pool_go_on(struct worker *worker, bool (*suits)(const struct task *task)) {
  unsigned long started = LOAD_RELAXED(&worker->started);
  if (LOAD_RELAXED(&worker->next) == NULL || started % POOL_FAIRNESS_PERIOD == 0 ||
      LOAD_RELAXED(&worker->should_yield) || !LOAD_RELAXED(&worker->is_counted) ||
      dynamic_interrupt_pending(worker->context.env)) {
    return NULL;
  }
  struct task *task = atomic_exchange(&worker->next, NULL);
  if (task == NULL || !suits(task)) {
    STORE_RELEASE(&worker->next, task); /* as in pool_submit_next */
    return NULL;
  }
  STORE_RELAXED(&worker->started, started + 1);
  STORE_RELEASE(&worker->current, task);
  return task;
}

/* As heap_forget_leftovers. But a worker in its first task, which has made no future or customer,
 * has none on its dead stack. To wipe that would only fault its pages in, which is much of the cost
 * of a new thread. */
HOST_INLINE void pool_forget_leftovers(const struct worker *worker) {
  if (LOAD_RELAXED(&worker->started) > 1 || !LOAD_RELAXED(&worker->is_pooled) ||
      worker->context.free_lists[sizeof(instance_header) / HEAP_GRANULE] != NULL) {
    heap_forget_leftovers(worker->context.env);
  }
}

/* Wipes the dead stack, where a pointer that an earlier task left could keep garbage alive for as
 * long as the next one runs. It costs as much as a short task, so a busy worker seldom does. */
HOST_INLINE void pool_wipe_stack(struct worker *worker) {
  int left = LOAD_RELAXED(&worker->wipes_left);
  if (left > 0) {
    STORE_RELAXED(&worker->wipes_left, left - 1);
    pool_forget_leftovers(worker);
  }
}

/* Puts the current task behind all others. */
void pool_yield(struct worker *worker, struct task *task);

/* Are so many threads waiting that a task which yields might not get one again? */
bool pool_is_crowded(void);

/* Lets other workers have the task that this one was to run next. */
void pool_share_next(struct worker *worker);

/* Before a wait for a task that this thread has just queued: spins for a few microseconds, and for
 * some more if another worker has taken the task. Returns whether IS_DONE came true meanwhile. */
bool pool_glance(struct worker *worker, bool (*is_done)(const void *data), const void *data);

/* Round a wait, so that a spare can take the thread's place. */
void pool_park(struct worker *worker);
void pool_unpark(struct worker *worker, bool was_served);

/* For the rest of its task the worker is a spare, as if the monitor had found it stuck. */
void pool_stand_aside(struct worker *worker);

/* True while the queued tasks cannot run, because every thread is waiting and no more may be made.
 */
bool pool_is_starved(void);

struct pool_statistics {
  size_t size, threads, idle, parked, queued;
  unsigned long tasks;
};
struct pool_statistics pool_statistics(void);

#endif

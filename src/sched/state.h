/* The pool's shared state, for the files of this folder alone. */
#ifndef ACT1_SCHED_STATE_H
#define ACT1_SCHED_STATE_H

#include "sched/pool.h"

enum { POOL_LARGEST_SIZE = POOL_THREAD_LIMIT / 2, POOL_WORD_BITS = 64 };

enum pool_phase {
  POOL_STOPPED,
  POOL_RUNNING,
  POOL_STOPPING,
  POOL_CLOSED /* by the end of the process */
};

/* The padding keeps apart what different threads write. */
extern struct pool { // NOLINT(clang-analyzer-optin.performance.Padding)
  /* Read at every task, and seldom written. */
  atomic_int phase;
  atomic_uint generation; /* advanced by each stop; a worker of an older one ends */
  atomic_int size;
  atomic_int running;
  atomic_bool is_starved;
  atomic_int user_core;     /* where a thread of the user's has queued a task in this tick; or 0 */
  atomic_bool was_reopened; /* for a cleanup that EXT:QUIT has set off */
  atomic_bool is_quitting;  /* EXT:QUIT is killing the threads, so none may end by itself */

  /* Workers looking for a task, with those being woken or hired to. While there is one, a new task
   * wakes nobody; the last to find a task wakes another if more remain. */
  _Alignas(CACHE_LINE) atomic_int searching;

  _Alignas(CACHE_LINE) struct lock lock;
  struct worker *idle; /* most recently idle first */
  atomic_int idle_count;
  atomic_int threads;      /* workers, with those to be hired */
  int thread_limit;        /* lowered for a while when the system refuses a thread */
  atomic_bool has_vacancy; /* for the monitor to fill; its worker counts as searching already */

  /* The monitor. */
  _Alignas(CACHE_LINE) struct bell monitor_bell;
  atomic_bool monitor_is_dozing; /* asleep until something alerts it */
  atomic_bool monitor_must_end;  /* it clears this as it does */
  atomic_long monitor_id;        /* the system's number for it; 0 until its thread has begun */
  void (*monitor_main)(void *unused);

  /* The shared queue: first in, first out. */
  _Alignas(CACHE_LINE) struct lock queue_lock;
  struct task *first, *last;
  atomic_size_t queue_length;

  /* A bit for each thread whose deque may hold tasks, so that a search passes over the thousands
   * that may be asleep. A thread sets its bit before it pushes, and only it clears the bit. */
  _Alignas(CACHE_LINE) _Atomic uint64_t offering[CONTEXT_LIMIT / POOL_WORD_BITS];
} pool;

/* The least index, from FIRST on, of a thread whose deque may hold tasks; or CONTEXT_LIMIT. */
HOST_INLINE size_t pool_next_offer(size_t first) {
  uint64_t mask = UINT64_MAX << first % POOL_WORD_BITS;
  for (size_t word = first / POOL_WORD_BITS; word * POOL_WORD_BITS < context_count(); word++) {
    uint64_t bits = atomic_load(&pool.offering[word]) & mask;
    if (bits != 0) {
      return word * POOL_WORD_BITS + (size_t)__builtin_ctzll(bits);
    }
    mask = UINT64_MAX;
  }
  return CONTEXT_LIMIT;
}

/* For a thread that is about to sleep: if its deque is empty, nobody need look there. */
void pool_withdraw_offer(struct worker *worker);

/* The shared queue. Neither wakes anybody. */
void pool_enqueue(struct task *task);
struct task *pool_dequeue(void);

/* Is a task queued anywhere that an idle worker would look? */
bool pool_has_work(void);

/* The task that WORKER was to run next, or NULL. */
HOST_INLINE struct task *pool_take_next(struct worker *worker) {
  return LOAD_RELAXED(&worker->next) != NULL ? atomic_exchange(&worker->next, NULL) : NULL;
}

/* Takes WORKER out of `running`; false if it was out already. */
bool pool_uncount(struct worker *worker);

/* The size that $ACT1_WORKERS or the machine gives the pool; 0 if that variable is bad. */
int pool_configured_size(void);

/* Makes a monitor's thread and waits until it has begun. False if the system has none to give. */
bool pool_start_monitor(void);

/* Makes sure that the monitor is ticking, or with URGENT, that it looks at once. */
void pool_alert_monitor(bool urgent);

/* A worker whose thread is being made. */
struct recruit {
  cl_object process;      /* NIL if the system refused it */
  bool fills_vacancy;     /* and so is counted as running and searching already */
  atomic_bool is_awaited; /* it clears this once it has begun, and then leaves the record alone */
};

/* The body of a worker's thread. */
void worker_main(void *recruit);

#endif

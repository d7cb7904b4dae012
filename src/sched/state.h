/* The pool's shared state, for the files of this folder alone. */
#ifndef ACT1_SCHED_STATE_H
#define ACT1_SCHED_STATE_H

#include "sched/pool.h"

enum pool_phase { POOL_STOPPED, POOL_RUNNING, POOL_STOPPING };

/* The padding keeps apart what different threads write. */
extern struct pool { // NOLINT(clang-analyzer-optin.performance.Padding)
  /* Read at every task, and seldom written. */
  atomic_int phase;
  atomic_uint generation; /* advanced by each stop; a worker of an older one ends */
  atomic_int size;
  atomic_int running;
  atomic_bool is_starved;

  /* Workers looking for a task, with those being woken or hired to. While there is one, a new task
   * wakes nobody; the last to find a task wakes another if more remain. */
  _Alignas(CACHE_LINE) atomic_int searching;

  _Alignas(CACHE_LINE) pthread_mutex_t lock;
  struct worker *idle; /* most recently idle first */
  atomic_int idle_count;
  atomic_int threads; /* workers, with those to be hired */
  int thread_limit;
  atomic_int vacancies; /* workers for the monitor to hire */

  /* The shared queue: first in, first out. */
  _Alignas(CACHE_LINE) pthread_mutex_t queue_lock;
  struct task *first, *last;
  atomic_size_t queue_length;
} pool;

/* Onto the worker's own deque, waking nobody. */
void pool_push(struct worker *worker, struct task *task);

void pool_enqueue(struct task *task);
struct task *pool_dequeue(void);
bool pool_has_work(void);

/* Wakes or hires a worker, if the pool is below its size and nobody is searching. */
void pool_notify(void);

/* Takes WORKER out of `running`; false if it was out already. */
bool pool_uncount(struct worker *worker);

/* The body of a worker's thread. It starts counted and searching. */
cl_object worker_main(void);

void monitor_start(void);
void monitor_stop(void);
/* Makes sure that the monitor is ticking, or with URGENT, that it looks at once. */
void monitor_alert(bool urgent);

#endif

/* What the concurrent layers keep for each thread. It extends the pool's worker, which extends the
 * host's context. */
#ifndef ACT1_WAITING_THREAD_H
#define ACT1_WAITING_THREAD_H

#include "object/send.h"
#include "sched/pool.h"

/* What governs the code that is running now. Activities, WITH-SPONSOR and WITH-TIMEOUT each save
 * and restore it. */
struct scope {
  struct sponsor *sponsor; /* NULL at top level */
  struct promise *future;  /* whose body this is, or NULL */
  int64_t deadline;        /* 0 for none */
  int64_t grace;           /* once stopping has begun, cleanups may go on until then; else 0 */
  int32_t stop_depth;      /* the target of the exit that stopping makes; see dynamic_exit_depth */
  int32_t excused_sends;   /* safe points that pass after a timeout, for the sake of cleanups */
  /* The thread's `turns` when the sponsor and the deadline were set. Any more have begun since, and
   * are spared for a time; see stop.h. */
  int32_t sponsor_turns, deadline_turns;
};

struct thread {
  struct worker worker;
  char padding[CACHE_LINE];

  /* Written by the owner. */
  struct scope scope;
  struct activity *activity; /* NULL outside any future or queued message */
  int32_t turns;             /* serializers that the running activity holds */
  int32_t spared_points;     /* safe points at which a stop was due, and a turn was spared */
  struct letter *spare_letters;
  unsigned spare_letter_count;
  _Atomic(struct serializer *) draining; /* whose letters it has taken to deliver, or NULL */
  atomic_uint letters_left;              /* of those, for reports */
  heap_hidden last_request;              /* until it is touched; see messages/request.h */
  int64_t requested_at;
  bool touches_at_once;
  unsigned errands_sent;        /* messages to plain actors, each of which is a task */
  atomic_uint errand_allowance; /* see messages/pressure.h */
  unsigned overflows;           /* of its short activities; likewise */
  unsigned waking_depth;        /* of waiters that settle promises that wake waiters */
  ptrdiff_t stack_size;         /* that was left when the thread first used the runtime */
  cl_object process;
  struct roll_page *roll_page; /* see futures/suspension.c */

  /* Written by the owner while it waits, for those who would end the wait. */
  const struct wait *wait; /* under the lock in wait.c */
  _Atomic(struct sponsor *) waits_under, waits_on_work_of;

  /* Written by any thread. */
  atomic_bool is_halted;                /* by SHUTDOWN */
  atomic_uint errands_done;             /* of those that it has sent */
  _Atomic(struct serializer *) crowded; /* one that they have found too far behind, or NULL */
};

HOST_INLINE struct thread *thread_current(void) {
  return (struct thread *)context_current();
}
HOST_INLINE struct thread *thread_of(struct context *context) {
  return (struct thread *)context;
}
HOST_INLINE struct thread *thread_at(size_t index) {
  return thread_of(context_at(index));
}
HOST_INLINE struct context *thread_context(struct thread *thread) {
  return &thread->worker.context;
}
HOST_INLINE cl_env_ptr thread_env(const struct thread *thread) {
  return thread->worker.context.env;
}
HOST_INLINE void *thread_allocate(struct thread *thread, size_t size) {
  return heap_allocate(thread_context(thread), size);
}

/* Makes the thread look at why it might have to stop, whether it is running or waiting. */
HOST_INLINE void thread_alert(struct thread *thread) {
  atomic_store(&thread->worker.context.careful, true);
  bell_ring(&thread->worker.bell);
}

#endif

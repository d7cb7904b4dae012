/* The core's locks, and the order in which they are taken.
 *
 * A lock is held with interrupts deferred, since an interrupt could unwind past the unlock. Nearly
 * all locks are leaves: under one, a thread takes no other lock, calls no Lisp and allocates
 * nothing, because allocation may signal or run finalizers. An outer lock may be held round leaves,
 * but is never taken while another lock is held. The test and stress builds assert all this. */
#ifndef ACT1_HOST_LOCK_H
#define ACT1_HOST_LOCK_H

#include <pthread.h>

#include "host/dynamic.h"

enum lock_rank { LOCK_OUTER = 1, LOCK_LEAF = 2 };

struct lock {
  pthread_mutex_t mutex;
  enum lock_rank rank;
};

#define LOCK_INITIALIZER(rank)                                                                     \
  { PTHREAD_MUTEX_INITIALIZER, rank }

/* The ranks of the locks that this thread holds, as bits. Only builds with assertions keep it. */
extern __thread unsigned lock_ranks_held;

/* Round a lock of some other make, such as a spin lock. */
HOST_INLINE void lock_note_taken(enum lock_rank rank) {
  DYNAMIC_ASSERT_DEFERRED();
  HOST_ASSERT(lock_ranks_held < rank && (lock_ranks_held |= rank));
}

HOST_INLINE void lock_note_released(enum lock_rank rank) {
  HOST_ASSERT((lock_ranks_held & rank) && (lock_ranks_held ^= rank) < rank);
}

HOST_INLINE bool lock_holds_leaf(void) {
  return lock_ranks_held & LOCK_LEAF;
}

/* For a caller that has deferred interrupts. */
HOST_INLINE void lock_take(struct lock *lock) {
  lock_note_taken(lock->rank);
  pthread_mutex_lock(&lock->mutex);
}

HOST_INLINE void lock_release(struct lock *lock) {
  pthread_mutex_unlock(&lock->mutex);
  lock_note_released(lock->rank);
}

/* For any caller: these two defer interrupts too. */
HOST_INLINE void lock_enter(cl_env_ptr env, struct lock *lock) {
  dynamic_defer_interrupts(env);
  lock_take(lock);
}

HOST_INLINE void lock_leave(cl_env_ptr env, struct lock *lock) {
  lock_release(lock);
  dynamic_allow_interrupts(env);
}

#endif

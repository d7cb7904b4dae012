/* Work that threads share: a range of indices, of which each thread has a portion.
 *
 * A portion's owner takes one index at a time, with no atomic operation, and another thread may
 * split off the rest at any moment, even while the owner is stuck in a slow index. The splitter
 * pays for both, by having the kernel put a barrier in every running thread (membarrier).
 *
 * This is also the contract between the core, which runs such work (src/futures/crew.h), and the
 * add-on that supplies it. So it is all in line, and needs nothing of the runtime. */
#ifndef ACT1_HOST_PORTION_H
#define ACT1_HOST_PORTION_H

#include <linux/membarrier.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host/host.h"

struct portion {
  atomic_size_t next; /* the first index that the owner has not asked for */
  atomic_size_t end;  /* others only lower it */
  /* The owner may take an index below this without asking. Others set it to 0 for its attention. */
  atomic_size_t limit;
  bool needs_fence; /* the kernel has no membarrier */

  /* A safe point, which may wait or unwind. Returns whether INDEX is still the owner's. */
  bool (*attend)(struct portion *, size_t index);
  /* For a search: makes FINDING the result, unless there is one from a lower index, and stops the
   * work on all indices from INDEX on. */
  void (*conclude)(struct portion *, size_t index, cl_object finding);
};

struct work {
  /* Does INDEX, which is taken, and then each next one for as long as portion_take gives it. */
  void (*run)(struct work *, struct portion *, size_t index);
  size_t count;
  size_t parts;   /* the most threads that may share it, or 0 for the pool's size */
  bool is_search; /* low indices matter most */
  /* If not NULL, this is increased as the work proceeds, by `weight` in all. */
  atomic_size_t *progress;
  size_t weight;
  cl_object finding; /* the result of a search; left as it is if there is none */
};

HOST_INLINE bool portion_take(struct portion *portion, size_t index) {
  STORE_RELAXED(&portion->next, index + 1);
  /* With portion_halt: either the splitter sees this index taken, or the owner sees no limit. */
  if (HOST_UNLIKELY(portion->needs_fence)) {
    atomic_thread_fence(memory_order_seq_cst);
  }
  atomic_signal_fence(memory_order_seq_cst);
  return HOST_LIKELY(index < LOAD_RELAXED(&portion->limit)) ||
         (index < LOAD_RELAXED(&portion->end) && portion->attend(portion, index));
}

/* For an index that takes many steps, between two of them. */
HOST_INLINE void portion_poll(struct portion *portion) {
  if (HOST_UNLIKELY(LOAD_RELAXED(&portion->limit) == 0)) {
    portion->attend(portion, 0);
  }
}

/* Once, before any portion is made. If it returns false, portions need fences. */
HOST_INLINE bool portion_prepare(void) {
  return syscall(SYS_membarrier, MEMBARRIER_CMD_REGISTER_PRIVATE_EXPEDITED, 0, 0) == 0;
}

/* Returns the first index that the owner has not taken, and cannot take without attending. */
HOST_INLINE size_t portion_halt(struct portion *portion) {
  atomic_store(&portion->limit, 0);
  if (!portion->needs_fence) {
    syscall(SYS_membarrier, MEMBARRIER_CMD_PRIVATE_EXPEDITED, 0, 0);
  }
  return atomic_load(&portion->next);
}

#endif

/* Small blocks of collected memory, many at a time, for an add-on that allocates too often to pay
 * for the collector's lock each time. The core has heap_allocate, which needs the runtime. */
#ifndef ACT1_HOST_BATCHES_H
#define ACT1_HOST_BATCHES_H

#include "host/dynamic.h"

/* One or more blocks of SIZE bytes, each zeroed but for its first word, which points to the next
 * block or is NULL. Keep the list where the collector sees it. Signals if the heap is full. */
static inline void *batches_allocate(size_t size) {
  cl_env_ptr env = ecl_process_env();
  dynamic_atomic_begin(env);
  void *blocks = GC_malloc_many(size);
  dynamic_atomic_end(env);
  return blocks != NULL ? blocks : ecl_alloc(size);
}

#endif

/* Free blocks that each thread keeps for itself, so that threads seldom meet in the collector.
 *
 * The collector has such lists too, but only for tiny blocks, and it refills them a page at a time.
 * Each refill pulls its locks and tables over from another core's cache, which takes about as long
 * as using up the page. We keep lists for larger blocks as well, and refill many pages in a row.
 *
 * A caller must have put interrupts off, as for the collector's own functions. */
#ifndef ACT1_HOST_SUPPLY_H
#define ACT1_HOST_SUPPLY_H

#include <stdbool.h>
#include <stddef.h>

/* Until this has succeeded, no thread keeps anything. */
bool supply_init(void);

/* These stand in for the collector's functions of the same endings. They leave it to those to
 * serve the largest sizes, and to report that the heap is full. */
void *supply_malloc(size_t size);
void *supply_malloc_atomic(size_t size);
void *supply_malloc_ignore_off_page(size_t size);
void *supply_malloc_atomic_ignore_off_page(size_t size);
void *supply_malloc_many(size_t size);

/* How much the first four have given out since the last call. */
struct supply_use {
  size_t total; /* bytes, to all threads */
  size_t most;  /* bytes, to the thread that took most */
};

/* Call this once in each collection, while the other threads are stopped. */
struct supply_use supply_end_round(void);

#endif

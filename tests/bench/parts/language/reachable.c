/* The size of what is alive.  The collector's own counters give whole blocks,
 * free cells and all. */
#include <gc/gc.h>
#include <gc/gc_mark.h>

size_t reachable_bytes(void);

static void count(void *object, size_t bytes, void *total) {
  (void)object;
  *(size_t *)total += bytes;
}

static void *count_all(void *total) {
  GC_enumerate_reachable_objects_inner(count, total);
  return NULL;
}

size_t reachable_bytes(void) {
  size_t total = 0;
  GC_gcollect();
  GC_call_with_alloc_lock(count_all, &total);
  return total;
}

/* The "ignore off page" functions differ from the plain ones only for blocks of more than a page,
 * but lack their lists for each thread. */
#include "host/allocation.h"

#include "host/host.h"
#include "host/linkage.h"

enum { LARGEST_SMALL_BLOCK = 2048 };

static void *allocate(size_t size) {
  return size <= LARGEST_SMALL_BLOCK ? GC_malloc(size) : GC_malloc_ignore_off_page(size);
}

static void *allocate_atomic(size_t size) {
  return size <= LARGEST_SMALL_BLOCK ? GC_malloc_atomic(size)
                                     : GC_malloc_atomic_ignore_off_page(size);
}

void allocation_init(void) {
  linkage_redirect("GC_malloc_ignore_off_page", (linkage_function)allocate);
  linkage_redirect("GC_malloc_atomic_ignore_off_page", (linkage_function)allocate_atomic);
}

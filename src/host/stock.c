/* See stock.h. The collector offers us each dead block of our two kinds through its "disclaim"
 * hook, and treats one that we accept as alive until the next collection. It offers those of wholly
 * dead pages before the collection ends, and we accept no others. Its lock guards our tables. */
#include "host/stock.h"

#include <sys/mman.h>

#include "host/boehm.h"

/* A collector can be built without the first, and only its private header declares the second. */
extern void GC_register_disclaim_proc(int kind, int (*accept)(void *block), int marks_contents)
    __attribute__((weak));
extern void GC_incr_bytes_allocd(size_t bytes) __attribute__((weak));

enum {
  SIZES = STOCK_LARGEST / BOEHM_GRANULE + 1,
  BUNDLES = 4096, /* a kilobyte each, of which only those in use take memory */
};

struct bundle {
  struct bundle *next;
  size_t count;
  void *blocks[STOCK_BUNDLE];
};

struct bin {
  struct bundle *first;
  size_t ordered; /* blocks, in this round */
  size_t room;    /* blocks that may still be gathered */
};

/* This is mapped apart, so that the collector never takes it for a root. */
static struct {
  struct bin bins[2][SIZES]; /* by whether the blocks are atomic, and by size */
  struct bundle bundles[BUNDLES];
} * store;

static int kinds[2];
static size_t bundles_used;
static size_t bytes_kept, bytes_ordered;
static uintptr_t last_page;
static size_t last_size;
static atomic_size_t allowance;
static atomic_bool is_gathering;

static void *fill_with_lock(void *data) {
  struct stock_order *order = data;
  struct bin *bin = &store->bins[order->is_atomic][order->size / BOEHM_GRANULE];
  struct bundle *bundle = bin->first;
  size_t count = order->wanted;
  if (bundle != NULL) {
    order->count = count = count < bundle->count ? count : bundle->count;
    bundle->count -= count;
    memcpy(order->blocks, bundle->blocks + bundle->count, count * sizeof(void *));
    bin->first = bundle->count > 0 ? bundle : bundle->next;
    bytes_kept -= count * order->size;
  } else if (bytes_ordered + bytes_kept < LOAD_RELAXED(&allowance)) {
    order->kind = kinds[order->is_atomic];
  } else {
    return NULL; /* The collector is slow to free a block of our kinds that we do not accept. */
  }
  bin->ordered += count;
  bytes_ordered += count * order->size;
  return NULL;
}

void stock_fill(struct stock_order *order) {
  order->count = 0;
  order->kind = order->is_atomic ? GC_I_PTRFREE : GC_I_NORMAL;
  if (LOAD_RELAXED(&allowance) > 0) {
    GC_call_with_alloc_lock(fill_with_lock, order);
  }
}

/* The blocks of a page come one after another, and have one size. */
static size_t size_of(const void *block) {
  uintptr_t page = (uintptr_t)block / BOEHM_PAGE;
  if (page != last_page) {
    last_page = page;
    last_size = GC_size(block);
  }
  return last_size;
}

static int accept_block(void *block, bool is_atomic) {
  size_t size = LOAD_RELAXED(&is_gathering) ? size_of(block) : SIZE_MAX;
  if (size > STOCK_LARGEST || bytes_kept >= LOAD_RELAXED(&allowance)) {
    return false;
  }
  struct bin *bin = &store->bins[is_atomic][size / BOEHM_GRANULE];
  if (bin->room == 0) {
    return false;
  }
  if (bin->first == NULL || bin->first->count == STOCK_BUNDLE) {
    if (bundles_used == BUNDLES) {
      return false;
    }
    struct bundle *bundle = &store->bundles[bundles_used++];
    bundle->next = bin->first;
    bundle->count = 0;
    bin->first = bundle;
  }
  bin->first->blocks[bin->first->count++] = block;
  bin->room--;
  bytes_kept += size;
  return true;
}

static int accept_plain(void *block) {
  return accept_block(block, false);
}

static int accept_atomic(void *block) {
  return accept_block(block, true);
}

void stock_begin_gathering(size_t new_allowance) {
  if (store == NULL || (new_allowance == 0 && LOAD_RELAXED(&allowance) == 0)) {
    return;
  }
  for (size_t is_atomic = 0; is_atomic < 2; is_atomic++) {
    for (struct bin *bin = store->bins[is_atomic]; bin < store->bins[is_atomic] + SIZES; bin++) {
      *bin = (struct bin){.room = bin->ordered};
    }
  }
  GC_incr_bytes_allocd(-bytes_kept);
  bundles_used = bytes_kept = bytes_ordered = last_page = 0;
  STORE_RELAXED(&allowance, new_allowance);
  STORE_RELAXED(&is_gathering, new_allowance > 0);
}

/* The stock counts as allocated at once. If it goes unused, the collector then collects early,
 * where it would otherwise enlarge the heap. */
void stock_end_gathering(void) {
  if (LOAD_RELAXED(&is_gathering)) {
    STORE_RELAXED(&is_gathering, false);
    GC_incr_bytes_allocd(bytes_kept);
  }
}

void stock_init(void) {
  if (GC_register_disclaim_proc == NULL || GC_incr_bytes_allocd == NULL) {
    return;
  }
  kinds[false] = boehm_make_kind(GC_DS_LENGTH, true);
  kinds[true] = boehm_make_kind(GC_DS_LENGTH, false);
  GC_register_disclaim_proc(kinds[false], accept_plain, false);
  GC_register_disclaim_proc(kinds[true], accept_atomic, false);
  void *memory =
      mmap(NULL, sizeof *store, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  store = memory != MAP_FAILED ? memory : NULL;
}

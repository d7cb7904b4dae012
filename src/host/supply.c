/* See supply.h. A list is linked through the first word of each block, and the rest of a block that
 * may hold pointers is zero. The collector cannot see the lists, so we mark their blocks for it. It
 * may stop a thread at any instruction, and so every list is whole at every instruction. */
#include "host/supply.h"

#include <pthread.h>
#include <sys/mman.h>
#include <time.h>

#include "host/boehm.h"
#include "host/dynamic.h"
#include "host/linkage.h"
#include "host/spines.h"
#include "host/stock.h"

enum {
  GRANULE = BOEHM_GRANULE,
  PAGE = BOEHM_PAGE,
  CACHE_LINE = 64,
  /* Larger blocks do not share a page, and the collector hands them out singly. */
  LARGEST_SHARING = PAGE / 2,
  LARGEST_EXACT = 24 * GRANULE, /* above this, sizes that fit a page equally often are one class */
  LARGEST_KEPT = STOCK_LARGEST,
  SHARING_CLASSES = LARGEST_SHARING / GRANULE + 1,
  CLASSES = SHARING_CLASSES + LARGEST_KEPT / PAGE,

  /* A thread keeps nothing until it has allocated this much, since most threads never do. */
  QUALIFYING_BYTES = 256 * 1024,
  /* A refill is at most this fraction of what the list has had lately, which bounds the waste. */
  THRIFT = 8,
  LONGEST_REFILL = 32,              /* pages */
  SMALLEST_HUGE_SECTION = 4 << 20,  /* bytes. A smaller one may hold no whole huge page */
  PATIENCE_NANOSECONDS = 50 * 1000, /* a little longer than the longest refill usually takes */
};

enum kind { KIND_ATOMIC, KIND_PLAIN, KIND_CONS, KIND_COUNT };

struct shelf {
  void **first;
  size_t bytes; /* how many it has had lately */
};

/* A supply is never freed. When its thread ends, it goes to the next thread that needs one. */
struct supply {
  struct shelf shelves[KIND_COUNT][CLASSES];
  void *arriving; /* a list that the collector has made, on its way to a shelf */
  size_t bytes;   /* taken in this round */
  bool is_hungry; /* it is in a refill of the greatest length */
  atomic_bool in_use;
  struct supply *next;
};

static __thread struct supply *own __attribute__((tls_model("initial-exec")));
static __thread size_t bytes_without_supply __attribute__((tls_model("initial-exec")));

static _Atomic(struct supply *) supplies;
static pthread_key_t thread_key;
static int collector_kinds[KIND_COUNT];
static uint8_t sharing_classes[SHARING_CLASSES]; /* by a size in granules, the size that it gets */
static GC_push_other_roots_proc previous_roots;
static atomic_bool is_ready;

/* Size classes */

HOST_INLINE size_t class_of(size_t size) {
  return HOST_LIKELY(size <= LARGEST_SHARING) ? sharing_classes[(size + GRANULE - 1) / GRANULE]
                                              : SHARING_CLASSES + (size - 1) / PAGE;
}

static size_t size_of(size_t class) {
  return class < SHARING_CLASSES ? class * GRANULE : (class - SHARING_CLASSES + 1) * PAGE;
}

static void choose_classes(void) {
  sharing_classes[0] = 1;
  for (size_t granules = 1; granules < SHARING_CLASSES; granules++) {
    size_t widest = PAGE / GRANULE / (PAGE / GRANULE / granules);
    sharing_classes[granules] = (uint8_t)(granules * GRANULE <= LARGEST_EXACT ? granules : widest);
  }
}

/* Threads and their supplies */

static void release_supply(void *data) {
  struct supply *supply = data;
  own = NULL;
  bytes_without_supply = 0;
  STORE_RELEASE(&supply->in_use, false); /* pairs with claim_supply */
}

/* Not from malloc, which an interrupt may have broken into. */
static struct supply *make_supply(void) {
  void *memory =
      mmap(NULL, sizeof(struct supply), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return memory != MAP_FAILED ? memory : NULL;
}

static struct supply *claim_supply(void) {
  struct supply *supply = atomic_load(&supplies);
  while (supply != NULL && atomic_exchange(&supply->in_use, true)) {
    supply = supply->next;
  }
  if (supply == NULL && (supply = make_supply()) != NULL) {
    atomic_init(&supply->in_use, true);
    supply->next = atomic_load(&supplies);
    while (!atomic_compare_exchange_weak(&supplies, &supply->next, supply)) {
    }
  }
  if (supply != NULL && pthread_setspecific(thread_key, supply) != 0) {
    release_supply(supply);
    return NULL;
  }
  return supply;
}

/* NULL if the thread, which is about to allocate SIZE bytes, does not yet deserve a supply. */
static struct supply *find_supply(size_t size) {
  if (own == NULL && (bytes_without_supply += size) >= QUALIFYING_BYTES && atomic_load(&is_ready)) {
    own = claim_supply();
  }
  return own;
}

/* Refilling */

/* Two threads that refill at once are both slower than if one had waited. This is no lock, since a
 * finalizer may leave a refill by a non-local exit: whoever has waited long enough goes ahead. */
static struct { _Alignas(128) atomic_bool is_taken; } refilling;

static int64_t nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * INT64_C(1000000000) + now.tv_nsec;
}

static void wait_for_other_refill(void) {
  if (atomic_exchange(&refilling.is_taken, true)) {
    int64_t deadline = nanoseconds() + PATIENCE_NANOSECONDS;
    while ((LOAD_RELAXED(&refilling.is_taken) || atomic_exchange(&refilling.is_taken, true)) &&
           nanoseconds() < deadline) {
    }
  }
}

/* The collector usually gives out pages in order, and would wait for each to come from memory. */
static void prefetch_page_after(const void *block) {
  uintptr_t next = ((uintptr_t)block / PAGE + 1) * PAGE;
  for (uintptr_t line = next; line < next + PAGE; line += CACHE_LINE) {
    __builtin_prefetch((const void *)line, 1);
  }
}

/* Puts one more page or large block on SHELF, or returns false if the heap is full. The collector
 * may first run Lisp, in finalizers or to report a full heap. That allocates from this same supply,
 * and leaves interrupts on. */
static bool add_to_shelf(struct supply *supply, struct shelf *shelf, int kind, size_t size) {
  cl_env_ptr env = ecl_process_env_unsafe();
  bool interrupts_were_off = env != NULL && env->disable_interrupts;
  void **large = NULL;
  if (size <= LARGEST_SHARING) {
    GC_generic_malloc_many(size, kind, &supply->arriving);
  } else {
    large = GC_generic_malloc(size, kind);
  }
  if (interrupts_were_off && !env->disable_interrupts) {
    dynamic_atomic_begin(env);
  }
  if (large != NULL) {
    *large = NULL;
    atomic_signal_fence(memory_order_seq_cst);
    supply->arriving = large;
  }
  void **last = supply->arriving;
  if (last == NULL) {
    return false;
  }
  if (size < STOCK_SMALLEST) {
    prefetch_page_after(last);
  }
  while (*last != NULL) {
    last = *last;
  }
  *last = shelf->first;
  atomic_signal_fence(memory_order_seq_cst);
  shelf->first = supply->arriving;
  atomic_signal_fence(memory_order_seq_cst);
  supply->arriving = NULL;
  return true;
}

/* This and the next two return the number of bytes that they have added. */
static size_t refill_from_collector(struct supply *supply, struct shelf *shelf, int kind,
                                    size_t size, size_t pages) {
  size_t added = 0;
  if (pages > 1) {
    wait_for_other_refill();
  }
  supply->is_hungry = pages == LONGEST_REFILL;
  while (added < pages * PAGE && add_to_shelf(supply, shelf, kind, size)) {
    added += size > PAGE ? size : PAGE;
  }
  supply->is_hungry = false;
  if (pages > 1) {
    STORE_RELAXED(&refilling.is_taken, false);
  }
  return added;
}

static HOST_NOINLINE size_t refill_by_stock(struct supply *supply, struct shelf *shelf,
                                            bool is_atomic, size_t size, size_t pages) {
  size_t wanted = size <= PAGE ? pages * (PAGE / size) : (pages * PAGE + size - 1) / size;
  struct stock_order order = {.size = size, .is_atomic = is_atomic, .wanted = wanted};
  stock_fill(&order);
  if (order.count == 0) {
    return refill_from_collector(supply, shelf, order.kind, size, pages);
  }
  for (size_t index = order.count; index-- > 0;) {
    void **block = order.blocks[index];
    if (!is_atomic) {
      memset(block, 0, size);
    }
    *block = shelf->first;
    atomic_signal_fence(memory_order_seq_cst);
    shelf->first = block;
  }
  explicit_bzero(order.blocks, order.count * sizeof(void *));
  return order.count * size;
}

static size_t refill(struct supply *supply, enum kind kind, size_t class) {
  struct shelf *shelf = &supply->shelves[kind][class];
  size_t size = size_of(class);
  size_t pages = 1 + shelf->bytes / PAGE / THRIFT;
  pages = pages < LONGEST_REFILL ? pages : LONGEST_REFILL;
  size_t added = size >= STOCK_SMALLEST
                     ? refill_by_stock(supply, shelf, kind == KIND_ATOMIC, size, pages)
                     : refill_from_collector(supply, shelf, collector_kinds[kind], size, pages);
  shelf->bytes += added;
  return added;
}

/* The collector maps each new section of its heap with this. One that a hungry thread needs will
 * soon be full, so huge pages waste nothing there, and they spare it a fault for every page. */
static void *map_memory(void *address, size_t size, int access, int flags, int file, off_t offset) {
  void *memory = mmap(address, size, access, flags, file, offset);
  if (memory != MAP_FAILED && size >= SMALLEST_HUGE_SECTION && own != NULL && own->is_hungry) {
    madvise(memory, size, MADV_HUGEPAGE);
  }
  return memory;
}

/* Allocating */

HOST_INLINE void *take_first(struct shelf *shelf) {
  void **block = shelf->first;
  shelf->first = *block;
  atomic_signal_fence(memory_order_seq_cst);
  *block = NULL;
  return block;
}

static HOST_NOINLINE void *take_slowly(enum kind kind, size_t size, void *(*otherwise)(size_t)) {
  struct supply *supply = find_supply(size);
  if (supply != NULL && size <= LARGEST_KEPT) {
    size_t bytes = refill(supply, kind, class_of(size));
    supply->bytes += bytes;
    struct shelf *shelf = &supply->shelves[kind][class_of(size)];
    if (shelf->first != NULL) {
      return take_first(shelf);
    }
  } else if (supply != NULL) {
    supply->bytes += size;
  }
  return otherwise(size);
}

HOST_INLINE void *take(enum kind kind, size_t size, void *(*otherwise)(size_t)) {
  struct supply *supply = own;
  if (HOST_LIKELY(supply != NULL && size <= LARGEST_KEPT)) {
    struct shelf *shelf = &supply->shelves[kind][class_of(size)];
    if (HOST_LIKELY(shelf->first != NULL)) {
      return take_first(shelf);
    }
  }
  return take_slowly(kind, size, otherwise);
}

/* Nearly all that ECL asks of this function in a cons's size is conses. */
void *supply_malloc(size_t size) {
  return size == sizeof(struct ecl_cons) ? take(KIND_CONS, sizeof(struct ecl_cons), GC_malloc)
                                         : take(KIND_PLAIN, size, GC_malloc);
}

void *supply_malloc_atomic(size_t size) {
  return take(KIND_ATOMIC, size, GC_malloc_atomic);
}

/* The collector's "ignore off page" functions take its lock even for a tiny block. */
void *supply_malloc_ignore_off_page(size_t size) {
  return take(KIND_PLAIN, size, size <= LARGEST_SHARING ? GC_malloc : GC_malloc_ignore_off_page);
}

void *supply_malloc_atomic_ignore_off_page(size_t size) {
  return take(KIND_ATOMIC, size,
              size <= LARGEST_SHARING ? GC_malloc_atomic : GC_malloc_atomic_ignore_off_page);
}

void *supply_malloc_many(size_t size) {
  struct supply *supply = find_supply(PAGE);
  if (supply == NULL) {
    return GC_malloc_many(size);
  }
  struct shelf *shelf = &supply->shelves[KIND_PLAIN][class_of(size)];
  if (shelf->first == NULL) {
    refill(supply, KIND_PLAIN, class_of(size));
  }
  void *list = shelf->first;
  shelf->first = NULL;
  return list;
}

/* Collections */

static void mark_list(void **block) {
  for (; block != NULL; block = *block) {
    GC_set_mark_bit(block);
  }
}

static void mark_supplies(void) {
  for (struct supply *supply = atomic_load(&supplies); supply != NULL; supply = supply->next) {
    mark_list(supply->arriving);
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
      for (size_t class = 0; class < CLASSES; class ++) {
        mark_list(supply->shelves[kind][class].first);
      }
    }
  }
  if (previous_roots != NULL) {
    previous_roots();
  }
}

struct supply_use supply_end_round(void) {
  struct supply_use use = {0};
  for (struct supply *supply = atomic_load(&supplies); supply != NULL; supply = supply->next) {
    use.total += supply->bytes;
    use.most = supply->bytes > use.most ? supply->bytes : use.most;
    supply->bytes = 0;
    for (size_t kind = 0; kind < KIND_COUNT; kind++) {
      for (size_t class = 0; class < CLASSES; class ++) {
        supply->shelves[kind][class].bytes /= 2;
      }
    }
  }
  return use;
}

static void *add_roots(void *unused) {
  previous_roots = GC_get_push_other_roots();
  GC_set_push_other_roots(mark_supplies);
  return unused;
}

bool supply_init(void) {
  /* An incremental collector may mark while threads are changing their lists. */
  if (GC_is_incremental_mode() || pthread_key_create(&thread_key, release_supply) != 0) {
    return false;
  }
  choose_classes();
  collector_kinds[KIND_ATOMIC] = GC_I_PTRFREE;
  collector_kinds[KIND_PLAIN] = GC_I_NORMAL;
  collector_kinds[KIND_CONS] = spines_make_kind();
  stock_init();
  linkage_redirect_collector("mmap", (linkage_function)map_memory);
  GC_call_with_alloc_lock(add_roots, NULL);
  atomic_store(&is_ready, true);
  return true;
}

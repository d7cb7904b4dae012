/* While a thread is being born, we answer its parent's requests for large blocks and for caches. */
#include "host/thrift.h"

#include <ecl/cache.h>
#include <pthread.h>
#include <sys/mman.h>

#include "host/boehm.h"
#include "host/linkage.h"

#ifdef HAVE_ECL_STACK_STRUCTS
#define STACKS_ARE_IN_HEAP false /* this ECL takes them from malloc itself */
#else
#define STACKS_ARE_IN_HEAP true
#endif

enum {
  STACKS_BYTES = 1024 * 1024, /* holds all three stacks, at ECL's default sizes */
  SMALLEST_STACK = 64 * 1024,
  STACK_ALIGNMENT = 64,
  CACHES_BYTES = 256 * 1024,
  CACHE_ENTRIES = 4096, /* as ECL has it */
  MOST_RANGES_PUSHED = 1024,
};

static bool moves_stacks;
static pthread_key_t stacks_key;

static __thread struct {
  bool is_under_way;
  char *next;
  size_t left;
} birth __attribute__((tls_model("initial-exec")));

static ecl_cache_ptr make_cache(cl_index key_size, cl_index entries) {
  if (!birth.is_under_way) {
    return ecl_make_cache(key_size, entries);
  }
  ecl_cache_ptr cache = ecl_make_cache(key_size, 0);
  cache->table = OBJNULL;
  return cache;
}

/* Only a cache's own thread searches it, and nothing else in ECL reads its table. A small table
 * would not do, since ECL ends the process when twenty entries in a row are in use. */
static ecl_cache_record_ptr search_cache(ecl_cache_ptr cache) {
  if (HOST_UNLIKELY(cache->table == OBJNULL)) {
    cache->table = ecl_make_cache(0, CACHE_ENTRIES)->table;
  }
  return ecl_search_cache(cache);
}

static void *allocate_atomic(cl_index size) {
  if (HOST_LIKELY(size < SMALLEST_STACK) || size > birth.left) {
    return ecl_alloc_atomic(size);
  }
  void *stack = birth.next;
  size = (size + STACK_ALIGNMENT - 1) / STACK_ALIGNMENT * STACK_ALIGNMENT;
  birth.next += size;
  birth.left -= size;
  return stack;
}

/* ECL frees a stack that it has outgrown, and marks each stack at a collection. */
static void deallocate(void *block) {
  if (GC_base(block) != NULL) {
    ecl_dealloc(block);
  }
}

static void set_mark_bit(const void *block) {
  if (GC_base((void *)block) != NULL) {
    GC_set_mark_bit(block);
  }
}

/* ECL gives the collector four ranges to scan for each thread, and the collector ends the process
 * if its mark stack has no room for one. That stack starts with 4,096 entries, and grows only when
 * marking itself overflows it. So we have all but the first ranges of a collection marked at once,
 * which may overflow it safely. The world is stopped meanwhile. */
static void push_range(void *start, void *end) {
  static GC_word collection;
  static size_t ranges;
  ranges = collection == GC_get_gc_no() ? ranges + 1 : 0;
  collection = GC_get_gc_no();
  if (ranges < MOST_RANGES_PUSHED) {
    GC_push_all(start, end);
  } else {
    GC_push_all_eager(start, end);
  }
}

static void push_range_if(void *start, void *end, int is_always) {
  (void)is_always; /* ECL says so */
  push_range(start, end);
}

static _Atomic(void *(*)(void *)) ecl_thread_body;

static void *run_registered(struct GC_stack_base *base, void *process) {
  GC_register_my_thread(base);
  void *result = atomic_load(&ecl_thread_body)(process);
  GC_unregister_my_thread();
  return result;
}

static void *enter_thread(void *process) {
  return GC_call_with_stack_base(run_registered, process);
}

/* The collector's own function waits until the new thread has begun, so as to keep its argument
 * alive. Here that is the process, which ECL has listed already. */
static int create_thread(pthread_t *thread, const pthread_attr_t *attributes, void *(*body)(void *),
                         void *process) {
  if (!birth.is_under_way) {
    return GC_pthread_create(thread, attributes, body, process);
  }
  atomic_store(&ecl_thread_body, body);
  return pthread_create(thread, attributes, enter_thread, process);
}

static void free_stacks(void *stacks) {
  munmap(stacks, STACKS_BYTES);
}

/* A key's value lies at the base of the thread's C stack. When a Lisp stack moves, whatever points
 * into its old place is corrected, and in some ECLs that reaches the base. So the value is
 * disguised, or we would free the new place, which is in the heap. */
static void *disguise(const void *stacks) {
  return (void *)~(uintptr_t)stacks;
}

static void free_adopted(void *disguised) {
  free_stacks(disguise(disguised));
}

void thrift_init(void) {
  /* The first fails where ECL is linked into the program, and the rest would catch our own calls.
   */
  if (!linkage_redirect("ecl_search_cache", (linkage_function)search_cache) ||
      !linkage_redirect("GC_push_all", (linkage_function)push_range)) {
    return;
  }
  linkage_redirect("GC_push_conditional", (linkage_function)push_range_if);
  GC_allow_register_threads();
  linkage_redirect("GC_pthread_create", (linkage_function)create_thread);
  linkage_redirect("ecl_make_cache", (linkage_function)make_cache);
  moves_stacks = STACKS_ARE_IN_HEAP && pthread_key_create(&stacks_key, free_adopted) == 0 &&
                 linkage_redirect("ecl_dealloc", (linkage_function)deallocate) &&
                 linkage_redirect("GC_set_mark_bit", (linkage_function)set_mark_bit) &&
                 linkage_redirect("ecl_alloc_atomic", (linkage_function)allocate_atomic);
}

size_t thrift_heap_bytes(void) {
  return CACHES_BYTES + (moves_stacks ? 0 : STACKS_BYTES);
}

void *thrift_begin(void) {
  void *stacks = moves_stacks ? mmap(NULL, STACKS_BYTES, PROT_READ | PROT_WRITE,
                                     MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0)
                              : MAP_FAILED;
  birth.is_under_way = true;
  birth.next = stacks != MAP_FAILED ? stacks : NULL;
  birth.left = stacks != MAP_FAILED ? STACKS_BYTES : 0;
  return birth.next;
}

void thrift_end(void *stacks, bool has_started) {
  birth.is_under_way = false;
  birth.left = 0;
  if (stacks != NULL && !has_started) {
    free_stacks(stacks);
  }
}

/* A key's destructor runs after ECL has taken the thread off its list. */
void thrift_adopt(void *stacks) {
  if (stacks != NULL) {
    pthread_setspecific(stacks_key, disguise(stacks));
  }
}

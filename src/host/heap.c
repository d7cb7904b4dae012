/* Our dealings with the Boehm collector. */
#include "host/heap.h"

#include <stdlib.h>

#include "host/allocation.h"
#include "host/boehm.h"
#include "host/cores.h"
#include "host/leftovers.h"
#include "host/linkage.h"
#include "host/lisp.h"
#include "host/package_lock.h"
#include "host/stock.h"
#include "host/supply.h"

enum {
  /* ECL starts with so small a heap that a message-passing program would spend most of its time
   * collecting. This much is allocated between collections, at least. */
  DEFAULT_COLLECTION_INTERVAL_MB = 32,
  MAXIMUM_COLLECTION_INTERVAL_MB = 1024,
  /* A longer interval for several threads is at most this fraction of the heap's limit. */
  LIMIT_PER_INTERVAL = 8,
  LOADING_BYTES = 2 << 20,
};

static struct heap_observer observer;
static GC_on_collection_event_proc previous_listener;

static struct {
  size_t bytes; /* for one thread, or 0 if the interval is not ours to set */
  size_t threads;
  size_t most_threads;
} interval;

static void set_first_interval(void) {
  long megabytes = DEFAULT_COLLECTION_INTERVAL_MB;
  const char *setting = getenv("ACT1_GC_MB");
  if (setting != NULL && *setting != '\0') {
    char *end = NULL;
    megabytes = strtol(setting, &end, 10);
    if (*end != '\0' || megabytes < 0 || megabytes > MAXIMUM_COLLECTION_INTERVAL_MB) {
      lisp_fail("ACT1_GC_MB is ~S. It must be a whole number from 0 to ~D.", 2,
                ecl_make_simple_base_string(setting, -1),
                ecl_make_fixnum(MAXIMUM_COLLECTION_INTERVAL_MB));
    }
  }
  size_t bytes = (size_t)megabytes << 20;
  if (bytes > GC_get_min_bytes_allocd()) {
    GC_set_min_bytes_allocd(bytes);
    /* That holds only after the next collection, which loading the module would set off. */
    GC_expand_hp(LOADING_BYTES);
    interval.bytes = bytes;
    interval.threads = 1;
    interval.most_threads = (size_t)cores_available();
  }
}

/* A collection stops every thread, so two that share one interval each stop twice as often as they
 * would alone. While Lisp objects fill most of it, each thread that makes them gets its own. */
static void adjust_interval(struct supply_use use) {
  if (interval.bytes == 0) {
    return;
  }
  size_t threads = use.total > interval.bytes / 2 ? (use.total + use.most / 2) / use.most : 1;
  threads = threads < interval.most_threads ? threads : interval.most_threads;
  while (threads > 1 && cl_core.max_heap_size > 0 &&
         threads * interval.bytes > cl_core.max_heap_size / LIMIT_PER_INTERVAL) {
    threads--;
  }
  if (threads != interval.threads) {
    interval.threads = threads;
    GC_set_min_bytes_allocd(threads * interval.bytes);
  }
}

/* Only threads that contend need a stock. It leaves a little of the interval for other sizes, and
 * takes nothing from a heap that is near its limit. */
static size_t stock_allowance(void) {
  bool has_room = cl_core.max_heap_size == 0 || GC_get_heap_size() < cl_core.max_heap_size / 2;
  return interval.threads > 1 && has_room ? interval.threads * interval.bytes / 16 * 15 : 0;
}

/* Nearly every function of libecl's begins by calling this, and ECL's own makes a second call. */
static cl_env_ptr find_environment(void) {
  return HOST_LIKELY(context_of_thread != NULL) ? context_of_thread->env : ecl_process_env();
}

void heap_init(void) {
  set_first_interval();
  const char *tuning = getenv("ACT1_TUNING");
  if (tuning == NULL || strcmp(tuning, "0") != 0) {
    allocation_init();
    package_lock_init();
    linkage_redirect("ecl_process_env", (linkage_function)find_environment);
  }
}

void *heap_allocate_slowly(struct context *context, size_t size) {
  size_t granules = (size + HEAP_GRANULE - 1) / HEAP_GRANULE;
  void **block = NULL;
  dynamic_defer_interrupts(context->env);
  if (granules > 0 && granules < CONTEXT_SIZE_CLASSES) {
    block = supply_malloc_many(granules * HEAP_GRANULE);
  }
  if (block != NULL) {
    context->free_lists[granules] = *block;
    *block = NULL;
  } else {
    block = GC_malloc(size);
  }
  dynamic_allow_interrupts(context->env);
  return block;
}

void heap_add_root(void *start, size_t size) {
  GC_add_roots(start, (char *)start + size);
}

void heap_allow_offset(size_t offset) {
  GC_register_displacement(offset);
}

void heap_set_finalizer(cl_env_ptr env, void *block, void (*finalize)(void *block, void *unused)) {
  dynamic_defer_interrupts(env);
  GC_register_finalizer_no_order(block, finalize, NULL, NULL, NULL);
  dynamic_allow_interrupts(env);
}

static void on_collection_event(GC_EventType event) {
  if (event == GC_EVENT_POST_STOP_WORLD) {
    for (size_t index = 0; index < context_count(); index++) {
      STORE_RELAXED(&context_at(index)->last_captured, NULL);
    }
    adjust_interval(supply_end_round());
    observer.world_stopped();
  } else if (event == GC_EVENT_RECLAIM_START) {
    stock_begin_gathering(stock_allowance());
  } else if (event == GC_EVENT_RECLAIM_END) {
    stock_end_gathering();
    /* By now what finalizers will revive is marked too. */
    observer.marks_final();
    leftovers_wipe_registers();
  }
  if (previous_listener != NULL) {
    previous_listener(event);
  }
}

/* The collector calls this once after each collection that leaves finalizers to run, on a thread
 * that is allocating. */
static void on_finalizers_ready(void) {
  cl_env_ptr env = ecl_process_env_unsafe();
  if (env == NULL || dynamic_interrupts_allowed(env) || !observer.postpone_finalizers()) {
    GC_invoke_finalizers();
  }
}

void heap_run_finalizers(void) {
  GC_invoke_finalizers();
}

void heap_observe(struct heap_observer new_observer) {
  observer = new_observer;
  previous_listener = GC_get_on_collection_event();
  GC_set_on_collection_event(on_collection_event);
  if (!GC_get_finalize_on_demand()) { /* else an embedding program has made its own arrangements */
    GC_set_finalizer_notifier(on_finalizers_ready);
    GC_set_finalize_on_demand(1);
  }
}

void *heap_survived(heap_hidden reference, size_t size) {
  void *block = (void *)~reference;
  return GC_base(block) == block && GC_is_marked(block) && GC_size(block) >= size ? block : NULL;
}

struct survey {
  void (*visit)(void *block, size_t size, void *data);
  void *data;
};

static void survey_block(void *block, size_t size, void *data) {
  const struct survey *survey = data;
  if (GC_get_kind_and_size(block, NULL) == GC_I_NORMAL) {
    survey->visit(block, size, survey->data);
  }
}

static void *survey_marked_blocks(void *survey) {
  GC_enumerate_reachable_objects_inner(survey_block, survey);
  return NULL;
}

void heap_survey(void (*visit)(void *block, size_t size, void *data), void *data) {
  cl_env_ptr env = ecl_process_env();
  dynamic_defer_interrupts(env);
  GC_gcollect();
  GC_call_with_alloc_lock(survey_marked_blocks, &(struct survey){visit, data});
  dynamic_allow_interrupts(env);
}

void heap_collect(void) {
  cl_env_ptr env = ecl_process_env();
  dynamic_defer_interrupts(env);
  GC_gcollect();
  dynamic_allow_interrupts(env);
}

unsigned long heap_collection_count(void) {
  return GC_get_gc_no();
}

HOST_NOINLINE void heap_forget_leftovers(cl_env_ptr env) {
  for (size_t index = 0; index < ECL_MULTIPLE_VALUES_LIMIT; index++) {
    env->values[index] = ECL_NIL;
  }
  env->function = ECL_NIL;
  leftovers_wipe();
}

/* See collector.h. An interrupt must not unwind while the collector's lock is held. */
#include "host/collector.h"

#include "host/dynamic.h"

/* ECL's own takes a cons for an immediate value, and leaves the pointer dangling when the cons is
 * collected. It also adds a finalizer, which the collector does not need. */
cl_object collector_make_weak_pointer(cl_object object) {
  cl_env_ptr env = ecl_process_env();
  cl_object pointer = ecl_alloc_atomic(sizeof(struct ecl_weak_pointer));
  pointer->weak.t = t_weak_pointer;
  pointer->weak.value = object;
  dynamic_atomic_begin(env);
  /* A fixnum, a character or a constant of compiled code is in no block, and never goes. */
  void *block = ECL_FIXNUMP(object) || ECL_CHARACTERP(object) ? NULL : GC_base(object);
  if (block != NULL &&
      GC_general_register_disappearing_link((void **)&pointer->weak.value, block) != GC_SUCCESS) {
    pointer->weak.value = OBJNULL;
  }
  dynamic_atomic_end(env);
  return pointer;
}

size_t collector_heap_percent(void) {
  cl_env_ptr env = ecl_process_env();
  GC_word size = 0;
  GC_word unused = 0;
  dynamic_atomic_begin(env);
  GC_get_heap_usage_safe(&size, &unused, NULL, NULL, NULL);
  dynamic_atomic_end(env);
  return cl_core.max_heap_size > 0 ? 100 * (size - unused) / cl_core.max_heap_size : 0;
}

size_t collector_collection_count(void) {
  return GC_get_gc_no();
}

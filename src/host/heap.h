/* Allocation, roots and the collector's events.
 *
 * C statics are not roots, and a pointer into the middle of a block keeps it alive only from a
 * stack, or at an offset given to heap_allow_offset. */
#ifndef ACT1_HOST_HEAP_H
#define ACT1_HOST_HEAP_H

#include "host/context.h"
#include "host/lock.h"

enum { HEAP_GRANULE = 16 };

/* Put this before the definition of a function whose address is kept in very many blocks. Code lies
 * among the heap's sections, so the collector notes each such address in a table of false pointers,
 * and its markers fight over that word. It passes over an address that is 4 past a multiple of 8.
 */
#if defined(__x86_64__)
#define HEAP_IGNORED_ADDRESS __attribute__((aligned(8), patchable_function_entry(4, 4)))
#elif defined(__aarch64__)
#define HEAP_IGNORED_ADDRESS __attribute__((aligned(8), patchable_function_entry(1, 1)))
#else
#define HEAP_IGNORED_ADDRESS
#endif

void heap_init(void);
void *heap_allocate_slowly(struct context *context, size_t size);

/* Zeroed, collected memory, from a list of the thread's own: ecl_alloc takes a global lock. */
HOST_INLINE void *heap_allocate(struct context *context, size_t size) {
  HOST_ASSERT(!lock_holds_leaf());
  size_t granules = (size + HEAP_GRANULE - 1) / HEAP_GRANULE;
  if (granules < CONTEXT_SIZE_CLASSES) {
    cl_env_ptr env = context->env;
    dynamic_atomic_begin(env);
    void **block = context->free_lists[granules];
    if (HOST_LIKELY(block != NULL)) {
      context->free_lists[granules] = *block;
      *block = NULL;
      dynamic_atomic_end(env);
      return block;
    }
    dynamic_atomic_end(env);
  }
  return heap_allocate_slowly(context, size);
}

HOST_INLINE cl_object heap_cons(struct context *context, cl_object first, cl_object rest) {
  struct ecl_cons *cell = heap_allocate(context, sizeof *cell);
  cell->car = first;
  cell->cdr = rest;
  return ECL_PTR_CONS(cell);
}

void heap_add_root(void *start, size_t size);
void heap_allow_offset(size_t offset);

/* Keeps BLOCK from the collector until this point of the caller, though it makes no more use of it.
 */
#define heap_keep_alive(block) GC_reachable_here(block)

/* FINALIZE may run inside any thread's allocation, so it must take no lock. NULL cancels. */
void heap_set_finalizer(cl_env_ptr env, void *block, void (*finalize)(void *block, void *unused));

/* These run inside the collector or the allocator, on any thread, and may neither allocate nor
 * lock. */
struct heap_observer {
  void (*world_stopped)(void); /* before marking; no other thread runs */
  void (*marks_final)(void);   /* other threads run, but no memory is reused; see heap_survived */
  /* Finalizers are ready, and the thread that would run them has interrupts deferred: it is in the
   * middle of something that users' code must not disturb. Returns true if another thread will call
   * heap_run_finalizers. If not, they run here after all. */
  bool (*postpone_finalizers)(void);
};
void heap_run_finalizers(void);
void heap_observe(struct heap_observer observer);

/* A reference that the collector does not see. */
typedef uintptr_t heap_hidden;
HOST_INLINE heap_hidden heap_hide(const void *block) {
  return ~(uintptr_t)block;
}

/* Only in marks_final: the block at that address if one of at least SIZE bytes is alive, or NULL.
 * The hidden block may have died in an earlier collection, so the caller must check that this is
 * still the same one. */
void *heap_survived(heap_hidden reference, size_t size);

/* Collects, and calls VISIT on each surviving block that may hold pointers. Other threads go on
 * running. VISIT may neither allocate nor lock. */
void heap_survey(void (*visit)(void *block, size_t size, void *data), void *data);

void heap_collect(void);
unsigned long heap_collection_count(void);

/* The collector is conservative. This wipes the dead stack and value slots of the calling thread,
 * where a leftover pointer could keep a dropped future or customer alive. */
void heap_forget_leftovers(cl_env_ptr env);

#endif

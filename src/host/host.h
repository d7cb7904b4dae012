/* ECL's and the collector's headers, included in the one order that works, and the compiler
 * attributes that the runtime uses. */
#ifndef ACT1_HOST_HOST_H
#define ACT1_HOST_HOST_H

/* An older ECL was built with its own `bool`, an int, and must be declared with it. */
#include <stdbool.h>
#ifndef HAVE_ECL_STANDARD_BOOL
#undef bool
#endif
#define GC_NO_THREAD_REDIRECTS
#include <ecl/ecl.h>
#ifndef HAVE_ECL_STANDARD_BOOL
#define bool _Bool
#endif

#include <assert.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "host/versions.h"

/* Called directly by users' compiled Lisp code, so visible outside the module. */
#define HOST_EXPORT __attribute__((visibility("default")))
#define HOST_INLINE static inline __attribute__((always_inline))
#define HOST_NOINLINE __attribute__((noinline))
#define HOST_LIKELY(condition) __builtin_expect(!!(condition), 1)
#define HOST_UNLIKELY(condition) __builtin_expect(!!(condition), 0)
#define HOST_COUNT(array) (sizeof(array) / sizeof((array)[0]))
/* The structure of type TYPE whose field MEMBER is at POINTER. */
#define HOST_OUTER(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* States one of our own invariants. The test and stress builds (-DACT1_ASSERTIONS) end the process
 * if it is false; other builds do not evaluate it. A user's mistake is a condition, never this. */
#ifdef ACT1_ASSERTIONS
#define HOST_ASSERT(invariant) assert(invariant)
#else
#define HOST_ASSERT(invariant) ((void)sizeof(!(invariant)))
#endif

/* An atomic operation that names no order is sequentially consistent. */
#define LOAD_RELAXED(place) atomic_load_explicit(place, memory_order_relaxed)
#define LOAD_ACQUIRE(place) atomic_load_explicit(place, memory_order_acquire)
#define STORE_RELAXED(place, value) atomic_store_explicit(place, value, memory_order_relaxed)
#define STORE_RELEASE(place, value) atomic_store_explicit(place, value, memory_order_release)

#endif

/* Methods: the handlers that might take one selector with one number of arguments, in one layout.
 *
 * The chain runs along the proxies, then OBJECT, then the messages' own defaults. It never changes
 * once built, and is cached in the layout until the next redefinition. */
#ifndef ACT1_OBJECT_METHOD_H
#define ACT1_OBJECT_METHOD_H

#include "object/layout.h"

/* Up to this many arguments, ASK has an entry point that needs no argument list. */
enum { METHOD_DIRECT_ARGUMENTS = 4 };

enum method_kind {
  METHOD_DIRECT,  /* a public compiled function of just these arguments: call `entry` */
  METHOD_CLOSURE, /* any other public function of just these arguments: call it as ECL would */
  METHOD_GETTER,  /* reads the acquaintance at positions[0] */
  METHOD_GENERAL, /* a function that is private, or takes the selector, or many arguments */
  METHOD_NATIVE,
  METHOD_SETTER, /* (:SET name value), for any public acquaintance */
  METHOD_SHARED, /* offers the message to `function`, a proxy that is not copied */
};

struct method {
  lisp_opaque header; /* `data` is `positions`, which compiled handlers read there */
  cl_object selector; /* with argc, the cache's key */
  uint32_t argc;
  uint8_t kind;
  bool is_private;
  bool takes_selector;
  bool is_default;   /* from OBJECT or DEFMESSAGE */
  bool is_built_in;  /* that, or from a Lisp type's script, or the setter */
  uint8_t answering; /* as in its handler */
  /* The only fields that change; see messages/prompt.h. */
  atomic_uchar relapses;
  atomic_int quick_runs;
  cl_objectfn_fixed entry;
  cl_object function;
  native_handler native;
  const void *data;
  const struct script *script; /* whose handler this is, or NULL */
  const struct method *next;
  uint32_t positions[]; /* of the handler's variables, in the holder's slots */
};

struct method_cache {
  unsigned epoch;
  uint32_t mask;
  atomic_uint used;
  _Atomic(const struct method *) entries[];
};

extern struct method_cache method_no_cache; /* of no epoch */

/* OBJECT's script, and the one that DEFMESSAGE adds to. */
extern struct method_defaults { struct script *object, *messages; } method_defaults;

HOST_INLINE size_t method_hash(cl_object selector, size_t argc) {
  return ((uintptr_t)selector >> 6) + argc * 5; /* a symbol takes 64 bytes */
}

/* The cached chain, or NULL. LAYOUT need not be current: a stale one has nothing cached. */
HOST_INLINE const struct method *method_cached(const struct layout *layout, cl_object selector,
                                               size_t argc) {
  const struct method_cache *cache = LOAD_ACQUIRE(&layout->cache);
  if (HOST_UNLIKELY(cache->epoch != LOAD_RELAXED(&script_epoch))) {
    return NULL;
  }
  for (size_t index = method_hash(selector, argc);; index++) {
    const struct method *method = LOAD_ACQUIRE(&cache->entries[index & cache->mask]);
    if (method == NULL || HOST_LIKELY(method->selector == selector && method->argc == argc)) {
      return method;
    }
  }
}

/* Builds and caches the chain. LAYOUT was current at EPOCH or later. */
const struct method *method_resolve(struct context *context, struct layout *layout, unsigned epoch,
                                    cl_object selector, size_t argc);

#endif

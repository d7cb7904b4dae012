/* The collector's lower interface, which ECL's header leaves out. */
#ifndef ACT1_HOST_BOEHM_H
#define ACT1_HOST_BOEHM_H

#include "host/host.h"

#ifdef HAVE_ECL_OWN_COLLECTOR
#include <ecl/gc/gc_inline.h>
#include <ecl/gc/gc_mark.h>
#else
#include <gc/gc_inline.h>
#include <gc/gc_mark.h>
#endif

/* The collector's units. It may be built with larger pages, and then we only waste some room. */
enum { BOEHM_GRANULE = 16, BOEHM_PAGE = 4096 };

/* Returns a new kind of block. The collector scans one as DESCRIPTOR says, if it HOLDS_POINTERS. */
static inline int boehm_make_kind(GC_word descriptor, bool holds_pointers) {
  int kind = (int)GC_new_kind(GC_new_free_list(), descriptor,
                              holds_pointers && descriptor == GC_DS_LENGTH, holds_pointers);
  /* The collector sweeps a kind's pages only once it has been asked for a single block of it. */
  GC_free(GC_generic_malloc(1, kind));
  return kind;
}

#endif

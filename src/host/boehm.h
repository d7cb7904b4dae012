/* The collector's headers beyond the one that ECL includes. */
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

#endif

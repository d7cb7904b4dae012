/* The C behind lisp/host/collector.lisp, which has the contracts. */
#ifndef ACT1_HOST_COLLECTOR_H
#define ACT1_HOST_COLLECTOR_H

#include "host/host.h"

cl_object collector_make_weak_pointer(cl_object object);
size_t collector_heap_percent(void);
size_t collector_collection_count(void);

#endif

/* Making an ECL thread cheaply.
 *
 * ECL gives each new thread a megabyte of stacks in the collected heap, and fills two tables of
 * 96 KB for generic functions. So every thirtieth thread sets off a collection, which must stop all
 * the others and read their tables. A thread that is born here has stacks of the same size outside
 * the heap, where only the pages that it uses cost anything, and gets its tables at first use. */
#ifndef ACT1_HOST_THRIFT_H
#define ACT1_HOST_THRIFT_H

#include "host/host.h"

/* If libecl's calls cannot be redirected, threads are made as ECL always makes them. */
void thrift_init(void);

/* The most that a new thread will take from the collected heap. */
size_t thrift_heap_bytes(void);

/* Round the making of one thread, on its parent. thrift_begin returns the memory for its stacks, or
 * NULL. If HAS_STARTED is false that is freed; otherwise the new thread must adopt it. */
void *thrift_begin(void);
void thrift_end(void *stacks, bool has_started);

/* Has STACKS freed when the calling thread ends. */
void thrift_adopt(void *stacks);

#endif

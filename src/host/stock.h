/* Reusing dead blocks of middling size without giving their pages back to the collector.
 *
 * The collector sets up one page at a time, under its lock. A page holds only a few bignums or
 * arrays, so threads that make those spend most of their time in line for pages. While several
 * threads are allocating, we therefore keep such blocks when a collection finds them dead, as many
 * of each size as were used since the collection before. The next collection takes back the rest.
 *
 * The collector first runs finalizers and clears weak pointers as usual. */
#ifndef ACT1_HOST_STOCK_H
#define ACT1_HOST_STOCK_H

#include <stdbool.h>
#include <stddef.h>

enum {
  STOCK_SMALLEST = 272, /* bytes. Smaller blocks are too many to look at one by one */
  STOCK_LARGEST = 32 * 1024,
  STOCK_BUNDLE = 126, /* the most blocks in one order */
};

struct stock_order {
  /* Set by the caller. */
  size_t size; /* of a block: a multiple of 16 bytes */
  bool is_atomic;
  size_t wanted; /* blocks */

  /* Set by stock_fill. The blocks hold what they did when they died. If there are none, the caller
   * should get them from the collector, with this kind. */
  size_t count;
  int kind;
  void *blocks[STOCK_BUNDLE];
};

void stock_init(void);

/* ORDER must be on the caller's stack, where the collector sees it, and interrupts must be off. */
void stock_fill(struct stock_order *order);

/* Each collection calls these: the first when it has marked, and the second when it has swept.
 * ALLOWANCE is the most bytes to keep, which may be 0. */
void stock_begin_gathering(size_t allowance);
void stock_end_gathering(void);

#endif

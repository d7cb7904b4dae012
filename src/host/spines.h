/* Marking long lists in stretches.
 *
 * Left to itself, the collector follows a list's cdrs first and stacks up every element. A long
 * list overflows that stack, which costs another pass over the heap, and the markers then contend
 * for its entries a few at a time. We stack up one entry for each stretch of the list instead. */
#ifndef ACT1_HOST_SPINES_H
#define ACT1_HOST_SPINES_H

/* Returns a new kind of block, for conses. Any other two words are safe in one too. The collector
 * must not be incremental. */
int spines_make_kind(void);

#endif

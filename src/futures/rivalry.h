/* The forms of a PARALLEL-OR or PARALLEL-AND are rivals, and any of them may be endless.
 *
 * The pool hires one spare for each time slice, and more slowly as the cores fill, so the last of
 * many rivals would wait seconds to begin. Instead, a rival that has run for a tick *gives way* at
 * its next safe point: it parks until all have begun, and a spare takes its place at once. The
 * first rivals, one for each worker, never do, so that a likely winner can still be put first. */
#ifndef ACT1_FUTURES_RIVALRY_H
#define ACT1_FUTURES_RIVALRY_H

#include "waiting/sponsor.h"

void rivalry_init(void);

/* NULL if the rivals are too few to need one. */
struct rivalry *rivalry_make(struct thread *thread, size_t count);

/* A rival begins. SPONSOR is its own, or NULL if it will not run after all. */
void rivalry_enter(struct thread *thread, struct rivalry *rivalry, struct sponsor *sponsor);

#endif

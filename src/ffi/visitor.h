/* Threads that C code made, while they run Lisp.
 *
 * A thread is known to ECL only for the length of a visit. If it stayed known, every collection
 * would interrupt its C code, and EXT:QUIT would try to unwind it. */
#ifndef ACT1_FFI_VISITOR_H
#define ACT1_FFI_VISITOR_H

#include "host/host.h"

/* On a Lisp thread, before the first visit. */
void visitor_prepare(void);

/* Visits nest, and do nothing on ECL's own threads. Each that succeeds must be left. */
bool visitor_enter(void);
void visitor_leave(void);

#endif

/* The two crossings between Lisp and other people's C code.
 *
 * No Lisp exit unwinds through that code. One that would is held where C called Lisp, and goes on
 * when that C code has returned to Lisp. Floating-point traps are off in C and on in Lisp. */
#ifndef ACT1_FFI_BARRIER_H
#define ACT1_FFI_BARRIER_H

#include "host/host.h"

/* From Lisp: runs C code, then resumes any exit that was held meanwhile. */
void barrier_call_c(void (*function)(void *), void *data);

/* From C, on a thread that ECL knows: runs Lisp code, and tells whether it returned. Once an exit
 * is held, nothing more is run. With no Lisp caller to resume it, the exit ends here. */
bool barrier_call_lisp(void (*function)(void *), void *data);

/* Likewise, but catches serious conditions. Returns the condition, or OBJNULL if FUNCTION returned,
 * or NIL if it was left in another way. */
cl_object barrier_try_lisp(void (*function)(void *), void *data);

/* Was the C code that is running on this thread called through barrier_call_c? */
bool barrier_has_caller(void);

#endif

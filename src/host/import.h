/* Making a thread that C code started into a Lisp thread for a while. This supplies what ECL's own
 * import leaves out: the signals, the bounds of the stack, and the floating-point traps. */
#ifndef ACT1_HOST_IMPORT_H
#define ACT1_HOST_IMPORT_H

#include "host/host.h"

/* On a Lisp thread, before the first import. Imported threads trap the floating-point exceptions
 * that this one does now. Later calls do nothing. */
void import_prepare(void);

/* Is ECL running, and is the calling thread one that it started or imported? */
bool import_is_lisp_thread(void);

/* Imports the calling thread, which must not be a Lisp thread. Returns false, and changes nothing,
 * before import_prepare, after ECL has shut down, or if ECL refuses. */
bool import_thread(void);

/* Undoes import_thread. */
void import_release_thread(void);

#endif

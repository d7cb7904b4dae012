/* What the files behind act1.h share. */
#ifndef ACT1_API_API_H
#define ACT1_API_API_H

#include "host/host.h"

#include "act1.h"

void api_init(void);

/* Runs BODY as Lisp code, and returns its value or the condition that stopped it. The error is T if
 * this thread cannot run Lisp. */
act1_result api_try(cl_object (*body)(const void *data), const void *data);

/* The value of RESULT, which user's C code returned to Lisp. Signals its error. */
cl_object api_unwrap(act1_result result);

/* These signal unless the caller's pointer is set. WHAT names it. */
cl_object api_object(cl_object object, const char *what);
cl_object api_name(const char *name, const char *what); /* a string, folded, with no colon */
cl_object api_keyword(const char *name, const char *what);

#endif

/* Line editing and history on the terminal, by libedit. One thread uses it at a time. */
#ifndef ACT1_LAUNCHER_EDITOR_H
#define ACT1_LAUNCHER_EDITOR_H

#include <ecl/ecl.h>

/* HISTORY_FILE is a base string or NIL. COMPLETE takes the text before the cursor, and returns a
 * string to insert. Returns NIL if the terminal cannot be used. */
cl_object editor_open(cl_object history_file, cl_object complete);

/* A line with its newline, or NIL at the end of input, or T if an interrupt ended the wait. Call it
 * with Lisp's interrupts deferred: they must not unwind through libedit. */
cl_object editor_read_line(cl_object prompt);

#endif

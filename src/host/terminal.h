/* For C code that reads and writes the terminal behind the back of ECL's streams. */
#ifndef ACT1_HOST_TERMINAL_H
#define ACT1_HOST_TERMINAL_H

#include "host/host.h"

/* Waits until standard input can be read, and returns true; or until a Lisp interrupt is pending,
 * and returns false. Call it with interrupts deferred. It calls BEFORE_WAITING at first, and again
 * after any other signal. */
bool terminal_await_input(void (*before_waiting)(void));

/* Tells Lisp's standard output whether the cursor is at the start of a line, for FRESH-LINE. */
void terminal_note_line_start(bool is_at_start);

#endif

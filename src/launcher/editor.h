/* Line editing and history on the terminal, by libedit. One thread uses it at a time. */
#ifndef ACT1_LAUNCHER_EDITOR_H
#define ACT1_LAUNCHER_EDITOR_H

/* Defines two functions in package ACT1-LAUNCHER.
 *
 * (%OPEN-EDITOR history-file complete) returns NIL if the terminal cannot be used. HISTORY-FILE is
 * a base string or NIL. COMPLETE takes the text before the cursor, and returns a string to insert.
 *
 * (%READ-LINE prompt) returns a line with its newline, or NIL at the end of input, or T if an
 * interrupt ended the wait. Call it with interrupts deferred: they must not unwind through libedit.
 */
void editor_init(void);

#endif

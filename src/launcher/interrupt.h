/* Ctrl-C, turned from a signal into an event that a Lisp thread waits for.
 *
 * The signal may arrive on any thread: one that ECL does not know, or one that the collector has
 * stopped. Lisp can run on neither. */
#ifndef ACT1_LAUNCHER_INTERRUPT_H
#define ACT1_LAUNCHER_INTERRUPT_H

void interrupt_listen(void);
void interrupt_await(void);

#endif

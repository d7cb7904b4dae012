/* Ctrl-C, turned from a signal into an event that a Lisp thread waits for.
 *
 * The signal may arrive on any thread: one that ECL does not know, or one that the collector has
 * stopped. Lisp can run on neither. So the program must boot ECL with the options TRAP_SIGINT and
 * SIGNAL_HANDLING_THREAD off. */
#ifndef ACT1_HOST_CTRL_C_H
#define ACT1_HOST_CTRL_C_H

/* Takes over SIGINT. Call it once. */
void ctrl_c_listen(void);

/* Returns once for each SIGINT, waiting if need be. */
void ctrl_c_await(void);

#endif

/* Ctrl-C, SIGTERM and SIGHUP, turned from signals into events that a Lisp thread waits for.
 *
 * A signal may arrive on any thread: one that ECL does not know, or one that the collector has
 * stopped. Lisp can run on neither. So the program must boot ECL with the options TRAP_SIGINT and
 * SIGNAL_HANDLING_THREAD off.
 *
 * SIGTERM and SIGHUP ask the process to end. Only the first of them counts, since a shell or a
 * supervisor often sends several. Ten seconds after it the process is killed, so that a cleanup
 * that hangs, or a thread that takes no interrupts, cannot keep it alive. */
#ifndef ACT1_HOST_CTRL_C_H
#define ACT1_HOST_CTRL_C_H

/* Takes over the signals. SIGTERM or SIGHUP is left alone if it is being ignored, as under nohup.
 * Call it once. */
void ctrl_c_listen(void);

/* Waits for the next event. Returns 0 for Ctrl-C, or the number of the signal to end. */
int ctrl_c_await(void);

#endif

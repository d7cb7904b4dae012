/* Knowing when a thread has been interrupted, and keeping ECL from running an interrupt that has
 * been deferred. dynamic.h has the ways to defer one. */
#ifndef ACT1_HOST_INTERRUPTS_H
#define ACT1_HOST_INTERRUPTS_H

#include "host/host.h"

void interrupts_init(void);

/* Runs the interrupts that are pending on this thread, unless they are deferred. */
HOST_EXPORT void act1_take_interrupts(cl_env_ptr env);

/* Set while an interrupt's function runs on this thread, so an error or a non-local exit is then
 * the interrupt's, and not the interrupted code's. It stays set after such an exit, so whoever
 * relies on it clears it first. */
extern __thread volatile bool interrupts_in_progress __attribute__((tls_model("initial-exec")));

/* Is this the condition that ECL signals for Ctrl-C? */
bool interrupts_is_ctrl_c(cl_object condition);

/* The signal by which ECL interrupts a thread. It does nothing if no interrupt is pending, so it
 * also serves to wake a thread from a system call. */
int interrupts_signal(void);

#endif

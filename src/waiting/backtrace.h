/* Backtraces for errors that leave the thread on which they were signalled. */
#ifndef ACT1_WAITING_BACKTRACE_H
#define ACT1_WAITING_BACKTRACE_H

#include "waiting/thread.h"

void backtrace_init(void);

/* Records in CONDITION where the running activity is, unless it has a backtrace already. */
void backtrace_attach(cl_object condition);

/* A condition that has been logged with its backtrace is not printed again as a complaint. */
void backtrace_note_logged(cl_object condition);
bool backtrace_was_logged(cl_object condition);

#endif

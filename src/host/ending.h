/* How the act1 command ends. Only that program links this, and its EXT:QUIT and EXT:EXIT are ours.
 *
 * ECL's EXT:QUIT kills and waits for every thread, and on any but the main one loses its status.
 * With ours, the first status that any thread gives is the process's. The main thread and the one
 * that quit unwind. The rest are left to run until the process ends, since killing a thread in the
 * middle of C code can leave a lock held that the exit hooks need. */
#ifndef ACT1_HOST_ENDING_H
#define ACT1_HOST_ENDING_H

#include "host/host.h"

/* On the thread that booted ECL: calls PROGRAM, and quits with the Lisp integer that it returns.
 * However the process then comes to end, CONCLUDE is called last, to run the exit hooks and give
 * the final status. The exception is a quit from another thread whose cleanups take over five
 * seconds. */
_Noreturn void ending_run(cl_object (*program)(void), int (*conclude)(int status));

/* Has any thread quit? */
bool ending_has_begun(void);

#endif

/* A thread's stacks: the C stack, whose size ECL can misjudge, and ECL's own, which we grow. */
#ifndef ACT1_HOST_STACKS_H
#define ACT1_HOST_STACKS_H

#include "host/host.h"

/* Makes ECL's limit on the C stack the true one, in this thread and in all that start later. */
void stacks_init(void);

/* Gives the threads that start from now on as much C stack as the main thread may use, up to 64 MB.
 */
void stacks_size_new_threads(void);

/* The size of the calling thread's C stack, and its lowest address; 0 if the system won't say. */
size_t stacks_measure(void **lowest);

/* These double the stack of CATCHes, BLOCKs and cleanups, and the stack of special bindings. */
void stacks_grow_exits(cl_env_ptr env);
void stacks_grow_bindings(cl_env_ptr env);

#endif

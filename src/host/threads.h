/* Starting ECL threads, and keeping ECL's notions of Ctrl-C and exit right once there are many. */
#ifndef ACT1_HOST_THREADS_H
#define ACT1_HOST_THREADS_H

#include "host/host.h"

/* Lets ECL have more than 255 threads, ours or the user's. */
void threads_init(void);

/* Before the first of our threads starts. Later calls do nothing. */
void threads_prepare(void);

/* Runs BODY on a new thread whose name is the ACT1 symbol NAME. COUNT is how many of ours there
 * will then be. Returns the process, or NIL if the system has no thread to give. */
cl_object threads_start(const char *name, cl_object (*body)(void), size_t count);

long threads_system_id(void);
/* Returns once the system no longer lists a thread that has finished its body. */
void threads_await_end(long system_id);

#endif

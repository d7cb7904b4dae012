/* Starting ECL threads, and keeping ECL's notions of Ctrl-C and exit right once there are many. */
#ifndef ACT1_HOST_THREADS_H
#define ACT1_HOST_THREADS_H

#include "host/host.h"

/* What the pool wants to know of the end of the process. Either may be called more than once. */
struct threads_observer {
  /* EXT:QUIT is about to list the threads, and kill each. It fails if one ends by itself meanwhile.
   */
  void (*before_kills)(void);
  /* The exit hooks have run, and ECL is about to unload the compiled files. */
  void (*before_unloading)(void);
};

/* Lets ECL have more than 255 threads, ours or the user's. */
void threads_init(struct threads_observer observer);

/* Before the first of our threads starts. Later calls do nothing. */
void threads_prepare(void);

/* Calls BODY with DATA on a new thread whose name is the ACT1 symbol NAME. COUNT is how many of
 * ours there will then be. Returns the process, or NIL if there is no thread or no memory to be
 * had. */
cl_object threads_start(const char *name, void (*body)(void *data), void *data, size_t count);

/* Calls BODY, and returns whether it returned. It is for the code of our threads that lies between
 * tasks, where an error such as a full heap must not open the debugger: one ends BODY instead. */
bool threads_call_guarded(void (*body)(void *data), void *data);

cl_object threads_current(void);
/* False once the thread has ended, which a kill can bring about before its body begins. */
bool threads_is_alive(cl_object process);

/* The core that the calling thread is on, counted from 1; or 0 if the system won't say. */
int threads_core(void);
/* Moves the calling thread to another core, if it may use one. It is free to move back. */
void threads_leave_core(void);

long threads_system_id(void);
/* The nanoseconds of processor time that that thread has used, or 0 if the system won't say. */
int64_t threads_cpu_used(long system_id);
/* Is that thread asleep in a system call just now? */
bool threads_is_blocked(long system_id);
/* Returns once the system no longer lists a thread that has finished its body. */
void threads_await_end(long system_id);

#endif

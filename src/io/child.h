/* Starting child processes, and collecting their statuses.
 *
 * uv_spawn would copy the page tables of the whole Lisp heap, and take SIGCHLD from the program. So
 * a child is made by posix_spawn, and watched through a descriptor. Nothing here waits for any
 * child but its own. */
#ifndef ACT1_IO_CHILD_H
#define ACT1_IO_CHILD_H

#include <stdbool.h>
#include <sys/types.h>

enum child_errors { CHILD_INHERIT, CHILD_DISCARD, CHILD_MERGE, CHILD_PIPE };

struct child_plan {
  char *const *arguments; /* the first is the program, which is looked for on our PATH */
  char *const *environment;
  const char *directory; /* or NULL */
  enum child_errors errors;
};

/* Returns the id of a child that leads a process group of its own. PIPES gets our ends of its
 * input, output and errors; the last is -1 unless the plan says CHILD_PIPE. */
pid_t child_start(const struct child_plan *plan, int pipes[3]);

/* A descriptor that is readable once the child has ended. A kernel before 5.3 has none. */
int child_descriptor(pid_t child);

/* Signals the child and its group. It must not have been reaped. With its id negated, signals what
 * is left of the group of one that has. */
int child_signal(pid_t child, int signal_number);

/* Returns -EAGAIN while the child runs. Then it returns the exit status, or CHILD_SIGNALLED plus a
 * signal's number. With ENDS_GROUP, whatever is left of its group is killed. */
enum { CHILD_SIGNALLED = 256 };
int child_reap(pid_t child, bool ends_group);

#endif

/* See child.h. */
#include "io/child.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "io/descriptor.h"

enum { STREAMS = 3 };

static int open_pipe(int *reader, int *writer) {
  int ends[2];
  while (pipe2(ends, O_CLOEXEC) != 0) {
    if (!descriptor_should_retry()) {
      return errno;
    }
  }
  *reader = descriptor_settle(ends[0]);
  *writer = descriptor_settle(ends[1]);
  return 0;
}

static void close_all(const int descriptors[STREAMS]) {
  for (int index = 0; index < STREAMS; index++) {
    if (descriptors[index] >= 0) {
      close(descriptors[index]);
    }
  }
}

static int plan_files(posix_spawn_file_actions_t *actions, const struct child_plan *plan,
                      const int theirs[STREAMS]) {
  int error = 0;
  for (int index = 0; index < STREAMS && error == 0 && theirs[index] >= 0; index++) {
    error = posix_spawn_file_actions_adddup2(actions, theirs[index], index);
  }
  if (error == 0 && plan->errors == CHILD_MERGE) {
    error = posix_spawn_file_actions_adddup2(actions, STDOUT_FILENO, STDERR_FILENO);
  }
  if (error == 0 && plan->errors == CHILD_DISCARD) {
    error = posix_spawn_file_actions_addopen(actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
  }
  if (error == 0 && plan->directory != NULL) {
    error = posix_spawn_file_actions_addchdir_np(actions, plan->directory);
  }
#if __GLIBC_PREREQ(2, 34)
  /* ECL's files, and its pipes to its own children, are not closed on exec. */
  if (error == 0) {
    error = posix_spawn_file_actions_addclosefrom_np(actions, STREAMS);
  }
#endif
  return error;
}

static int spawn(pid_t *child, const struct child_plan *plan, const int theirs[STREAMS]) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  sigset_t signals;
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETPGROUP);
  int error = plan_files(&actions, plan, theirs);
  if (error == 0) {
    error = posix_spawnp(child, plan->arguments[0], &actions, &attributes, plan->arguments,
                         plan->environment);
  }
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

pid_t child_start(const struct child_plan *plan, int pipes[3]) {
  int theirs[STREAMS] = {-1, -1, -1};
  pid_t child = 0;
  pipes[0] = pipes[1] = pipes[2] = -1;
  int error = open_pipe(&theirs[0], &pipes[0]);
  for (int index = 1; error == 0 && index < (plan->errors == CHILD_PIPE ? 3 : 2); index++) {
    error = open_pipe(&pipes[index], &theirs[index]);
  }
  if (error == 0) {
    error = spawn(&child, plan, theirs);
  }
  close_all(theirs);
  if (error != 0) {
    close_all(pipes);
  }
  return error != 0 ? -error : child;
}

int child_descriptor(pid_t child) {
  return descriptor_settle((int)syscall(SYS_pidfd_open, child, 0));
}

int child_signal(pid_t child, int signal_number) {
  /* It may have moved to another group. */
  return kill(child > 0 && getpgid(child) == child ? -child : child, signal_number) == 0 ? 0
                                                                                         : -errno;
}

int child_reap(pid_t child, bool ends_group) {
  siginfo_t info = {0};
  if (waitid(P_PID, (id_t)child, &info, WEXITED | WNOHANG | WNOWAIT) != 0) {
    return -errno;
  }
  if (info.si_pid == 0) {
    return -EAGAIN;
  }
  if (ends_group) { /* now, while the zombie keeps the group's number from being used again */
    kill(-child, SIGKILL);
  }
  waitpid(child, NULL, WNOHANG);
  return info.si_code == CLD_EXITED ? info.si_status : CHILD_SIGNALLED + info.si_status;
}

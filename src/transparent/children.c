/* Makes a wait of waiting for a child process, or for its output.
 *
 * EXT:RUN-PROGRAM is no name of ACT1-LISP, and libraries such as UIOP call it too. So this works
 * beneath it, by redirecting what ECL asks of the system. */
#include <errno.h>
#include <execinfo.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host/linkage.h"
#include "transparent/channel.h"
#include "transparent/sharing.h"
#include "waiting/stop.h"

enum { MILLISECONDS_TO_END = 1000, CALLERS_EXAMINED = 12 };

/* Then the program has not been given the process, and never will be if the wait is cut short. */
static bool is_within_run_program(void) {
  void *callers[CALLERS_EXAMINED];
  int count = backtrace(callers, CALLERS_EXAMINED);
  for (int index = 0; index < count; index++) {
    if (linkage_is_within(callers[index], "si_run_program")) {
      return true;
    }
  }
  return false;
}

static void end_child(pid_t child, int descriptor) {
  kill(child, SIGTERM);
  if (poll(&(struct pollfd){.fd = descriptor, .events = POLLIN}, 1, MILLISECONDS_TO_END) <= 0) {
    kill(child, SIGKILL);
  }
  waitpid(child, NULL, 0);
}

/* Returns when the child has ended, or at once on a kernel that has no descriptors for processes.
 * A stop ends a child that nobody else could, or that IS_OURS. */
static void await_child(pid_t child, bool is_ours) {
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  latch_make_room(thread_context(thread));
  const int descriptor = (int)syscall(SYS_pidfd_open, child, 0);
  if (descriptor < 0) {
    return;
  }
  DYNAMIC_TRY(env) {
    cl_funcall(4, LISP_SYMBOL("%WAIT-FOR-DESCRIPTOR"), ecl_make_fixnum(descriptor), ECL_NIL,
               cl_list(2, LISP_KEYWORD("CHILD-PROCESS"), ecl_make_fixnum(child)));
    dynamic_end_try(env);
    close(descriptor);
    return;
  }
  bool is_stop = !dynamic_exit_ends_thread(env) && latch_exit_is_stop(thread);
  struct dynamic_exit exit = dynamic_suspend_exit(env);
  if (is_stop && (is_ours || is_within_run_program())) {
    end_child(child, descriptor);
  }
  close(descriptor);
  dynamic_resume_exit(env, exit);
}

static pid_t wait_for_child(pid_t child, int *status, int options) {
  if (options == 0 && child > 0 && context_of_thread != NULL) {
    await_child(child, false);
  }
  return waitpid(child, status, options);
}

/* EXT:SYSTEM, which UIOP uses for a command that is given as one string. */
static int run_shell(const char *command) {
  if (context_of_thread == NULL || !stop_is_possible(thread_of(context_of_thread))) {
    return system(command); /* NOLINT(cert-env33-c): the caller asked for just this */
  }
  pid_t child;
  int status = -1;
  char *arguments[] = {"sh", "-c", (char *)command, NULL};
  if (posix_spawn(&child, "/bin/sh", NULL, NULL, arguments, environ) == 0) {
    await_child(child, true);
    while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
    }
  }
  return status;
}

/* ECL makes a stream in this way for each pipe to a child. */
static cl_object make_stream(cl_object name, int descriptor, enum ecl_smmode mode,
                             cl_fixnum byte_size, int flags, cl_object format) {
  cl_object stream = ecl_make_stream_from_fd(name, descriptor, mode, byte_size, flags, format);
  struct stat status;
  if (fstat(descriptor, &status) == 0 && S_ISFIFO(status.st_mode)) {
    channel_of(stream)->is_childs = true;
  }
  return stream;
}

void children_init(void) {
  linkage_redirect("waitpid", (linkage_function)wait_for_child);
  linkage_redirect("system", (linkage_function)run_shell);
  linkage_redirect("ecl_make_stream_from_fd", (linkage_function)make_stream);
}

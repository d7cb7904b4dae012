/* The timer is made by bare system calls, because the C library's functions for that are not safe
 * in a signal's handler. */
#include "host/sparing.h"

#include <errno.h>
#include <signal.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "host/interrupts.h"

enum { SPARED_SECONDS = 1 };

__thread volatile struct sparing sparing __attribute__((tls_model("initial-exec")));

/* Returns whether it could. */
static bool start_timer(void) {
  struct sigevent event = {.sigev_notify = SIGEV_THREAD_ID, .sigev_signo = interrupts_signal()};
  event._sigev_un._tid = (pid_t)syscall(SYS_gettid);
  int timer = 0;
  if (syscall(SYS_timer_create, CLOCK_MONOTONIC, &event, &timer) != 0) {
    return false;
  }
  syscall(SYS_timer_settime, timer, 0, &(struct itimerspec){.it_value.tv_sec = SPARED_SECONDS},
          NULL);
  sparing.timer = timer;
  sparing.has_timer = true;
  return true;
}

static bool timer_is_running(void) {
  struct itimerspec left = {0};
  syscall(SYS_timer_gettime, sparing.timer, &left);
  return left.it_value.tv_sec != 0 || left.it_value.tv_nsec != 0;
}

bool sparing_holds_back(void) {
  if (!sparing.is_on) {
    return false;
  }
  int error_number = errno;
  bool holds_back = sparing.has_timer ? timer_is_running() : start_timer();
  errno = error_number;
  return holds_back;
}

void sparing_drop_timer(void) {
  sparing.has_timer = false;
  syscall(SYS_timer_delete, sparing.timer);
}

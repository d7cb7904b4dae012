/* Bells on futexes. ECL's own locks are built on signals and have no timed wait. */
#include "sched/bell.h"

#include <linux/futex.h>
#include <signal.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "host/interrupts.h"

/* While its sleeper polls, a bell's state is POLLING plus the system's number for that thread. */
enum { QUIET, RUNG, SLEEPING, POLLING };

static int64_t read_clock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * CLOCK_SECOND + time.tv_nsec;
}

int64_t clock_now(void) {
  return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_roughly(void) {
  return read_clock(CLOCK_MONOTONIC_COARSE);
}

int64_t clock_cpu_used(void) {
  return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

/* Both sides exchange, so whatever the ringer wrote is visible once the sleeper has reset it. */
void bell_ring(struct bell *bell) {
  int state = atomic_exchange(&bell->state, RUNG);
  if (state == SLEEPING) {
    syscall(SYS_futex, &bell->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
  } else if (state > POLLING) {
    syscall(SYS_tgkill, getpid(), state - POLLING, interrupts_signal());
  }
}

void bell_sleep(struct bell *bell, int64_t until) {
  if (atomic_exchange(&bell->state, SLEEPING) != RUNG) {
    struct timespec time = {until / CLOCK_SECOND, until % CLOCK_SECOND};
    syscall(SYS_futex, &bell->state, FUTEX_WAIT_BITSET_PRIVATE, SLEEPING,
            until == CLOCK_NEVER ? NULL : &time, NULL, FUTEX_BITSET_MATCH_ANY);
  }
  atomic_exchange(&bell->state, QUIET);
}

/* The signal is held back until ppoll begins, so a ring that comes just before is not missed. */
bool bell_sleep_or_poll(struct bell *bell, struct pollfd descriptor, int64_t until) {
  sigset_t ring;
  sigset_t before;
  sigemptyset(&ring);
  sigaddset(&ring, interrupts_signal());
  pthread_sigmask(SIG_BLOCK, &ring, &before);
  bool was_rung = atomic_exchange(&bell->state, POLLING + (int)syscall(SYS_gettid)) == RUNG;
  int64_t left = was_rung ? 0 : until - clock_now();
  left = left > 0 ? left : 0;
  bool is_ready = ppoll(&descriptor, 1,
                        &(struct timespec){left / CLOCK_SECOND, left % CLOCK_SECOND}, &before) > 0;
  atomic_exchange(&bell->state, QUIET);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return is_ready;
}

/* Bells on futexes. ECL's own locks are built on signals and have no timed wait. */
#include "sched/bell.h"

#include <linux/futex.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { QUIET, RUNG, SLEEPING };

static int64_t read_clock(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * CLOCK_SECOND + time.tv_nsec;
}

int64_t clock_now(void) {
  return read_clock(CLOCK_MONOTONIC);
}

int64_t clock_cpu_used(void) {
  return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}

/* Both sides exchange, so whatever the ringer wrote is visible once the sleeper has reset it. */
void bell_ring(struct bell *bell) {
  if (atomic_exchange(&bell->state, RUNG) == SLEEPING) {
    syscall(SYS_futex, &bell->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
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

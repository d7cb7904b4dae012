/* The handlers only post a semaphore and start a timer. Every atomic operation here is sequentially
 * consistent. */
#include "host/ctrl_c.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <time.h>
#include <unistd.h>

enum { GRACE_SECONDS = 10 };

static sem_t events;
static timer_t executioner; /* sends SIGKILL */
static atomic_int
    ending_signal; /* the first SIGTERM or SIGHUP; stored before its event is posted */

static void on_interrupt(int signal_number) {
  (void)signal_number;
  int error_number = errno;
  sem_post(&events);
  errno = error_number;
}

static void on_request_to_end(int signal_number) {
  int error_number = errno;
  int none = 0;
  if (atomic_compare_exchange_strong(&ending_signal, &none, signal_number)) {
    timer_settime(executioner, 0, &(struct itimerspec){.it_value.tv_sec = GRACE_SECONDS}, NULL);
    sem_post(&events);
  }
  errno = error_number;
}

static void handle(int signal_number, void (*handler)(int)) {
  sigaction(signal_number, &(struct sigaction){.sa_handler = handler, .sa_flags = SA_RESTART},
            NULL);
}

static void handle_unless_ignored(int signal_number) {
  struct sigaction inherited;
  if (sigaction(signal_number, NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN) {
    handle(signal_number, on_request_to_end);
  }
}

void ctrl_c_listen(void) {
  struct sigevent death = {.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGKILL};
  sem_init(&events, 0, 0);
  handle(SIGINT, on_interrupt);
  if (timer_create(CLOCK_MONOTONIC, &death, &executioner) == 0) {
    handle_unless_ignored(SIGTERM);
    handle_unless_ignored(SIGHUP);
  }
}

int ctrl_c_await(void) {
  static bool has_told_of_ending;
  TEMP_FAILURE_RETRY(sem_wait(&events));
  int signal_number = has_told_of_ending ? 0 : ending_signal;
  has_told_of_ending = has_told_of_ending || signal_number != 0;
  return signal_number;
}

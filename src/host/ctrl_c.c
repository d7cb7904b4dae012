/* The handler of SIGINT does nothing but post a semaphore. */
#include "host/ctrl_c.h"

#include <errno.h>
#include <semaphore.h>
#include <signal.h>
#include <unistd.h>

static sem_t interrupts;

static void on_interrupt(int signal_number) {
  (void)signal_number;
  int error_number = errno;
  sem_post(&interrupts);
  errno = error_number;
}

void ctrl_c_listen(void) {
  sem_init(&interrupts, 0, 0);
  sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESTART}, NULL);
}

void ctrl_c_await(void) {
  TEMP_FAILURE_RETRY(sem_wait(&interrupts));
}

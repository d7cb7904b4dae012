/* The handler of SIGINT does nothing but post a semaphore. */
#include "launcher/interrupt.h"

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

void interrupt_listen(void) {
  sem_init(&interrupts, 0, 0);
  sigaction(SIGINT, &(struct sigaction){.sa_handler = on_interrupt, .sa_flags = SA_RESTART}, NULL);
}

void interrupt_await(void) {
  TEMP_FAILURE_RETRY(sem_wait(&interrupts));
}

/* ECL interrupts a thread by queueing a function for it, and then sending it a signal. */
#include "host/terminal.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <unistd.h>

#include "host/dynamic.h"

/* The signal is let in only during the wait itself, so none can come between test and wait. */
bool terminal_await_input(void (*before_waiting)(void)) {
  cl_env_ptr env = ecl_process_env();
  struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
  sigset_t interrupt;
  sigset_t usual;
  bool is_interrupted = false;
  sigemptyset(&interrupt);
  sigaddset(&interrupt, (int)ecl_get_option(ECL_OPT_THREAD_INTERRUPT_SIGNAL));
  pthread_sigmask(SIG_BLOCK, &interrupt, &usual);
  do {
    before_waiting();
    is_interrupted = dynamic_interrupt_pending(env);
  } while (!is_interrupted && ppoll(&input, 1, NULL, &usual) < 0 && errno == EINTR);
  pthread_sigmask(SIG_SETMASK, &usual, NULL);
  return !is_interrupted;
}

void terminal_note_line_start(bool is_at_start) {
  cl_core.standard_output->stream.column = is_at_start ? 0 : 1;
}

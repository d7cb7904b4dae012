/* See lookup.h. */
#include "io/lookup.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>

#include "io/loop.h"

struct lookup {
  uv_getaddrinfo_t request;
  long ticket;
  lookup_callback *done;
};

struct addrinfo *lookup_numeric(const char *host) {
  const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST, .ai_socktype = SOCK_STREAM};
  struct addrinfo *addresses = NULL;
  return getaddrinfo(host, NULL, &hints, &addresses) == 0 ? addresses : NULL;
}

static void on_answer(uv_getaddrinfo_t *request, int error, struct addrinfo *addresses) {
  struct lookup *lookup = (struct lookup *)request;
  loop_unlock();
  lookup->done(lookup->ticket, error, addresses);
  uv_freeaddrinfo(addresses);
  free(lookup);
  loop_lock();
}

/* The first lookup starts libuv's threads. ECL does not know them, so they must inherit a mask that
 * keeps the process's signals away. The collector's two are only ever sent to threads that it
 * knows, and this one must go on taking them. */
static void block_signals(sigset_t *before) {
  sigset_t blocked;
  sigfillset(&blocked);
  sigdelset(&blocked, SIGPWR);
  sigdelset(&blocked, SIGXCPU);
  pthread_sigmask(SIG_BLOCK, &blocked, before);
}

int lookup_start(const char *host, long ticket, lookup_callback *done) {
  const struct addrinfo hints = {.ai_socktype = SOCK_STREAM};
  struct lookup *lookup = malloc(sizeof *lookup);
  if (lookup == NULL) {
    return -ENOMEM;
  }
  *lookup = (struct lookup){.ticket = ticket, .done = done};
  sigset_t before;
  uv_loop_t *loop = loop_lock();
  block_signals(&before);
  int error = uv_getaddrinfo(loop, &lookup->request, on_answer, host, NULL, &hints);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  loop_unlock();
  if (error != 0) {
    free(lookup);
  }
  return error;
}

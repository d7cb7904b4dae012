/* The program exports si_quit and si_exit, so the dynamic linker prefers them to libecl's, for
 * compiled and interpreted callers alike. Every atomic operation here is sequentially consistent.
 */
#include "host/ending.h"

#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
  NO_STATUS = -1,
  /* How long a quit from another thread waits for the two threads' cleanups. */
  UNWIND_SECONDS = 5,
  POLL_MICROSECONDS = 1000,
};

/* Set by ending_run, before there is another Lisp thread. */
static cl_object main_process;
static int (*conclude_status)(int status);

static atomic_int status = NO_STATUS; /* the first claim_status sets it; finish may revise it */
static _Atomic(cl_object) quitter;    /* set by si_quit off the main thread; ending_run awaits it */
static atomic_bool main_is_unwinding; /* so that unwind_main cuts no cleanup short */
static atomic_bool is_finishing;      /* set by finish, to call off enforce_deadline */

/* Returns whether this was the first claim. */
static bool claim_status(int wanted) {
  int none = NO_STATUS;
  return atomic_compare_exchange_strong(&status, &none, wanted);
}

static int status_argument(cl_narg narg, ecl_va_list arguments) {
  return narg > 0 ? (int)(ecl_to_fixnum(ecl_va_arg(arguments)) & UCHAR_MAX) : EXIT_SUCCESS;
}

/* Not through exit: that unloads the modules under the threads that are still running them. */
_Noreturn static void finish(void) {
  is_finishing = true;
  ECL_CATCH_ALL_BEGIN(ecl_process_env()) {
    status = conclude_status(status);
  }
  ECL_CATCH_ALL_END;
  fcloseall();
  _exit(status);
}

static cl_object unwind_main(void) {
  cl_env_ptr env = ecl_process_env();
  if (!atomic_exchange(&main_is_unwinding, true)) {
    ecl_unwind(env, env->frs_org);
  }
  ecl_return0(env);
}

static void *enforce_deadline(void *unused) {
  (void)unused;
  sleep(UNWIND_SECONDS);
  if (!is_finishing) {
    fcloseall();
    _exit(status);
  }
  return NULL;
}

/* The thread is unknown to ECL, so it must take no signal. */
static void start_deadline(void) {
  sigset_t all;
  sigset_t before;
  pthread_t thread;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_create(&thread, NULL, enforce_deadline, NULL);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
}

HOST_EXPORT cl_object si_quit(cl_narg narg, ...) {
  cl_env_ptr env = ecl_process_env();
  ecl_va_list arguments;
  ecl_va_start(arguments, narg, narg, 0);
  bool is_first = claim_status(status_argument(narg, arguments));
  ecl_va_end(arguments);
  if (env->own_process == main_process) {
    main_is_unwinding = true;
  } else if (is_first) {
    quitter = env->own_process;
    start_deadline();
    mp_interrupt_process(main_process, ecl_make_cfun(unwind_main, ECL_NIL, ECL_NIL, 0));
  }
  if (env->frs_top < env->frs_org) { /* there is nothing to unwind to */
    finish();
  }
  env->nvalues = 0;
  ecl_unwind(env, env->frs_org);
}

HOST_EXPORT cl_object si_exit(cl_narg narg, ...) {
  ecl_va_list arguments;
  ecl_va_start(arguments, narg, narg, 0);
  claim_status(status_argument(narg, arguments));
  ecl_va_end(arguments);
  finish();
}

bool ending_has_begun(void) {
  return status != NO_STATUS;
}

void ending_run(cl_object (*program)(void), int (*conclude)(int status)) {
  cl_env_ptr env = ecl_process_env();
  main_process = env->own_process;
  conclude_status = conclude;
  ecl_register_root((cl_object *)&quitter);
  ECL_CATCH_ALL_BEGIN(env) {
    si_quit(1, program());
  }
  ECL_CATCH_ALL_END;
  main_is_unwinding = true;
  /* If there is no status yet, ECL has met a fault that it cannot signal, and has said so. */
  claim_status(EXIT_FAILURE);
  while (quitter != NULL && mp_process_active_p(quitter) != ECL_NIL) {
    usleep(POLL_MICROSECONDS);
  }
  finish();
}

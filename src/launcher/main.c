/* The act1 command: boots ECL, loads the modules, and owns the end of the process.
 *
 * The first status that any thread gives is the process's. The main thread and the one that quit
 * unwind. The rest are left to run until the exit hooks have, as killing a thread in the middle of
 * C code can leave a lock held that the hooks need. */
#include "host/host.h"

#include <fcntl.h>
#include <libgen.h>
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

static atomic_int status = NO_STATUS;
static _Atomic(cl_object) quitter; /* the thread that gave the status */
static cl_object main_process;
static atomic_bool main_is_unwinding, is_finishing;

static cl_object launcher_symbol(const char *name) {
  return ecl_make_symbol(name, "ACT1-LAUNCHER");
}

static bool claim_status(cl_narg narg, ecl_va_list arguments) {
  cl_object code = narg > 0 ? ecl_va_arg(arguments) : ecl_make_fixnum(0);
  int wanted = (int)(ecl_to_fixnum(code) & UCHAR_MAX);
  int none = NO_STATUS;
  return atomic_compare_exchange_strong(&status, &none, wanted);
}

/* Not through exit: that unloads the modules under the threads that are still running them. */
_Noreturn static void finish(void) {
  cl_env_ptr env = ecl_process_env();
  is_finishing = true;
  ECL_CATCH_ALL_BEGIN(env) {
    if (ecl_find_package("ACT1-LAUNCHER") != ECL_NIL) {
      status = ecl_to_int(cl_funcall(2, launcher_symbol("FINAL-STATUS"), ecl_make_fixnum(status)));
    }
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

/* These two take the place of libecl's, for compiled and interpreted callers alike. ECL's EXT:QUIT
 * waits for every thread, and on any but the main one loses its status. */
HOST_EXPORT cl_object si_quit(cl_narg narg, ...) {
  cl_env_ptr env = ecl_process_env();
  ecl_va_list arguments;
  ecl_va_start(arguments, narg, narg, 0);
  bool is_first = claim_status(narg, arguments);
  ecl_va_end(arguments);
  if (env->own_process == main_process) {
    main_is_unwinding = true;
  } else if (is_first) {
    quitter = env->own_process;
    start_deadline();
    mp_interrupt_process(main_process, ecl_make_cfun(unwind_main, ECL_NIL, ECL_NIL, 0));
  }
  if (env->frs_top < env->frs_org) {
    finish();
  }
  env->nvalues = 0;
  ecl_unwind(env, env->frs_org);
}

HOST_EXPORT cl_object si_exit(cl_narg narg, ...) {
  ecl_va_list arguments;
  ecl_va_start(arguments, narg, narg, 0);
  claim_status(narg, arguments);
  ecl_va_end(arguments);
  finish();
}

static cl_object is_quitting(void) {
  ecl_return1(ecl_process_env(), ecl_make_bool(status != NO_STATUS));
}

static bool module_in(char *path, const char *directory, const char *step) {
  return snprintf(path, PATH_MAX, "%s/%s/act1-launcher.fas", directory, step) < PATH_MAX &&
         access(path, R_OK) == 0;
}

/* In a build tree, in an installed tree wherever it has been moved, or where it was installed. */
static bool find_module(char *path) {
  char program[PATH_MAX] = "";
  if (readlink("/proc/self/exe", program, sizeof program - 1) > 0) {
    const char *directory = dirname(program);
    if (module_in(path, directory, ".") || module_in(path, directory, ACT1_MODULE_DIR_FROM_BIN)) {
      return true;
    }
  }
  return module_in(path, ACT1_MODULE_DIR, ".");
}

static void load_and_run(cl_env_ptr env, const char *module) {
  ECL_HANDLER_CASE_BEGIN(env, ecl_list1(ecl_make_symbol("ERROR", "COMMON-LISP"))) {
    cl_load(3, ecl_make_simple_base_string(module, -1), ecl_make_keyword("VERBOSE"), ECL_NIL);
  }
  ECL_HANDLER_CASE(1, condition) {
    cl_format(3, cl_core.error_output, ecl_make_simple_base_string("act1: ~A~%", -1), condition);
    _exit(EXIT_FAILURE);
  }
  ECL_HANDLER_CASE_END;
  si_quit(1,
          cl_funcall(2, launcher_symbol("MAIN"), ecl_make_cfun(is_quitting, ECL_NIL, ECL_NIL, 0)));
}

static void run(const char *module) {
  cl_env_ptr env = ecl_process_env();
  main_process = env->own_process;
  ECL_CATCH_ALL_BEGIN(env) {
    load_and_run(env, module);
  }
  ECL_CATCH_ALL_END;
  main_is_unwinding = true;
  /* With no status, ECL has met a fault that it cannot signal, and has said so. */
  int none = NO_STATUS;
  atomic_compare_exchange_strong(&status, &none, EXIT_FAILURE);
  while (quitter != NULL && mp_process_active_p(quitter) != ECL_NIL) {
    usleep(POLL_MICROSECONDS);
  }
}

/* Otherwise the next file to be opened would take the number, and be taken for that stream. */
static void fill_closed_streams(void) {
  int descriptor = 0;
  do {
    descriptor = open("/dev/null", O_RDWR);
  } while (descriptor >= 0 && descriptor <= STDERR_FILENO);
  close(descriptor);
}

int main(int argc, char **argv) {
  char module[PATH_MAX];
  if (!find_module(module)) {
    fprintf(stderr, "act1: cannot find act1-launcher.fas, beside this program or in %s.\n",
            ACT1_MODULE_DIR);
    return EXIT_FAILURE;
  }
  fill_closed_streams();
  setvbuf(stdout, NULL, _IOLBF, 0); /* so that what C code prints keeps its place among Lisp's */
  /* See interrupt.h. */
  ecl_set_option(ECL_OPT_TRAP_SIGINT, 0);
  ecl_set_option(ECL_OPT_SIGNAL_HANDLING_THREAD, 0);
  cl_boot(argc, argv);
  ecl_register_root((cl_object *)&quitter);
  run(module);
  finish();
}

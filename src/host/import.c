/* Imports threads into ECL, and releases them. */
#include "host/import.h"

#include <pthread.h>
#include <signal.h>

#include "host/context.h"
#include "host/lisp.h"
#include "host/stacks.h"
#include "host/threads.h"

/* import_prepare sets these two, and then `is_prepared`. They are atomic only because two threads
 * may prepare at once. */
static atomic_int lisp_traps;
static _Atomic(cl_object) thread_name;
static atomic_bool is_prepared;

static __thread sigset_t mask_before_import;

void import_prepare(void) {
  if (!LOAD_ACQUIRE(&is_prepared)) {
    threads_prepare();
    STORE_RELAXED(&thread_name, LISP_KEYWORD("FOREIGN-THREAD"));
    STORE_RELAXED(&lisp_traps, ecl_process_env()->trap_fpe_bits);
    STORE_RELEASE(&is_prepared, true); /* pairs with the acquire above, and import_thread's */
  }
}

bool import_is_lisp_thread(void) {
  return ecl_get_option(ECL_OPT_BOOTED) > 0 && ecl_process_env_unsafe() != NULL;
}

/* Libraries often block every signal in their threads, and the collector would wait for ever. */
static void admit_signals(void) {
  sigset_t needed;
  sigemptyset(&needed);
  sigaddset(&needed, GC_get_suspend_signal());
  sigaddset(&needed, GC_get_thr_restart_signal());
  sigaddset(&needed, (int)ecl_get_option(ECL_OPT_THREAD_INTERRUPT_SIGNAL));
  sigaddset(&needed, SIGFPE);
  sigaddset(&needed, SIGSEGV);
  pthread_sigmask(SIG_UNBLOCK, &needed, &mask_before_import);
}

/* ECL gives an imported thread no limit, so deep recursion would be a crash and not a condition. */
static void describe_stack(cl_env_ptr env) {
  void *lowest = NULL;
  size_t size = stacks_measure(&lowest);
  if (size != 0) {
    size_t margin = 2 * (size_t)ecl_get_option(ECL_OPT_C_STACK_SAFETY_AREA);
    margin = margin < size / 4 ? margin : size / 4;
    env->cs_barrier = lowest;
    env->cs_limit = env->cs_barrier + margin;
    env->cs_org = env->cs_barrier + size;
    env->cs_size = env->cs_max_size = size;
    env->cs_limit_size = size - margin;
  }
}

bool import_thread(void) {
  if (!LOAD_ACQUIRE(&is_prepared) || ecl_get_option(ECL_OPT_BOOTED) <= 0) {
    return false;
  }
  admit_signals();
  if (!ecl_import_current_thread(LOAD_RELAXED(&thread_name), ECL_NIL)) {
    pthread_sigmask(SIG_SETMASK, &mask_before_import, NULL);
    return false;
  }
  cl_env_ptr env = ecl_process_env_unsafe();
  env->trap_fpe_bits = LOAD_RELAXED(&lisp_traps);
  describe_stack(env);
  return true;
}

void import_release_thread(void) {
  context_of_thread = NULL; /* it refers to ECL's environment, and the next import makes another */
  ecl_release_current_thread();
  pthread_sigmask(SIG_SETMASK, &mask_before_import, NULL);
}

/* Remembers each thread's environment for the compiled code that has shortcuts.h. */
#include "host/host.h"

#include <pthread.h>

#include "host/lisp.h"
#include "host/shortcuts.h"

__thread cl_env_ptr act1_environment __attribute__((tls_model("initial-exec")));

static pthread_once_t key_once = PTHREAD_ONCE_INIT;
static pthread_key_t key;
static bool has_key;

/* ECL has freed the environment by the time that a thread's destructors run, and one of those may
 * import the thread to call Lisp again. */
static void forget_environment(void *env) {
  (void)env;
  act1_environment = NULL;
}

static void make_key(void) {
  has_key = pthread_key_create(&key, forget_environment) == 0;
}

/* True of the thread that started ECL and of those that ECL made. Any other has been imported, and
 * gets a new environment each time. */
static bool keeps_environment(cl_env_ptr env) {
  cl_object process = env->own_process;
  return !Null(process->process.function) ||
         process->process.name == LISP_CACHED(ecl_make_symbol("TOP-LEVEL", "SI"));
}

cl_env_ptr act1_find_environment(void) {
  cl_env_ptr env = (ecl_process_env)();
  if (keeps_environment(env) && pthread_once(&key_once, make_key) == 0 && has_key &&
      pthread_setspecific(key, env) == 0) {
    act1_environment = env;
  }
  return env;
}

/* ECL queues an interrupt's function on the thread, and sends the thread a signal. The handler runs
 * the queue, or leaves that to a later call of ecl_check_pending_interrupts. */
#include "host/interrupts.h"

#include <signal.h>

#include "host/dynamic.h"
#include "host/function.h"
#include "host/linkage.h"
#include "host/lisp.h"
#include "host/sparing.h"

/* libecl exports this, and declares it only in its private header. */
extern void ecl_interrupt_process(cl_object process, cl_object function);

__thread volatile bool interrupts_in_progress __attribute__((tls_model("initial-exec")));

static bool marks_when_sent;
static void (*ecl_handler)(int, siginfo_t *, void *);
static void (*ecl_run_pending)(cl_env_ptr);
static void (*ecl_interrupt)(cl_object process, cl_object function);

void act1_take_interrupts(cl_env_ptr env) {
  if (dynamic_interrupt_pending(env) && !sparing_holds_back() && dynamic_interrupts_allowed(env)) {
    bool was_in_progress = interrupts_in_progress;
    interrupts_in_progress = true;
    ecl_run_pending(env);
    interrupts_in_progress = was_in_progress;
  }
}

static cl_object run_marked(cl_narg narg, ...) {
  (void)narg;
  cl_env_ptr env = ecl_process_env();
  bool was_in_progress = interrupts_in_progress;
  interrupts_in_progress = true;
  cl_funcall(1, closure_datum(closure_called(env)));
  interrupts_in_progress = was_in_progress;
  ecl_return0(env);
}

/* With no function, ECL is only waking the thread. */
static void interrupt_marked(cl_object process, cl_object function) {
  ecl_interrupt(process, function == ECL_NIL
                             ? ECL_NIL
                             : closure_make(run_marked, 0, si_coerce_to_function(function)));
}

static void on_signal(int number, siginfo_t *info, void *data) {
  cl_env_ptr env = ecl_process_env_unsafe();
  bool is_interrupt = env != NULL && dynamic_interrupt_pending(env);
  /* Where we cannot mark each interrupt as it is sent, we mark its signal. That misses one that ECL
   * finds in the queue before the signal has come, and cannot tell when a deferred one has
   * returned. */
  bool marks = is_interrupt && !marks_when_sent;
  bool was_in_progress = interrupts_in_progress;
  interrupts_in_progress = was_in_progress || marks;
  /* If the signal comes during an allocation, ECL runs the interrupt right after that, and does not
   * ask whether it is deferred. */
  if (!is_interrupt || (!sparing_holds_back() && dynamic_interrupts_allowed(env))) {
    ecl_handler(number, info, data);
  }
  if (marks && !dynamic_interrupt_pending(env)) {
    interrupts_in_progress = was_in_progress;
  }
}

bool interrupts_is_ctrl_c(cl_object condition) {
  return cl_type_of(condition) == LISP_CACHED(ecl_make_symbol("INTERACTIVE-INTERRUPT", "EXT"));
}

int interrupts_signal(void) {
  return (int)ecl_get_option(ECL_OPT_THREAD_INTERRUPT_SIGNAL);
}

void interrupts_init(void) {
  /* ECL calls this after it interns a symbol, takes a lock or grows a stack, and never asks whether
   * interrupts are deferred. So they would reach into MP:WITHOUT-INTERRUPTS, and into our code. */
  ecl_run_pending = ecl_check_pending_interrupts;
  linkage_redirect("ecl_check_pending_interrupts", (linkage_function)act1_take_interrupts);

  ecl_interrupt = ecl_interrupt_process;
  marks_when_sent = linkage_redirect("ecl_interrupt_process", (linkage_function)interrupt_marked);

  struct sigaction action;
  if (sigaction(interrupts_signal(), NULL, &action) == 0 && (action.sa_flags & SA_SIGINFO)) {
    ecl_handler = action.sa_sigaction;
    action.sa_sigaction = on_signal;
    sigaction(interrupts_signal(), &action, NULL);
  }
}

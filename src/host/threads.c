/* Workarounds for ECL's threads. */
#include "host/threads.h"

#include <sys/syscall.h>
#include <unistd.h>

#include "host/context.h"
#include "host/dynamic.h"
#include "host/lisp.h"

/* libecl exports these, and declares them only in its private header. */
extern void ecl_get_spinlock(cl_env_ptr env, cl_object *lock);
extern void ecl_giveup_spinlock(cl_object *lock);

enum { POLL_MICROSECONDS = 50, MOST_POLLS = 20000 };
enum { THREAD_HEAP_BYTES = 1280 * 1024 }; /* ECL's stacks and caches for one thread */

/* ECL's table of processes holds 256. It grows the table without a fill pointer, finds it full
 * again, and so grows it until the heap is gone. We put in one that never needs to grow. */
void threads_init(void) {
  const size_t size = CONTEXT_LIMIT;
  cl_env_ptr env = ecl_process_env();
  cl_object larger =
      si_make_vector(ECL_T, ecl_make_fixnum(size), ECL_NIL, ecl_make_fixnum(0), ECL_NIL, ECL_NIL);
  si_fill_array_with_elt(larger, ECL_NIL, ecl_make_fixnum(0), ecl_make_fixnum(size));
  dynamic_defer_interrupts(env);
  ecl_get_spinlock(env, &cl_core.processes_spinlock);
  cl_object table = cl_core.processes;
  if (table->vector.dim < size) {
    memcpy(larger->vector.self.t, table->vector.self.t, table->vector.fillp * sizeof(cl_object));
    larger->vector.fillp = table->vector.fillp;
    cl_core.processes = larger;
  }
  ecl_giveup_spinlock(&cl_core.processes_spinlock);
  dynamic_allow_interrupts(env);
}

void threads_prepare(void) {
  static atomic_flag prepared = ATOMIC_FLAG_INIT;
  if (!atomic_flag_test_and_set(&prepared)) {
    cl_funcall(1, LISP_SYMBOL("ADAPT-HOST-TO-THREADS"));
  }
}

/* Threads live in the collected heap. Ours must not use up the limit that the user set on it. */
static void extend_heap_limit(size_t count) {
  static size_t most_threads;
  if (count > most_threads && cl_core.max_heap_size != 0) {
    cl_core.max_heap_size += (count - most_threads) * THREAD_HEAP_BYTES;
    GC_set_max_heap_size(cl_core.max_heap_size);
    most_threads = count;
  }
}

cl_object threads_start(const char *name, cl_object (*body)(void), size_t count) {
  cl_object symbol = lisp_symbol(name);
  extend_heap_limit(count);
  cl_object process = mp_make_process(2, LISP_KEYWORD("NAME"), symbol);
  mp_process_preset(2, process, ecl_make_cfun(body, symbol, ECL_NIL, 0));
  /* ECL lists a process before it can take an interrupt, and EXT:QUIT then crashes in killing it.
   * The killer takes this lock, which ECL lets go of once the process is ready. */
  process->process.start_stop_spinlock = ECL_T;
  return mp_process_enable(process);
}

long threads_system_id(void) {
  return syscall(SYS_gettid);
}

void threads_await_end(long system_id) {
  /* Not for ever: the system may have given the number to another thread since. */
  for (int polls = 0; polls < MOST_POLLS && syscall(SYS_tgkill, getpid(), system_id, 0) == 0;
       polls++) {
    usleep(POLL_MICROSECONDS);
  }
}

/* Workarounds for ECL's threads. */
#include "host/threads.h"

#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "host/context.h"
#include "host/dynamic.h"
#include "host/linkage.h"
#include "host/lisp.h"
#include "host/stacks.h"
#include "host/thrift.h"

#ifdef HAVE_ECL_MUTEXES
static void lock_process_table(void) {
  pthread_mutex_lock(&cl_core.processes_lock);
}

static void unlock_process_table(void) {
  pthread_mutex_unlock(&cl_core.processes_lock);
}

/* This ECL holds the process's lock itself while it starts one. */
static void hold_off_kills(cl_object process) {
  (void)process;
}
#else
/* libecl exports these, and declares them only in its private header. */
extern void ecl_get_spinlock(cl_env_ptr env, cl_object *lock);
extern void ecl_giveup_spinlock(cl_object *lock);

static void lock_process_table(void) {
  ecl_get_spinlock(ecl_process_env(), &cl_core.processes_spinlock);
}

static void unlock_process_table(void) {
  ecl_giveup_spinlock(&cl_core.processes_spinlock);
}

/* This ECL lists a process before it can take an interrupt, and EXT:QUIT then crashes in killing
 * it. The killer takes this lock, which ECL lets go of once the process is ready. */
static void hold_off_kills(cl_object process) {
  process->process.start_stop_spinlock = ECL_T;
}
#endif

enum { POLL_MICROSECONDS = 50, MOST_POLLS = 20000 };

static struct threads_observer observer;
static cl_object (*ecl_list_processes)(void);

/* ECL's table of processes holds 256. It grows the table without a fill pointer, finds it full
 * again, and so grows it until the heap is gone. We put in one that never needs to grow. */
static void enlarge_process_table(void) {
  const size_t size = CONTEXT_LIMIT;
  cl_env_ptr env = ecl_process_env();
  cl_object larger =
      si_make_vector(ECL_T, ecl_make_fixnum(size), ECL_NIL, ecl_make_fixnum(0), ECL_NIL, ECL_NIL);
  si_fill_array_with_elt(larger, ECL_NIL, ecl_make_fixnum(0), ecl_make_fixnum(size));
  dynamic_defer_interrupts(env);
  lock_process_table();
  cl_object table = cl_core.processes;
  if (table->vector.dim < size) {
    memcpy(larger->vector.self.t, table->vector.self.t, table->vector.fillp * sizeof(cl_object));
    larger->vector.fillp = table->vector.fillp;
    cl_core.processes = larger;
  }
  unlock_process_table();
  dynamic_allow_interrupts(env);
}

static cl_object before_kills(void) {
  observer.before_kills();
  ecl_return0(ecl_process_env());
}

static cl_object before_unloading(void) {
  observer.before_unloading();
  ecl_return0(ecl_process_env());
}

/* Compiled code, such as UIOP:QUIT, calls the C function behind EXT:QUIT, and so misses the wrapper
 * that ADAPT-TO-THREADS makes. That function begins by listing the threads. */
static cl_object list_processes(void) {
  if (linkage_is_within(__builtin_return_address(0), "si_quit")) {
    observer.before_kills();
  }
  return ecl_list_processes();
}

void threads_init(struct threads_observer new_observer) {
  observer = new_observer;
  enlarge_process_table();
}

void threads_prepare(void) {
  static atomic_flag prepared = ATOMIC_FLAG_INIT;
  if (!atomic_flag_test_and_set(&prepared)) {
    thrift_init();
    ecl_list_processes = mp_all_processes;
    linkage_redirect("mp_all_processes", (linkage_function)list_processes);
    cl_funcall(5, LISP_HOST_SYMBOL("ADAPT-TO-THREADS"),
               cl_list(2, LISP_SYMBOL("WORKER"), LISP_SYMBOL("MONITOR")),
               ecl_make_cfun(before_kills, ECL_NIL, ECL_NIL, 0), LISP_SYMBOL("FLUSH-COMPLAINTS"),
               ecl_make_cfun(before_unloading, ECL_NIL, ECL_NIL, 0));
  }
}

/* Threads live partly in the collected heap. Ours must not use up the limit that the user set on
 * it. */
static void extend_heap_limit(size_t count) {
  static size_t most_threads;
  if (count > most_threads && cl_core.max_heap_size != 0) {
    cl_core.max_heap_size += (count - most_threads) * thrift_heap_bytes();
    GC_set_max_heap_size(cl_core.max_heap_size);
    most_threads = count;
  }
}

bool threads_call_guarded(void (*body)(void *data), void *data) {
  cl_env_ptr env = ecl_process_env();
  volatile bool has_returned = false;
  ECL_HANDLER_CASE_BEGIN(env, ecl_list1(LISP_STANDARD("SERIOUS-CONDITION"))) {
    body(data);
    has_returned = true;
  }
  ECL_HANDLER_CASE(1, condition) {
    (void)condition;
  }
  ECL_HANDLER_CASE_END;
  return has_returned;
}

struct birth {
  const char *name;
  void (*body)(void *data);
  void *data;
  void *stacks;
  cl_object process;
};

/* The first function of each new thread. The addresses come as integers. */
static cl_object begin_life(cl_object body, cl_object data, cl_object stacks) {
  thrift_adopt((void *)ecl_to_unsigned_integer(stacks));
  ((void (*)(void *))ecl_to_unsigned_integer(body))((void *)ecl_to_unsigned_integer(data));
  ecl_return0(ecl_process_env());
}

static void give_birth(void *data) {
  struct birth *birth = data;
  cl_object symbol = lisp_symbol(birth->name);
  cl_object process = mp_make_process(2, LISP_KEYWORD("NAME"), symbol);
  mp_process_preset(5, process, ecl_make_cfun((cl_objectfn_fixed)begin_life, symbol, ECL_NIL, 3),
                    ecl_make_unsigned_integer((uintptr_t)birth->body),
                    ecl_make_unsigned_integer((uintptr_t)birth->data),
                    ecl_make_unsigned_integer((uintptr_t)birth->stacks));
  hold_off_kills(process);
  birth->process = mp_process_enable(process);
}

cl_object threads_start(const char *name, void (*body)(void *data), void *data, size_t count) {
  struct birth birth = {name, body, data, thrift_begin(), ECL_NIL};
  extend_heap_limit(count);
  stacks_size_new_threads();
  threads_call_guarded(give_birth, &birth);
  thrift_end(birth.stacks, birth.process != ECL_NIL);
  return birth.process;
}

cl_object threads_current(void) {
  return mp_current_process();
}

bool threads_is_alive(cl_object process) {
  return mp_process_active_p(process) != ECL_NIL;
}

int threads_core(void) {
  return sched_getcpu() + 1;
}

void threads_leave_core(void) {
  cpu_set_t allowed;
  int core = sched_getcpu();
  if (core >= 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    cpu_set_t others = allowed;
    CPU_CLR(core, &others);
    if (CPU_COUNT(&others) > 0 && sched_setaffinity(0, sizeof others, &others) == 0) {
      sched_setaffinity(0, sizeof allowed, &allowed);
    }
  }
}

long threads_system_id(void) {
  return syscall(SYS_gettid);
}

/* The clock's number is what pthread_getcpuclockid gives, but that is unsafe once the thread has
 * ended. */
int64_t threads_cpu_used(long system_id) {
  enum { THREAD_SCHEDULER_CLOCK = 6, CLOCK_KIND_BITS = 3 };
  struct timespec time = {0};
  clock_gettime((clockid_t)(~(unsigned)system_id << CLOCK_KIND_BITS | THREAD_SCHEDULER_CLOCK),
                &time);
  return time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
}

bool threads_is_blocked(long system_id) {
  char text[128] = "";
  (void)snprintf(text, sizeof text, "/proc/self/task/%ld/stat", system_id);
  int file = open(text, O_RDONLY | O_CLOEXEC);
  if (file < 0) {
    return false;
  }
  ssize_t length = read(file, text, sizeof text - 1);
  close(file);
  text[length > 0 ? length : 0] = '\0';
  const char *name_end = strrchr(text, ')'); /* the line begins "ID (NAME) STATE" */
  return name_end != NULL && name_end[1] == ' ' && (name_end[2] == 'S' || name_end[2] == 'D');
}

void threads_await_end(long system_id) {
  /* Not for ever: the system may have given the number to another thread since. */
  for (int polls = 0; polls < MOST_POLLS && syscall(SYS_tgkill, getpid(), system_id, 0) == 0;
       polls++) {
    usleep(POLL_MICROSECONDS);
  }
}

/* ECL takes every thread's C stack to be as large as the process's RLIMIT_STACK, or 1 MB if that is
 * unlimited. But a thread's stack has the size that the limit had when the process started. So ECL
 * runs off the end of it once EXT:SET-LIMIT has raised the limit, and uses little of it under
 * `ulimit -s unlimited`. It asks again after each overflow, so we answer its question. */
#include "host/stacks.h"

#include <pthread.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "host/dynamic.h"
#include "host/linkage.h"

/* What we take "unlimited" to mean. Only the part that is used takes memory. */
enum { UNLIMITED_STACK = 16 * 1024 * 1024 };
/* There may be thousands of threads, so they follow a raised limit only this far. */
enum { LARGEST_THREAD_STACK = 64 * 1024 * 1024 };

size_t stacks_measure(void **lowest) {
  pthread_attr_t attributes;
  size_t size = 0;
  if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
    pthread_attr_getstack(&attributes, lowest, &size);
    pthread_attr_destroy(&attributes);
  }
  return size;
}

static bool is_main_thread(void) {
  return syscall(SYS_gettid) == getpid();
}

/* These two call prlimit, since in a program that has ECL linked in they replace our own calls too.
 */
static int get_limit(int resource, struct rlimit *limit) {
  int result = prlimit(0, resource, NULL, limit);
  if (result == 0 && resource == RLIMIT_STACK) {
    void *lowest = NULL;
    size_t size = is_main_thread() ? 0 : stacks_measure(&lowest);
    if (size != 0) {
      limit->rlim_cur = limit->rlim_max = size;
    } else if (limit->rlim_cur == RLIM_INFINITY) {
      limit->rlim_cur = UNLIMITED_STACK;
    }
  }
  return result;
}

/* Only the main thread's stack can grow. */
static int set_limit(int resource, const struct rlimit *limit) {
  return resource == RLIMIT_STACK && !is_main_thread() ? 0 : prlimit(0, resource, limit, NULL);
}

void stacks_size_new_threads(void) {
  struct rlimit limit;
  pthread_attr_t attributes;
  size_t size = 0;
  if (prlimit(0, RLIMIT_STACK, NULL, &limit) != 0 || pthread_getattr_default_np(&attributes) != 0) {
    return;
  }
  size_t wanted = limit.rlim_cur == RLIM_INFINITY ? UNLIMITED_STACK : limit.rlim_cur;
  wanted = wanted < LARGEST_THREAD_STACK ? wanted : LARGEST_THREAD_STACK;
  if (pthread_attr_getstacksize(&attributes, &size) == 0 && size < wanted &&
      pthread_attr_setstacksize(&attributes, wanted) == 0) {
    pthread_setattr_default_np(&attributes);
  }
  pthread_attr_destroy(&attributes);
}

static cl_object stack_named(const char *name) {
  return ecl_make_symbol(name, "EXT");
}

void stacks_init(void) {
  /* Which names libecl uses depends on its _FILE_OFFSET_BITS, which we are compiled with too. */
  if (!linkage_redirect("getrlimit64", (linkage_function)get_limit)) {
    linkage_redirect("getrlimit", (linkage_function)get_limit);
  }
  if (!linkage_redirect("setrlimit64", (linkage_function)set_limit)) {
    linkage_redirect("setrlimit", (linkage_function)set_limit);
  }
  stacks_size_new_threads();
  cl_env_ptr env = ecl_process_env();
  struct rlimit limit;
  if (env->cs_org != NULL && get_limit(RLIMIT_STACK, &limit) == 0 &&
      limit.rlim_cur != env->cs_size) {
    cl_index margins = 2 * (cl_index)ecl_get_option(ECL_OPT_C_STACK_SAFETY_AREA);
    env->cs_max_size = limit.rlim_max;
    si_set_limit(stack_named("C-STACK"), ecl_make_fixnum(limit.rlim_cur - margins));
  }
}

void stacks_grow_bindings(cl_env_ptr env) {
  si_set_limit(stack_named("BINDING-STACK"), ecl_make_fixnum(2 * env->bds_size));
}

/* Growing the stack of exits moves it. A compiled UNWIND-PROTECT that is running its cleanup holds
 * the address of its exit's target in a C variable, and would then unwind to the end of the thread.
 * Nothing says where that variable is, so we correct every word that points into the old stack: on
 * the C stack, in the registers, and in the registers that setjmp has saved. No other kind of value
 * can have such an address, since the old stack was no Lisp object. */
struct move {
  uintptr_t hidden_start; /* complemented, or it would be corrected too */
  uintptr_t size;
  uintptr_t distance;
};

HOST_INLINE uintptr_t moved(uintptr_t word, const struct move *move) {
  return word + move->hidden_start + 1 < move->size ? word + move->distance : word;
}

HOST_INLINE void correct_words(void *start, const void *end, const struct move *move) {
  for (volatile uintptr_t *word = start; (uintptr_t)word < (uintptr_t)end; word++) {
    uintptr_t corrected = moved(*word, move);
    if (corrected != *word) {
      *word = corrected;
    }
  }
}

HOST_INLINE void correct_saved_registers(struct ecl_frame *frame, const struct move *move) {
  correct_words(&frame->frs_jmpbuf, &frame->frs_jmpbuf + 1, move);
#if defined(__x86_64__) && defined(__GLIBC__)
  /* glibc scrambles the saved RBP, which compilers use like any other register. */
  enum { RBP_INDEX = 1, ROTATION = 17 };
  uintptr_t key = 0;
  __asm__("mov %%fs:0x30, %0" : "=r"(key));
  long *saved = &frame->frs_jmpbuf[0].__jmpbuf[RBP_INDEX];
  uintptr_t word = (uintptr_t)*saved;
  word = moved((word >> ROTATION | word << (64 - ROTATION)) ^ key, move) ^ key;
  *saved = (long)(word << ROTATION | word >> (64 - ROTATION));
#endif
}

HOST_NOINLINE static void correct_pointers(cl_env_ptr env, const struct move *move) {
  void *lowest = NULL;
  size_t size = env->cs_org != NULL ? 0 : stacks_measure(&lowest);
  correct_words(__builtin_frame_address(0),
                env->cs_org != NULL ? env->cs_org : (char *)lowest + size, move);
  correct_words(&env->frs_target, &env->frs_target + 1, move);
  for (struct ecl_frame *frame = env->frs_org; frame <= env->frs_top; frame++) {
    correct_saved_registers(frame, move);
  }
}

HOST_NOINLINE void stacks_grow_exits(cl_env_ptr env) {
  __builtin_unwind_init(); /* our callers' registers go on the stack, and come back corrected */
  dynamic_defer_interrupts(env);
  volatile uintptr_t hidden_start = ~(uintptr_t)env->frs_org;
  size_t size = env->frs_size * sizeof *env->frs_org;
  si_set_limit(stack_named("FRAME-STACK"), ecl_make_fixnum(2 * env->frs_size));
  struct move move = {hidden_start, size, (uintptr_t)env->frs_org + hidden_start + 1};
  correct_pointers(env, &move);
  dynamic_allow_interrupts(env);
}

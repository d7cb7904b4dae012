/* See package_lock.h. While nobody writes, the lock is "open": a reader only counts itself in a
 * slot that few other threads use. A writer takes the real lock, closes it, and waits for the slots
 * to empty. This follows BRAVO (Dice and Kogan, 2019), but reopens by a count and not by the clock.
 *
 * ECL defers interrupts round each use of the lock, and never merely tries it. */
#include "host/package_lock.h"

#include <pthread.h>
#include <sched.h>

#include "host/keywords.h"
#include "host/linkage.h"

enum {
  SLOTS = 32,
  READS_TO_REOPEN = 256, /* with no write among them, so that closing costs little on average */
  SPACING = 128,         /* bytes between words that different cores write */
};

static struct slot { _Alignas(SPACING) atomic_uint readers; } slots[SLOTS];

static struct {
  _Alignas(SPACING) pthread_rwlock_t *real;
  atomic_bool is_open;
  _Alignas(SPACING) atomic_uint reads_since_write;
  atomic_uint threads;
} lock;

static __thread struct {
  struct slot *slot;
  unsigned depth; /* of the reads that its slot counts */
} reader __attribute__((tls_model("initial-exec")));

static cl_object (*ecl_own_intern)(cl_object name, cl_object package, int *status);

/* The count goes up before is_open is read, and a writer does the opposite. So one of them sees the
 * other. */
static bool enter_slot(void) {
  if (reader.slot == NULL) {
    reader.slot = &slots[atomic_fetch_add(&lock.threads, 1) % SLOTS];
  }
  atomic_fetch_add(&reader.slot->readers, 1);
  if (atomic_load(&lock.is_open)) {
    return true;
  }
  atomic_fetch_sub(&reader.slot->readers, 1);
  return false;
}

static int take_for_reading(pthread_rwlock_t *real) {
  if (real != lock.real) {
    return pthread_rwlock_rdlock(real);
  }
  if (reader.depth > 0 || (LOAD_RELAXED(&lock.is_open) && enter_slot())) {
    reader.depth++;
    return 0;
  }
  int error = pthread_rwlock_rdlock(real);
  if (error == 0 && atomic_fetch_add(&lock.reads_since_write, 1) == READS_TO_REOPEN) {
    atomic_store(&lock.is_open, true);
  }
  return error;
}

static int take_for_writing(pthread_rwlock_t *real) {
  int error = pthread_rwlock_wrlock(real);
  if (error == 0 && real == lock.real) {
    STORE_RELAXED(&lock.reads_since_write, 0);
    if (LOAD_RELAXED(&lock.is_open)) {
      atomic_store(&lock.is_open, false);
      for (const struct slot *slot = slots; slot < slots + SLOTS; slot++) {
        while (atomic_load(&slot->readers) != 0) {
          sched_yield();
        }
      }
    }
  }
  return error;
}

static int release(pthread_rwlock_t *real) {
  if (real != lock.real || reader.depth == 0) {
    return pthread_rwlock_unlock(real);
  }
  if (--reader.depth == 0) {
    atomic_fetch_sub(&reader.slot->readers, 1);
  }
  return 0;
}

static cl_object intern(cl_object name, cl_object package, int *status) {
  if (ECL_STRINGP(name)) {
    cl_object symbol = ecl_find_symbol(name, package, status);
    if (*status != 0) {
      return symbol;
    }
  }
  return ecl_own_intern(name, package, status);
}

void package_lock_init(void) {
  ecl_own_intern = ecl_intern;
  linkage_redirect("ecl_intern", (linkage_function)intern);
  /* From ECL 24.5.10, keywords.h has to take the real lock itself, and would not close it. */
  if (KEYWORDS_LISP_LOCK) {
    void *object = &cl_core.global_env_lock;
    lock.real = (pthread_rwlock_t *)&(*(cl_object *)object)->rwlock.mutex;
    /* Readers come last, since the other two must know of them. */
    if (linkage_redirect("pthread_rwlock_unlock", (linkage_function)release) &&
        linkage_redirect("pthread_rwlock_wrlock", (linkage_function)take_for_writing)) {
      linkage_redirect("pthread_rwlock_rdlock", (linkage_function)take_for_reading);
    }
  }
}

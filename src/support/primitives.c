/* The C behind lisp/support, which checks the arguments and has the contracts. */
#include "host/primitive.h"
#include "text/utf8.h"

#include <pthread.h>

void act1_support_init(void);

static cl_object encode(cl_object text, cl_object as_string) {
  cl_env_ptr env = ecl_process_env();
  if (!ECL_STRINGP(text)) {
    FEwrong_type_argument(ecl_make_symbol("STRING", "COMMON-LISP"), text);
  }
  size_t length = utf8_length(text);
  if (length == UTF8_INVALID) {
    ecl_return1(env, ECL_NIL);
  }
  cl_object encoded = ecl_alloc_simple_vector(length, Null(as_string) ? ecl_aet_b8 : ecl_aet_bc);
  ecl_return1(env, utf8_write(text, data_octets(encoded), length) ? encoded : ECL_NIL);
}

static cl_object decode(cl_object encoded) {
  cl_object text = utf8_read(data_octets(encoded), data_length(encoded));
  ecl_return1(ecl_process_env(), text);
}

/* A mutex owns nothing but its memory, so the collector may free it. ECL's own locks are built on
 * signals, and are slower. */
static cl_object make_lock(void) {
  pthread_mutex_t *mutex = ecl_alloc_atomic(sizeof(pthread_mutex_t));
  pthread_mutexattr_t checked;
  pthread_mutexattr_init(&checked);
  pthread_mutexattr_settype(&checked, PTHREAD_MUTEX_ERRORCHECK);
  pthread_mutex_init(mutex, &checked);
  pthread_mutexattr_destroy(&checked);
  cl_object lock = ecl_make_pointer(mutex);
  ecl_return1(ecl_process_env(), lock);
}

static cl_object acquire(cl_object lock) {
  if (pthread_mutex_lock(data_address(lock)) != 0) {
    FEerror("An add-on was called from inside itself, perhaps by a finalizer, and needs a lock "
            "that this thread holds already.",
            0);
  }
  ecl_return1(ecl_process_env(), ECL_NIL);
}

static cl_object release(cl_object lock) {
  pthread_mutex_unlock(data_address(lock));
  ecl_return1(ecl_process_env(), ECL_NIL);
}

#define PRIMITIVE_PACKAGE "ACT1-SUPPORT"

void act1_support_init(void) {
  PRIMITIVE("%ENCODE", encode, 2);
  PRIMITIVE("%DECODE", decode, 1);
  PRIMITIVE("%MAKE-LOCK", make_lock, 0);
  PRIMITIVE("%ACQUIRE", acquire, 1);
  PRIMITIVE("%RELEASE", release, 1);
}

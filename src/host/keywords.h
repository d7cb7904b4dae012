/* Making a keyword in two steps, which INTERN does in one. IMPORT cannot do the second: it would
 * put the symbol among the internal ones, where ECL never looks for a keyword.
 *
 * It is all in line and needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_KEYWORDS_H
#define ACT1_HOST_KEYWORDS_H

#include <pthread.h>

#include "host/dynamic.h"

/* The lock over all packages is a Lisp object in ECL 21.2.1, and a pthread lock from 24.5.10. */
enum { KEYWORDS_LISP_LOCK = _Generic(&cl_core.global_env_lock, cl_object * : 1, default : 0) };

/* libecl exports this, and declares it only in its private header. */
extern cl_object mp_get_rwlock_write_wait(cl_object lock);

/* Makes the fresh, uninterned SYMBOL a keyword in every way, except that no look-up finds it. */
static inline void keywords_prepare(cl_object symbol) {
  si_Xmake_constant(symbol, symbol);
  symbol->symbol.hpack = cl_core.keyword_package;
}

/* Lets look-ups find SYMBOL. False if there is a keyword of that name already. */
static inline bool keywords_enter(cl_object symbol) {
  cl_env_ptr env = ecl_process_env();
  cl_object package = cl_core.keyword_package;
  void *lock = &cl_core.global_env_lock;
  dynamic_defer_interrupts(env);
  if (KEYWORDS_LISP_LOCK) {
    mp_get_rwlock_write_wait(*(cl_object *)lock);
  } else {
    pthread_rwlock_wrlock(lock);
  }
  bool vacant = ecl_gethash_safe(symbol->symbol.name, package->pack.external, OBJNULL) == OBJNULL;
  if (vacant) {
    package->pack.external = ecl_sethash(symbol->symbol.name, package->pack.external, symbol);
  }
  if (KEYWORDS_LISP_LOCK) {
    mp_giveup_rwlock_write(*(cl_object *)lock);
  } else {
    pthread_rwlock_unlock(lock);
  }
  dynamic_allow_interrupts(env);
  return vacant;
}

#endif

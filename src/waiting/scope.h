/* WITH-SPONSOR and WITH-TIMEOUT: the forms that change a thread's scope. */
#ifndef ACT1_WAITING_SCOPE_H
#define ACT1_WAITING_SCOPE_H

#include "waiting/sponsor.h"

void scope_init(void);

/* The sponsor of work that is started now. What a cleanup starts, once stopping has begun, belongs
 * to the nearest sponsor that is not stifled. */
HOST_INLINE struct sponsor *scope_sponsor(const struct thread *thread) {
  return HOST_LIKELY(thread->scope.grace == 0) ? thread->scope.sponsor
                                               : sponsor_nearest_alive(thread->scope.sponsor);
}

#endif

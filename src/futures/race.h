/* RACE: lists whose elements come in the order in which they are finished. */
#ifndef ACT1_FUTURES_RACE_H
#define ACT1_FUTURES_RACE_H

#include "waiting/promise.h"

void race_init(void);

/* Is OBJECT the future that a race made for its list, or for a rest of that? */
bool race_is_list(cl_object object);

#endif

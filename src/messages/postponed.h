/* TELL-AFTER and WHEN-DONE: letters that wait for a time, or for a sponsor's work to end. */
#ifndef ACT1_MESSAGES_POSTPONED_H
#define ACT1_MESSAGES_POSTPONED_H

#include "waiting/promise.h"

extern const struct waiter_type postponed_when_done_type;

void postponed_init(void);

#endif

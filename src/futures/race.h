/* RACE: lists whose elements come in the order in which they are finished. */
#ifndef ACT1_FUTURES_RACE_H
#define ACT1_FUTURES_RACE_H

#include "waiting/promise.h"

void race_init(void);

/* With interrupts deferred. Someone has reached CELL, so any source that was resting goes on. */
void race_demand(struct thread *thread, struct promise *cell);

#endif

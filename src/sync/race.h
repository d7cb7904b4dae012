/* RACE: lists whose elements come in the order in which they are finished. */
#ifndef ACT1_SYNC_RACE_H
#define ACT1_SYNC_RACE_H

#include "sync/promise.h"

void race_init(void);

/* With interrupts deferred. Someone has reached CELL, so any source that was resting goes on. */
void race_demand(struct thread *thread, struct promise *cell);

#endif

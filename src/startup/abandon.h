/* Stopping futures that nobody can reach (the 1987 paper, sections 15 and 20). */
#ifndef ACT1_STARTUP_ABANDON_H
#define ACT1_STARTUP_ABANDON_H

#include "waiting/promise.h"

void abandon_init(void);

/* Only inside the collector, once marks are final. */
bool abandon_handle_survived(const struct promise *promise);

#endif

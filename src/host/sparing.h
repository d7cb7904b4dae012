/* Sparing a stretch of users' code from interrupts, but not for ever.
 *
 * An interrupt that comes meanwhile is held back until the stretch ends, or for a second at most.
 * So Ctrl-C cannot tear code that is about to finish, and still stops code that never would. */
#ifndef ACT1_HOST_SPARING_H
#define ACT1_HOST_SPARING_H

#include "host/host.h"

extern __thread struct sparing {
  bool is_on;
  bool has_timer; /* which repeats the interrupt's signal when the second is over */
  int timer;
} volatile sparing __attribute__((tls_model("initial-exec")));

/* For a thread with an interrupt pending: must that wait? This is safe in a signal's handler. */
bool sparing_holds_back(void);

void sparing_drop_timer(void);

/* Call these two with interrupts deferred. The second takes what the first returned. */
HOST_INLINE bool sparing_begin(void) {
  bool was_on = sparing.is_on;
  sparing.is_on = true;
  return was_on;
}

HOST_INLINE void sparing_end(bool was_on) {
  sparing.is_on = was_on;
  if (HOST_UNLIKELY(sparing.has_timer) && !was_on) {
    sparing_drop_timer();
  }
}

#endif

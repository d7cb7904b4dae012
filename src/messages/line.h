/* The line of askers who are waiting for a serializer's turn.
 *
 * An asker that finds the serializer busy first lingers for some microseconds, in case it falls
 * free. Then it queues a *ticket* among the letters, so that all kinds of send keep one order, and
 * parks.
 *
 * Waking a parked thread takes as long as a hundred asks. If the turn lay idle meanwhile, a line
 * that had once formed would never go away. So a thread that ends its turn *calls* the first in
 * line and leaves the mailbox ajar: until that one arrives, a running thread may take a turn ahead
 * of it, as in Go's mutex. No program can tell this from the parked ones having been slow to ask,
 * because nobody gets ahead of
 *   - a letter, since its sender knows that it has been sent;
 *   - a ticket that has waited through a long turn, or that a report may have shown;
 *   - the first in line, once it has been awake for a fraction of a millisecond.
 * The line keeps its own order, so nobody starves. */
#ifndef ACT1_MESSAGES_LINE_H
#define ACT1_MESSAGES_LINE_H

#include "messages/serializer.h"
#include "waiting/wait.h"

/* Lingers until a serializer that is in a turn looks free, and says whether it does. ROUND counts
 * the tries so far, from 0. */
bool line_linger(const struct thread *thread, const struct serializer *serializer, unsigned round);

/* The blocker of a wait whose object is a serializer. */
struct thread *line_holder(const struct wait *wait);

/* The rest need interrupts deferred. */

/* Takes the mailbox if that can be done without joining the line. */
bool line_try_to_skip(struct thread *thread, struct serializer *serializer);

enum line_end { LINE_HOLDS, LINE_LEFT, LINE_REFUSED };

/* Parks until the thread holds the mailbox, or WAIT, which has been begun, ends some other way, as
 * *END then says. The turn may come at the very moment that the wait fails. */
enum line_end line_wait(struct thread *thread, struct serializer *serializer, struct wait *wait,
                        enum wait_end *end);

/* For the holder of a mailbox in which something may be waiting. Gives it to the first asker in
 * line, or frees it, or returns true: letters come first, and the caller must queue the
 * serializer's task. With MAY_CALL it may be left ajar instead. */
bool line_hand_on(struct serializer *serializer, bool may_call);

#endif

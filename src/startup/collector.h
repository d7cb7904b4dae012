/* What the runtime does at each collection: it stops the futures that nobody can reach (the 1987
 * paper, sections 15 and 20), finds errors that nobody will receive, and sees to finalizers. */
#ifndef ACT1_STARTUP_COLLECTOR_H
#define ACT1_STARTUP_COLLECTOR_H

void collector_init(void);

#endif

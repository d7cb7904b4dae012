/* PARALLEL-OR and PARALLEL-AND. */
#ifndef ACT1_FUTURES_DECISION_H
#define ACT1_FUTURES_DECISION_H

void decision_init(void);

#endif

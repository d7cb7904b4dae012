/* The primitives with which lisp/service starts, stops, restarts and lists services. */
#ifndef ACT1_MESSAGES_TENDING_H
#define ACT1_MESSAGES_TENDING_H

void tending_init(void);

#endif

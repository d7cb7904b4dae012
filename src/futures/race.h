/* RACE: lists whose elements come in the order in which they are finished. */
#ifndef ACT1_FUTURES_RACE_H
#define ACT1_FUTURES_RACE_H

void race_init(void);

#endif

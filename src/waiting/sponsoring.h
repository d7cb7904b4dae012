/* What Lisp does with sponsors: MAKE-SPONSOR, STIFLE, WHEN-STIFLED and JOIN. */
#ifndef ACT1_WAITING_SPONSORING_H
#define ACT1_WAITING_SPONSORING_H

void sponsoring_init(void);

#endif

/* Following a message, for an add-on that feeds actors from outside and must keep to their pace.
 * ACT1-SUPPORT exports its functions, and lisp/support/followed.lisp describes them. */
#ifndef ACT1_MESSAGES_FOLLOWED_H
#define ACT1_MESSAGES_FOLLOWED_H

void followed_init(void);

#endif

/* Following a message, for an add-on that feeds actors from outside and must keep to their pace.
 * lisp/support/lent.lisp lends its functions to the add-ons. */
#ifndef ACT1_MESSAGES_FOLLOWED_H
#define ACT1_MESSAGES_FOLLOWED_H

void followed_init(void);

#endif

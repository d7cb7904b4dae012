/* TELL, REQUEST and PASS-ON for Lisp. Their C counterparts are declared in letter.h. */
#ifndef ACT1_MESSAGES_TELL_H
#define ACT1_MESSAGES_TELL_H

void tell_init(void);

#endif

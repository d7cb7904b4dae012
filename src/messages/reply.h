/* REPLY and COMPLAIN. */
#ifndef ACT1_MESSAGES_REPLY_H
#define ACT1_MESSAGES_REPLY_H

void reply_init(void);

#endif

/* Showing the messages that chosen actors get. lisp/service/trace.lisp prints them. */
#ifndef ACT1_MESSAGES_TRACE_H
#define ACT1_MESSAGES_TRACE_H

void trace_init(void);

#endif

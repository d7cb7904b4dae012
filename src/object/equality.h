/* SAME, and OBJECT's answer to :EQUAL. */
#ifndef ACT1_OBJECT_EQUALITY_H
#define ACT1_OBJECT_EQUALITY_H

#include "object/send.h"

void equality_init(struct context *context);

bool equality_same(struct context *context, cl_object one, cl_object other);

/* OBJECT's handler. It uses no acquaintances. */
cl_object equality_answer(struct context *context, struct frame *frame, cl_object holder,
                          const struct method *method);

/* REPLY, which a relay gave to FRAME's message. A :MAYBE to :EQUAL is treated as OBJECT's own. */
cl_object equality_mind_reply(struct context *context, const struct frame *frame, cl_object reply);

/* For a message that is to be queued, and so will not see the question that its sender was asked.
 * If it turns an :EQUAL round, this rewrites it as a call that does not ask the sender again, with
 * its arguments in ARGV, and returns true. FRAME is the sender's, or NULL if that still runs. */
bool equality_mind_letter(struct context *context, const struct frame *frame, cl_object *target,
                          struct message *message, cl_object argv[2]);

#endif

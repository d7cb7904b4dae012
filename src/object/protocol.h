/* The questions that any actor can be asked: kind, truth, and conversion for Lisp. */
#ifndef ACT1_OBJECT_PROTOCOL_H
#define ACT1_OBJECT_PROTOCOL_H

#include "object/send.h"

void protocol_init(struct context *context);

/* The method by which OBJECT would answer MESSAGE for the plain actor HOLDER, if that neither reads
 * nor changes the actor's acquaintances. Otherwise NULL. */
const struct method *protocol_stateless_method(struct context *context, cl_object holder,
                                               struct message message);

/* What an actor finally stands for, past futures and forwarders. */
cl_object protocol_identity(struct context *context, cl_object object);

/* The Lisp object that HOLDER is, or that it extends; else OBJNULL. */
cl_object protocol_datum_behind(struct context *context, cl_object holder);

bool protocol_is_true(struct context *context, cl_object object);
cl_object protocol_rock_bottom(struct context *context, cl_object object);

/* Applies FUNCTION to ARGUMENTS, a fresh list, once the scripted actors among them, from position
 * FIRST on, have each had their say. */
cl_object protocol_lisp_apply(struct context *context, cl_object function, cl_object arguments,
                              size_t first);

#endif

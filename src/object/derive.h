/* Making actors from actors: CREATE, EXTEND, COMBINE, CONTRAST, SHARED, and naming the result. */
#ifndef ACT1_OBJECT_DERIVE_H
#define ACT1_OBJECT_DERIVE_H

#include "object/send.h"

void derive_init(struct context *context);

/* Past futures and forwarders: the actor whose script would take a message for OBJECT. */
cl_object derive_resolve(struct context *context, cl_object object);

/* A copy of a plain actor's state, or of the state behind a serializer, taken in its turn. Any
 * other actor cannot be copied, and is returned itself. */
cl_object derive_snapshot(struct context *context, cl_object object);

/* Makes sure that HOLDER, the plain actor behind ACTOR, has a slot for CELL. Only if a redefinition
 * has added that, and ACTOR is a serializer, does this wait for its turn. */
void derive_make_writable(struct context *context, cl_object actor, cl_object holder,
                          const struct cell *cell);

#endif

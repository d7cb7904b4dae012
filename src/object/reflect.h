/* Looking inside actors without sending them anything. */
#ifndef ACT1_OBJECT_REFLECT_H
#define ACT1_OBJECT_REFLECT_H

#include "host/context.h"

void reflect_init(void);

/* Has OBJECT a public handler or acquaintance of its own that names SELECTOR? One that takes any
 * selector does not count. */
bool reflect_answers(struct context *context, cl_object object, cl_object selector, size_t argc);

#endif

/* The messages that Lisp's own data answer. */
#ifndef ACT1_OBJECT_OPERATIONS_H
#define ACT1_OBJECT_OPERATIONS_H

#include "host/context.h"

void operations_init(struct context *context);

#endif

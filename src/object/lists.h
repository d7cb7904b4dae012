/* Walking lists that may have futures in them, or no end. */
#ifndef ACT1_OBJECT_LISTS_H
#define ACT1_OBJECT_LISTS_H

#include "object/send.h"

void lists_init(void);

/* OBJECT with every future in its spine replaced by its value, and with ELEMENTS_TOO, those among
 * its elements and nested lists. Copies only if there was one. Signals if the list has no end. */
cl_object lists_resolve(struct context *context, cl_object object, bool elements_too);

/* Two conses, element by element. */
bool lists_same(struct context *context, cl_object one, cl_object other);

#endif

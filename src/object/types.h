/* The scripts of Lisp's types: one for each class, delegating along its precedence list. */
#ifndef ACT1_OBJECT_TYPES_H
#define ACT1_OBJECT_TYPES_H

#include "object/layout.h"

void types_init(struct context *context);

/* The actor that holds the script of CLASS, which is finalized. For T it is OBJECT. */
cl_object types_prototype(struct context *context, cl_object class);
struct script *types_script(struct context *context, cl_object class_name);

/* Indexed by ECL's type tag, and filled at first use. A tag with several classes stays NULL. */
extern _Atomic(struct layout *) types_by_tag[t_end];

struct layout *types_layout_slowly(struct context *context, cl_object object);

/* The layout, perhaps no longer current, that answers for a Lisp object. */
HOST_INLINE struct layout *types_layout(struct context *context, cl_object object) {
  struct layout *layout = object == ECL_NIL ? NULL : LOAD_ACQUIRE(&types_by_tag[ecl_t_of(object)]);
  return layout != NULL ? layout : types_layout_slowly(context, object);
}

#endif

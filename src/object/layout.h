/* Layouts: an actor's proxy chain, flattened.
 *
 * CREATE and EXTEND copy the state of the whole chain, so no program can tell that it lives in one
 * block. A layout lists the chain's layers, nearest first, and says where in the block each
 * layer's acquaintances are. OBJECT ends every chain and is not listed.
 *
 * The layers and cells of a layout never change. When redefinition alters them the layout gets a
 * successor, in which every surviving acquaintance keeps its position. A handler that was running
 * at the time therefore still finds its variables. */
#ifndef ACT1_OBJECT_LAYOUT_H
#define ACT1_OBJECT_LAYOUT_H

#include "object/script.h"

/* Each layout lists all its layers, so a chain's memory grows as the square of its length. */
enum { LAYOUT_DEPTH_LIMIT = 1000 };

struct layer {
  struct script *script; /* NULL for a proxy that is not copied */
  cl_object shared;      /* that proxy: a SHARED actor, or a Lisp object */
  cl_object only; /* after CONTRAST, the selectors for which the script counts; OBJNULL for all */
};

HOST_INLINE bool layer_takes(const struct layer *layer, cl_object selector) {
  return layer->only == OBJNULL || ecl_member_eq(selector, layer->only);
}

struct cell {
  struct script *script; /* that declares it */
  const struct member *member;
  cl_object name;
  uint32_t position; /* cells of related scripts that declare one public name share a position */
};

enum layout_origin {
  LAYOUT_OBJECT,   /* no layers */
  LAYOUT_EXTEND,   /* script, then its base */
  LAYOUT_SHARED,   /* shared */
  LAYOUT_COMBINE,  /* script, which starts empty, then left and right merged */
  LAYOUT_CONTRAST, /* script, which starts empty, then what left does and right does not */
  LAYOUT_CLASSES,  /* fixed layers: the scripts of a class's superclasses */
};

struct recipe {
  enum layout_origin origin;
  struct script *script;
  cl_object shared;
  struct layout *left, *right;
};

struct layout {
  _Atomic(struct method_cache *) cache; /* never NULL */
  uint32_t size;                        /* acquaintance slots in an actor */
  uint32_t depth;                       /* of the recipe's recursion */
  size_t copied_count;                  /* of the positions in `copied` */
  size_t layer_count, cell_count;
  const struct layer *layers;
  const struct cell *cells; /* nearest layer first */
  const uint32_t *copied;   /* the positions whose values each copy of an actor copies in turn */
  struct recipe recipe;
  atomic_uint epoch; /* the last at which the layers and cells were found to be right */
  _Atomic(struct layout *) successor;
};

struct layout *layout_make(struct context *context, struct recipe recipe);
struct layout *layout_of_layers(struct context *context, const struct layer *layers, size_t count);

/* LAYOUT, or the successor that matches today's definitions. */
struct layout *layout_current(struct context *context, struct layout *layout);

HOST_INLINE bool layout_has_successor(const struct layout *layout) {
  return LOAD_ACQUIRE(&layout->successor) != NULL; /* pairs with layout_current */
}

bool layout_has_script(const struct layout *layout, const struct script *script);

/* Is the acquaintance at POSITION one that is declared with :COPY T? */
bool layout_copies(const struct layout *layout, uint32_t position);

/* The cell for NAME that SCRIPT declares, or, with SCRIPT NULL, the nearest. NULL if none. */
HOST_INLINE const struct cell *layout_find_cell(const struct layout *layout,
                                                const struct script *script, cl_object name) {
  for (const struct cell *cell = layout->cells; cell < layout->cells + layout->cell_count; cell++) {
    if (cell->name == name && (script == NULL || cell->script == script)) {
      return cell;
    }
  }
  return NULL;
}

#endif

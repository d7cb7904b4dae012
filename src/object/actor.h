/* Actors: their kinds, and making and copying the plain ones. */
#ifndef ACT1_OBJECT_ACTOR_H
#define ACT1_OBJECT_ACTOR_H

#include "host/instance.h"
#include "object/layout.h"

enum actor_kind {
  ACTOR_DATUM,     /* a Lisp object: a rock-bottom actor */
  ACTOR_PLAIN,     /* a layout and acquaintances */
  ACTOR_FORWARDER, /* a plain actor that has become another; running handlers keep its slots */
  ACTOR_FUTURE,
  ACTOR_SERIALIZER,
  ACTOR_RELAY,
  ACTOR_CUSTOMER, /* this and the rest answer by their classes' scripts, as Lisp objects do */
  ACTOR_SPONSOR,
  ACTOR_TIMER,
  ACTOR_KIND_COUNT,
};

extern cl_object actor_classes[ACTOR_KIND_COUNT];

void actor_init(void);

HOST_INLINE enum actor_kind actor_kind(cl_object object) {
  return (enum actor_kind)instance_kind(object);
}

HOST_INLINE bool actor_is_scripted(cl_object object) {
  return actor_kind(object) != ACTOR_DATUM;
}

HOST_INLINE bool actor_has_layout(cl_object object) {
  enum actor_kind kind = actor_kind(object);
  return kind == ACTOR_PLAIN || kind == ACTOR_FORWARDER;
}

/* An actor of another kind than plain. Its own fields follow the header, within SIZE. */
HOST_INLINE cl_object actor_allocate(struct context *context, enum actor_kind kind, size_t size) {
  return instance_allocate(context, size, actor_classes[kind], kind);
}

HOST_INLINE cl_object *actor_slots(cl_object actor) {
  return instance_state(actor);
}

/* The layout that today's definitions give a plain actor, or the script of any other object's
 * class. This changes nothing, so the actor may still lack some of that layout's acquaintances. */
struct layout *actor_layout(struct context *context, cl_object actor);

/* The same, once a plain actor has been given those acquaintances. That moves its slots, and would
 * lose what a handler on another thread wrote meanwhile. So call this only where writing the state
 * would be safe: for a serializer's behaviour, in its turn. */
struct layout *actor_update(struct context *context, cl_object actor);

/* The value of the acquaintance CELL of LAYOUT, which is actor_layout's. This too changes nothing.
 */
cl_object actor_read(struct context *context, cl_object actor, const struct layout *layout,
                     const struct cell *cell);

/* A shallow copy, for an acquaintance that is declared with :COPY T. This and the next two call
 * Lisp, and wait if the value is a future or a busy serializer, so hold no lock round them. */
cl_object actor_copy_value(struct context *context, cl_object value);

/* Replaces each such value in SLOTS, from the position FIRST on, with a copy. */
void actor_copy_values(struct context *context, const struct layout *layout, cl_object *slots,
                       size_t first);

/* The value with which an actor of LAYOUT starts the acquaintance CELL. */
cl_object actor_initial_value(struct context *context, const struct layout *layout,
                              const struct cell *cell);

/* Acquaintances come from the first of the two sources whose layout has their script, and failing
 * both are initial values. A source may be OBJNULL, or any actor. Values are copied as LAYOUT says.
 */
cl_object actor_assemble(struct context *context, struct layout *layout, cl_object first,
                         cl_object second);

/* A plain actor whose acquaintances are those in SOURCE, which LAYOUT describes. */
HOST_INLINE cl_object actor_from_slots(struct context *context, const struct layout *layout,
                                       const cl_object *source) {
  size_t size = sizeof(instance_header) + layout->size * sizeof(cl_object);
  cl_object copy = actor_allocate(context, ACTOR_PLAIN, size);
  cl_object *slots = instance_tail(copy);
  for (size_t position = 0; position < layout->size; position++) {
    slots[position] = source[position];
  }
  instance_set_state(copy, slots);
  instance_set_layout(copy, layout);
  return copy;
}

/* LAYOUT is one that the actor has or has had, such as actor_update returns. The copy still shares
 * every value with ACTOR: see actor_copy_values. */
HOST_INLINE cl_object actor_copy(struct context *context, cl_object actor,
                                 const struct layout *layout) {
  return actor_from_slots(context, layout, actor_slots(actor));
}

/* The layout that a client of PROXY stands on: its own if it can be copied, else a shared one. */
struct layout *actor_layout_as_proxy(struct context *context, cl_object proxy);

/* Is this the very actor that a DEFACTOR names? */
bool actor_is_named(cl_object actor);

/* The end of a chain of forwarders: the actor whose script takes the message. *SELF becomes the
 * last forwarder if that actor is a named one, whose script is borrowed, and else the actor. */
cl_object actor_follow(cl_object forwarder, cl_object *self);

/* The same end, for callers that need no self. Any other object is returned as it is. */
HOST_INLINE cl_object actor_past_forwarders(cl_object object) {
  cl_object self = OBJNULL;
  return actor_kind(object) == ACTOR_FORWARDER ? actor_follow(object, &self) : object;
}

/* Makes the plain actor or forwarder ACTOR a forwarder to SUCCESSOR. */
void actor_forward(struct context *context, cl_object actor, cl_object successor);

#endif

/* Recognising keepers: serializers round Lisp objects. lisp/transparent/keepers.lisp uses them.
 *
 * Nothing here takes a turn or sends a message, so it is safe to ask about a busy serializer. */
#include "object/actor.h"
#include "transparent/transparent.h"

static bool extends_datum(cl_object actor) {
  const struct layout *layout = actor_layout(context_current(), actor);
  for (size_t i = 0; i < layout->layer_count; i++)
    if (layout->layers[i].script == NULL && !actor_is_scripted(layout->layers[i].shared))
      return true;
  return false;
}

/* The serializer that X is or forwards to, if its behaviour is a Lisp object or, with EXTENDED, an
 * actor that extends one. Otherwise NIL. */
static cl_object keeper_behind(cl_object x, bool extended) {
  cl_object serializer = ECL_NIL;
  x = actor_past_forwarders(x);
  for (int steps = 0; actor_kind(x) == ACTOR_SERIALIZER && steps < LAYOUT_DEPTH_LIMIT; steps++) {
    serializer = x;
    x = actor_past_forwarders(instance_behavior(x));
  }
  if (Null(serializer) || !actor_is_scripted(x))
    return serializer;
  return extended && actor_has_layout(x) && extends_datum(x) ? serializer : ECL_NIL;
}

static cl_object keeper(cl_object x) {
  return transparent_value(keeper_behind(x, false));
}

static cl_object protector(cl_object x) {
  return transparent_value(keeper_behind(x, true));
}

/* The order in which turns are taken. The collector never moves an object. */
static cl_object precedes(cl_object a, cl_object b) {
  return transparent_value(ecl_make_bool((uintptr_t)a < (uintptr_t)b));
}

void keeper_init(void) {
  ecl_def_c_function(transparent_symbol("%KEEPER"), keeper, 1);
  ecl_def_c_function(transparent_symbol("%PROTECTOR"), protector, 1);
  ecl_def_c_function(transparent_symbol("%PRECEDES"), precedes, 2);
}

/* The table from classes to their scripts. Entries are only ever added, so readers need no lock. */
#include "object/types.h"

#include "object/actor.h"
#include "object/method.h"

enum { BUCKET_COUNT = 256 };

struct entry {
  struct entry *next;
  struct script *script;
  _Atomic(cl_object) precedence; /* the list that the script's base was built from */
};

_Atomic(struct layout *) types_by_tag[t_end];
static _Atomic(struct entry *) buckets[BUCKET_COUNT];

static struct entry *find_entry(struct context *context, cl_object class) {
  _Atomic(struct entry *) *bucket = &buckets[((uintptr_t) class >> 6) % BUCKET_COUNT];
  for (;;) {
    struct entry *first = LOAD_ACQUIRE(bucket);
    for (struct entry *entry = first; entry != NULL; entry = entry->next) {
      if (entry->script->class == class) {
        return entry;
      }
    }
    struct entry *entry = heap_allocate(context, sizeof *entry);
    struct script *script = script_make(context, NULL, NULL);
    script->class = class;
    script->prototype = actor_assemble(
        context, layout_make(context, (struct recipe){.origin = LAYOUT_EXTEND, .script = script}),
        OBJNULL, OBJNULL);
    entry->script = script;
    entry->next = first;
    if (atomic_compare_exchange_strong(bucket, &first, entry)) {
      return entry;
    }
  }
}

static bool is_top(cl_object class) {
  return instance_class_name(class) == ECL_T;
}

cl_object types_prototype(struct context *context, cl_object class) {
  if (is_top(class)) {
    return method_defaults.object->prototype;
  }
  struct entry *entry = find_entry(context, class);
  cl_object precedence = instance_class_precedence(class);
  if (LOAD_ACQUIRE(&entry->precedence) != precedence && ECL_CONSP(precedence)) {
    struct layer *layers = heap_allocate(context, (size_t)ecl_length(precedence) * sizeof *layers);
    size_t count = 0;
    for (cl_object rest = ECL_CONS_CDR(precedence); rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
      if (!is_top(ECL_CONS_CAR(rest))) {
        layers[count++].script = find_entry(context, ECL_CONS_CAR(rest))->script;
      }
    }
    script_rebase(context, entry->script, layout_of_layers(context, layers, count));
    STORE_RELEASE(&entry->precedence, precedence);
  }
  return entry->script->prototype;
}

struct script *types_script(struct context *context, cl_object class_name) {
  return find_entry(context, cl_find_class(1, class_name))->script;
}

struct layout *types_layout_slowly(struct context *context, cl_object object) {
  struct layout *layout = actor_layout(context, types_prototype(context, cl_class_of(object)));
  cl_type tag = ecl_t_of(object);
  if (object != ECL_NIL && tag != t_symbol && tag != t_instance && tag != t_stream &&
      tag != t_pathname) {
    STORE_RELEASE(&types_by_tag[tag], layout);
  }
  return layout;
}

void types_init(struct context *context) {
  heap_add_root(types_by_tag, sizeof types_by_tag);
  heap_add_root(buckets, sizeof buckets);
  heap_add_root(&method_defaults, sizeof method_defaults);
  method_defaults.messages = script_make(context, NULL, NULL);
  struct script *object = script_make(context, NULL, NULL);
  method_defaults.object = object;
  object->name = lisp_symbol("OBJECT");
  object->prototype = actor_assemble(
      context, layout_make(context, (struct recipe){.origin = LAYOUT_OBJECT, .script = object}),
      OBJNULL, OBJNULL);
}

/* Scripted actors as ECL sees them: instances, with no slots, of real classes.
 *
 * ECL leaves four parts of such an instance's header unused, and we keep ours there:
 *   padding      the actor's kind; 0 in every other instance
 *   class_stamp  its layout (only classes use the stamp)
 *   slots        its acquaintances, or a kind's own record; `length` is 0, so CLOS never looks
 *   slotds       a forwarder's or serializer's behaviour, or a customer's flags;
 *                `stamp` is 0, so it is never obsolete */
#ifndef ACT1_HOST_INSTANCE_H
#define ACT1_HOST_INSTANCE_H

#include "host/heap.h"

typedef struct ecl_instance instance_header;

/* What calling an instance as a function does. It is ECL's error, at a HEAP_IGNORED_ADDRESS. */
cl_object instance_refuse_call(cl_narg narg, ...);

/* SIZE counts the header. */
HOST_INLINE cl_object instance_allocate(struct context *context, size_t size, cl_object class,
                                        int kind) {
  cl_object object = heap_allocate(context, size);
  object->instance.t = t_instance;
  object->instance.padding = (int8_t)kind;
  object->instance.clas = class;
  object->instance.entry = instance_refuse_call;
  object->instance.slotds = ECL_NIL;
  return object;
}

HOST_INLINE int instance_kind(cl_object object) {
  return ECL_INSTANCEP(object) ? __atomic_load_n(&object->instance.padding, __ATOMIC_ACQUIRE) : 0;
}

/* Is this block of the heap, of at least a header's size, an actor of that class and kind? */
HOST_INLINE bool instance_is_of(const void *block, cl_object class, int kind) {
  const instance_header *header = block;
  return header->t == t_instance && header->clas == class && header->padding == kind;
}

HOST_INLINE void instance_set_kind(cl_object object, int kind) {
  __atomic_store_n(&object->instance.padding, (int8_t)kind, __ATOMIC_RELEASE);
}

HOST_INLINE void *instance_layout(cl_object object) {
  return (void *)__atomic_load_n(&object->instance.class_stamp, __ATOMIC_ACQUIRE);
}

HOST_INLINE void instance_set_layout(cl_object object, const void *layout) {
  __atomic_store_n(&object->instance.class_stamp, (cl_index)layout, __ATOMIC_RELEASE);
}

HOST_INLINE void *instance_state(cl_object object) {
  return __atomic_load_n(&object->instance.slots, __ATOMIC_RELAXED);
}

/* A thread that loads the new state may read through it at once, which is ordered on every
 * processor that we run on. The release makes what the state holds visible first. */
HOST_INLINE void instance_set_state(cl_object object, void *state) {
  __atomic_store_n(&object->instance.slots, (cl_object *)state, __ATOMIC_RELEASE);
}

/* The memory that follows the header in the same block. */
HOST_INLINE void *instance_tail(cl_object object) {
  return &object->instance + 1;
}

HOST_INLINE cl_object instance_behavior(cl_object object) {
  return __atomic_load_n(&object->instance.slotds, __ATOMIC_ACQUIRE);
}

HOST_INLINE void instance_set_behavior(cl_object object, cl_object behavior) {
  __atomic_store_n(&object->instance.slotds, behavior, __ATOMIC_RELEASE);
}

HOST_INLINE bool instance_replace_behavior(cl_object object, cl_object old, cl_object behavior) {
  return __atomic_compare_exchange_n(&object->instance.slotds, &old, behavior, false,
                                     __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE);
}

/* Of a class that is finalized. */
HOST_INLINE cl_object instance_class_name(cl_object class) {
  return ECL_CLASS_NAME(class);
}
HOST_INLINE cl_object instance_class_precedence(cl_object class) {
  return ECL_CLASS_CPL(class);
}

/* A condition is an ordinary instance, so the word for a layout is free to hold its backtrace. */
HOST_INLINE cl_object instance_backtrace(cl_object condition) {
  return instance_layout(condition);
}
HOST_INLINE void instance_set_backtrace(cl_object condition, cl_object backtrace) {
  instance_set_layout(condition, backtrace);
}

#endif

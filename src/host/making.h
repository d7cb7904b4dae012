/* Making Lisp objects in ways that ECL's documented interface lacks: mostly in memory that the
 * caller supplies, which spares an allocation or lets an object carry fields of the caller's own.
 *
 * It is all in line and needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_MAKING_H
#define ACT1_HOST_MAKING_H

#include "host/host.h"

/* A cons is two words, the car and then the cdr. So any aligned C structure that begins with two
 * Lisp objects can be handed to Lisp as a cons, and Lisp sees nothing of its other fields. */
struct making_cons {
  cl_object car, cdr;
};
_Static_assert(sizeof(struct ecl_cons) == sizeof(struct making_cons) &&
                   offsetof(struct ecl_cons, car) == 0,
               "a cons must be its car and its cdr");

HOST_INLINE cl_object making_as_cons(void *structure) {
  return ECL_PTR_CONS(structure);
}

/* The reverse of making_as_cons. */
HOST_INLINE void *making_behind_cons(cl_object cons) {
  return ECL_CONS_PTR(cons);
}

/* The bytes that making_vector needs for LENGTH elements. */
HOST_INLINE size_t making_vector_size(size_t length) {
  return sizeof(struct ecl_vector) + length * sizeof(cl_object);
}

/* A simple vector that lies wholly in BLOCK, which is zeroed, collected memory. The caller must set
 * every element before Lisp sees it. */
HOST_INLINE cl_object making_vector(void *block, size_t length) {
  struct ecl_vector *vector = block;
  vector->t = t_vector;
  vector->elttype = ecl_aet_object;
  vector->displaced = ECL_NIL;
  vector->dim = vector->fillp = length;
  vector->self.t = (cl_object *)(vector + 1);
  return (cl_object)vector;
}

/* Room, such as a local variable, for the header of one object. */
typedef union cl_lispunion making_header;

/* A base string that borrows its characters from TEXT. It is good for as long as HEADER and TEXT
 * are, so give it only to a function that neither keeps nor changes it. */
HOST_INLINE cl_object making_borrowed_string(making_header *header, const uint8_t *text,
                                             size_t length) {
  header->base_string = (struct ecl_base_string){.t = t_base_string,
                                                 .elttype = ecl_aet_bc,
                                                 .displaced = ECL_NIL,
                                                 .dim = length,
                                                 .fillp = length,
                                                 .self = (ecl_base_char *)text};
  return header;
}

/* MAKE-ARRAY without the parsing of keywords. FILL_POINTER is NIL for none. */
HOST_INLINE cl_object making_array(cl_object element_type, cl_object dimensions,
                                   cl_object adjustable, cl_object fill_pointer) {
  return si_make_pure_array(element_type, dimensions, adjustable, fill_pointer, ECL_NIL,
                            ecl_make_fixnum(0));
}

#endif

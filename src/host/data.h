/* The insides of Lisp's arrays, strings, symbols and foreign pointers.
 *
 * Nothing here checks a type: the caller has done that. It is all in line and needs nothing of the
 * runtime, so an add-on may include it. */
#ifndef ACT1_HOST_DATA_H
#define ACT1_HOST_DATA_H

#include "host/host.h"

/* The elements of a vector or string that are in use: those below any fill pointer. */
HOST_INLINE size_t data_length(cl_object vector) {
  return vector->vector.fillp;
}

HOST_INLINE void data_set_length(cl_object vector, size_t length) {
  vector->vector.fillp = length;
}

/* All the elements of an array of any rank, whatever its fill pointer says. */
HOST_INLINE size_t data_capacity(cl_object array) {
  return array->array.dim;
}

HOST_INLINE cl_elttype data_element_type(cl_object array) {
  return (cl_elttype)array->array.elttype;
}

/* The storage of an array whose element type is T. */
HOST_INLINE cl_object *data_elements(cl_object array) {
  return array->array.self.t;
}

/* The storage of a base string, or of any specialised array. */
HOST_INLINE uint8_t *data_octets(cl_object array) {
  return array->array.self.b8;
}

/* The storage of a string that is not a base string. */
HOST_INLINE ecl_character *data_characters(cl_object string) {
  return string->string.self;
}

/* These two take any symbol but NIL, which ECL represents as a list. */
HOST_INLINE cl_object data_symbol_name(cl_object symbol) {
  return symbol->symbol.name;
}

HOST_INLINE cl_object data_symbol_package(cl_object symbol) {
  return symbol->symbol.hpack;
}

HOST_INLINE cl_object data_keyword_package(void) {
  return cl_core.keyword_package;
}

/* The address that a foreign pointer holds. */
HOST_INLINE void *data_address(cl_object pointer) {
  return pointer->foreign.data;
}

#endif

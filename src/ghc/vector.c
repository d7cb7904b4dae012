/* Reading and updating KL1's vectors, which are laid out as term.h says. An update copies only the
 * path to the element, so the old vector stays as it was and any worker may go on reading it. */
#include "ghc/vector.h"

/* The base 2 logarithm of the elements under each full part of VECTOR. */
static unsigned shift_of(cl_object vector) {
  size_t last = (size_t)ecl_fixnum(data_elements(vector)[0]) - 1;
  unsigned shift = 0;
  while (last >> shift >> GHC_VECTOR_BITS)
    shift += GHC_VECTOR_BITS;
  return shift;
}

cl_object ghc_vector_element(cl_object vector, size_t index) {
  for (;;) {
    unsigned shift = shift_of(vector);
    vector = data_elements(vector)[1 + (index >> shift)];
    if (shift == 0)
      return vector;
    index &= ((size_t)1 << shift) - 1;
  }
}

cl_object ghc_vector_update(cl_object vector, size_t index, cl_object element) {
  unsigned shift = shift_of(vector);
  size_t length = data_capacity(vector);
  cl_object copy = making_vector(ecl_alloc(making_vector_size(length)), length);
  for (size_t i = 0; i < length; i++)
    data_elements(copy)[i] = data_elements(vector)[i];
  cl_object *part = &data_elements(copy)[1 + (index >> shift)];
  *part =
      shift == 0 ? element : ghc_vector_update(*part, index & (((size_t)1 << shift) - 1), element);
  return copy;
}

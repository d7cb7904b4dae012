/* KL1's vectors. INDEX must be in range. */
#ifndef GHC_VECTOR_H
#define GHC_VECTOR_H

#include "ghc/term.h"

cl_object ghc_vector_element(cl_object vector, size_t index);
cl_object ghc_vector_update(cl_object vector, size_t index, cl_object element);

#endif

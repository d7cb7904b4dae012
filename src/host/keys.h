/* How a hash table compares its keys. */
#ifndef ACT1_HOST_KEYS_H
#define ACT1_HOST_KEYS_H

#include "host/host.h"

/* Is OBJECT, which may be anything, a table whose test is EQUAL or EQUALP? Only those look inside a
 * key. It is in line because transparent Lisp asks at each GETHASH of a list. */
HOST_INLINE bool keys_are_compared_deeply(cl_object object) {
  return ECL_HASH_TABLE_P(object) &&
         (object->hash.test == ecl_htt_equal || object->hash.test == ecl_htt_equalp);
}

#endif

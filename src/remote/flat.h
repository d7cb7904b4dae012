/* A short cut for the commonest records: short lists of fixnums, keywords, NIL and T.
 *
 * The codec's search for shared structure, and its options, cost more than all the rest of such a
 * message's journey. These functions write records that the codec reads, and read records as it
 * would (doc/records.md). They never signal: all else, errors included, is left to the codec. */
#ifndef ACT1_REMOTE_FLAT_H
#define ACT1_REMOTE_FLAT_H

#include "host/host.h"

/* The record of LIST, or NIL. */
cl_object flat_encode(cl_object list);

/* The list in the record from START to END of the vector OCTETS, or NIL. */
cl_object flat_decode(cl_object octets, cl_object start, cl_object end);

#endif

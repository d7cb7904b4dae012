/* C's scalar types, and the checked conversion of values to and from them. */
#ifndef ACT1_FFI_TYPES_H
#define ACT1_FFI_TYPES_H

#include <ffi.h>

#include "host/host.h"

enum { CTYPE_ARGUMENT_LIMIT = 127 }; /* what C promises of any compiler */

enum ctype_kind {
  CTYPE_VOID,
  CTYPE_BOOL,
  CTYPE_SIGNED,
  CTYPE_UNSIGNED,
  CTYPE_FLOAT,
  CTYPE_POINTER,
  CTYPE_STRING,
};

struct ctype {
  const char *name; /* of its keyword */
  enum ctype_kind kind;
  size_t size;
};

/* Room for a value of any of the types. */
union cvalue {
  ffi_arg word;
  uint64_t integer;
  long double real;
  void *pointer;
};

/* In collected memory. */
struct signature {
  ffi_cif cif;
  bool is_variadic;
  const struct ctype *result;
  const struct ctype **arguments;
};

/* ARGUMENTS is a list of keywords, with &REST before any that a variadic function takes. */
struct signature *ctype_signature(cl_object result, cl_object arguments);

/* Bytes that libffi uses for a result of this type: it widens small integers. */
size_t ctype_result_size(const struct ctype *type);

/* Writes SIZE bytes, or signals a TYPE-ERROR. A string or an array is passed as a pointer into the
 * collected heap, so PLACE must be on the stack. */
void ctype_store(const struct ctype *type, cl_object value, void *place, size_t size);
cl_object ctype_load(const struct ctype *type, const void *place, size_t size);

#endif

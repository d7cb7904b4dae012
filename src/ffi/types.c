/* The table of C types. A value that does not fit its type is refused, never truncated. */
#include "ffi/types.h"

#include <fenv.h>
#include <float.h>
#include <limits.h>
#include <math.h>
#include <sys/types.h>

#include "host/data.h"
#include "host/lisp.h"
#include "object/protocol.h"
#include "text/utf8.h"

#define INTEGER(name, type)                                                                        \
  { name, (type)-1 > 0 ? CTYPE_UNSIGNED : CTYPE_SIGNED, sizeof(type) }

/* The names of ECL's own FFI, and CFFI's. */
static const struct ctype types[] = {
    {"VOID", CTYPE_VOID, 0},
    {"BOOL", CTYPE_BOOL, sizeof(bool)},
    {"FLOAT", CTYPE_FLOAT, sizeof(float)},
    {"DOUBLE", CTYPE_FLOAT, sizeof(double)},
    {"LONG-DOUBLE", CTYPE_FLOAT, sizeof(long double)},
    {"POINTER", CTYPE_POINTER, sizeof(void *)},
    {"POINTER-VOID", CTYPE_POINTER, sizeof(void *)},
    {"STRING", CTYPE_STRING, sizeof(char *)},
    {"CSTRING", CTYPE_STRING, sizeof(char *)},
    INTEGER("CHAR", char),
    INTEGER("SIGNED-CHAR", signed char),
    INTEGER("BYTE", signed char),
    INTEGER("UNSIGNED-CHAR", unsigned char),
    INTEGER("UNSIGNED-BYTE", unsigned char),
    INTEGER("UCHAR", unsigned char),
    INTEGER("SHORT", short),
    INTEGER("UNSIGNED-SHORT", unsigned short),
    INTEGER("USHORT", unsigned short),
    INTEGER("INT", int),
    INTEGER("UNSIGNED-INT", unsigned),
    INTEGER("UINT", unsigned),
    INTEGER("LONG", long),
    INTEGER("UNSIGNED-LONG", unsigned long),
    INTEGER("ULONG", unsigned long),
    INTEGER("LONG-LONG", long long),
    INTEGER("LLONG", long long),
    INTEGER("UNSIGNED-LONG-LONG", unsigned long long),
    INTEGER("ULLONG", unsigned long long),
    INTEGER("INT8", int8_t),
    INTEGER("UINT8", uint8_t),
    INTEGER("INT16", int16_t),
    INTEGER("UINT16", uint16_t),
    INTEGER("INT32", int32_t),
    INTEGER("UINT32", uint32_t),
    INTEGER("INT64", int64_t),
    INTEGER("UINT64", uint64_t),
    INTEGER("SIZE", size_t),
    INTEGER("SSIZE", ssize_t),
    INTEGER("INTPTR", intptr_t),
    INTEGER("UINTPTR", uintptr_t),
    INTEGER("PTRDIFF", ptrdiff_t),
};

/* A name that ends in C's _t may be written with -T or without. */
static const struct ctype *find_type(cl_object keyword) {
  const char *name = ecl_keywordp(keyword) ? utf8_encode(ecl_symbol_name(keyword)) : NULL;
  for (const struct ctype *type = types; name != NULL && type < types + HOST_COUNT(types); type++) {
    size_t length = strlen(type->name);
    if (strncmp(name, type->name, length) == 0 &&
        (name[length] == 0 || strcmp(name + length, "-T") == 0)) {
      return type;
    }
  }
  lisp_wrong_type(keyword, LISP_STANDARD("KEYWORD"),
                  "a C type, such as :INT, :UINT8, :SIZE, :DOUBLE, :STRING, :POINTER or :VOID");
}

static ffi_type *libffi_type(const struct ctype *type) {
  static ffi_type *const integers[][2] = {[1] = {&ffi_type_uint8, &ffi_type_sint8},
                                          [2] = {&ffi_type_uint16, &ffi_type_sint16},
                                          [4] = {&ffi_type_uint32, &ffi_type_sint32},
                                          [8] = {&ffi_type_uint64, &ffi_type_sint64}};
  switch (type->kind) {
  case CTYPE_VOID:
    return &ffi_type_void;
  case CTYPE_FLOAT:
    return type->size == sizeof(float)    ? &ffi_type_float
           : type->size == sizeof(double) ? &ffi_type_double
                                          : &ffi_type_longdouble;
  case CTYPE_POINTER:
  case CTYPE_STRING:
    return &ffi_type_pointer;
  default:
    return integers[type->size][type->kind == CTYPE_SIGNED];
  }
}

struct signature *ctype_signature(cl_object result, cl_object arguments) {
  size_t length = lisp_argument_count(arguments);
  struct signature *signature = ecl_alloc(sizeof *signature);
  ffi_type **raw = ecl_alloc_atomic((length + 1) * sizeof(ffi_type *));
  signature->arguments = ecl_alloc_atomic((length + 1) * sizeof(struct ctype *));
  signature->result = find_type(result);
  unsigned count = 0;
  unsigned fixed = 0;
  for (cl_object rest = arguments; length-- > 0; rest = ecl_cdr(rest)) {
    if (ecl_car(rest) == LISP_STANDARD("&REST") && !signature->is_variadic) {
      signature->is_variadic = true;
      fixed = count;
      continue;
    }
    const struct ctype *type = find_type(ecl_car(rest));
    if (type->kind == CTYPE_VOID) {
      lisp_fail("No argument can be :VOID. For a function without arguments, give an empty list.",
                0);
    }
    if (signature->is_variadic &&
        type->size < (type->kind == CTYPE_FLOAT ? sizeof(double) : sizeof(int))) {
      lisp_fail("C widens a ~S that follows &REST. Use :INT or :DOUBLE.", 1, ecl_car(rest));
    }
    signature->arguments[count] = type;
    raw[count++] = libffi_type(type);
  }
  if (count > CTYPE_ARGUMENT_LIMIT) {
    lisp_limit("A C function may have at most ~D arguments.", 1,
               ecl_make_fixnum(CTYPE_ARGUMENT_LIMIT));
  }
  ffi_type *returned = libffi_type(signature->result);
  if ((signature->is_variadic
           ? ffi_prep_cif_var(&signature->cif, FFI_DEFAULT_ABI, fixed, count, returned, raw)
           : ffi_prep_cif(&signature->cif, FFI_DEFAULT_ABI, count, returned, raw)) != FFI_OK) {
    lisp_fail("libffi cannot call a function of ~S that returns ~S.", 2, arguments, result);
  }
  return signature;
}

size_t ctype_result_size(const struct ctype *type) {
  bool is_widened = type->kind != CTYPE_VOID && type->kind != CTYPE_FLOAT;
  return is_widened && type->size < sizeof(ffi_arg) ? sizeof(ffi_arg) : type->size;
}

static void store_bits(uint64_t bits, void *place, size_t size) {
  switch (size) {
  case sizeof(uint8_t):
    *(uint8_t *)place = (uint8_t)bits;
    break;
  case sizeof(uint16_t):
    *(uint16_t *)place = (uint16_t)bits;
    break;
  case sizeof(uint32_t):
    *(uint32_t *)place = (uint32_t)bits;
    break;
  default:
    *(uint64_t *)place = bits;
  }
}

static uint64_t load_bits(const void *place, size_t size) {
  return size == sizeof(uint8_t)    ? *(const uint8_t *)place
         : size == sizeof(uint16_t) ? *(const uint16_t *)place
         : size == sizeof(uint32_t) ? *(const uint32_t *)place
                                    : *(const uint64_t *)place;
}

static uint64_t all_ones(const struct ctype *type) {
  return UINT64_MAX >> (sizeof(uint64_t) - type->size) * CHAR_BIT;
}

_Noreturn static void refuse(const struct ctype *type, cl_object value, cl_object expected) {
  cl_funcall(4, LISP_SYMBOL("REFUSE-C-VALUE"), value, expected, ecl_make_keyword(type->name));
  __builtin_unreachable();
}

static uint64_t integer_bits(const struct ctype *type, cl_object value) {
  bool is_signed = type->kind == CTYPE_SIGNED;
  size_t width = type->size * CHAR_BIT;
  if (ECL_CHARACTERP(value) && type->size == 1 && ECL_CHAR_CODE(value) <= SCHAR_MAX) {
    return (uint64_t)ECL_CHAR_CODE(value);
  }
  if (!(ECL_FIXNUMP(value) || ECL_BIGNUMP(value)) || (!is_signed && ecl_minusp(value)) ||
      ecl_integer_length(value) + is_signed > width) {
    refuse(type, value,
           cl_list(2, is_signed ? LISP_STANDARD("SIGNED-BYTE") : LISP_STANDARD("UNSIGNED-BYTE"),
                   ecl_make_fixnum(width)));
  }
  return is_signed ? (uint64_t)ecl_to_int64_t(value) : ecl_to_uint64_t(value);
}

static void store_real(const struct ctype *type, cl_object value, void *place) {
  long double most = type->size == sizeof(float)    ? FLT_MAX
                     : type->size == sizeof(double) ? DBL_MAX
                                                    : LDBL_MAX;
  bool fits = cl_floatp(value) != ECL_NIL
                  ? !isfinite(ecl_to_long_double(value)) || fabsl(ecl_to_long_double(value)) <= most
                  : ecl_realp(value) && ecl_lowereq(ecl_abs(value), ecl_make_long_float(most));
  if (!fits) {
    refuse(
        type, value,
        cl_list(3, LISP_STANDARD("REAL"), ecl_make_long_float(-most), ecl_make_long_float(most)));
  }
  volatile long double real = ecl_to_long_double(value);
  fenv_t floating_point; /* a tiny number rounds to zero, and must not trap */
  feholdexcept(&floating_point);
  if (type->size == sizeof(float)) {
    *(float *)place = (float)real;
  } else if (type->size == sizeof(double)) {
    *(double *)place = (double)real;
  } else {
    *(long double *)place = real;
  }
  fesetenv(&floating_point);
}

static void *address_of(const struct ctype *type, cl_object value) {
  if (value == ECL_NIL) {
    return NULL;
  }
  if (lisp_is_opaque(value, LISP_SYMBOL("FOREIGN-CALLBACK")) && data_address(value) == NULL) {
    lisp_fail("That callback has been freed.", 0);
  }
  if (ECL_FOREIGN_DATA_P(value)) {
    return data_address(value);
  }
  if (type->kind == CTYPE_STRING && ecl_stringp(value)) {
    char *text = utf8_encode(value);
    if (text == NULL) {
      lisp_fail("A C string cannot hold a NUL or a surrogate character, as ~S does.", 1, value);
    }
    return text;
  }
  if (type->kind == CTYPE_POINTER && ECL_ARRAYP(value) && !ecl_stringp(value) &&
      ecl_array_elttype(value) != ecl_aet_object && ecl_array_elttype(value) != ecl_aet_bit) {
    return data_octets(value);
  }
  refuse(type, value,
         cl_list(4, LISP_STANDARD("OR"), LISP_STANDARD("NULL"), lisp_opaque_type(),
                 type->kind == CTYPE_STRING ? LISP_STANDARD("STRING") : LISP_STANDARD("ARRAY")));
}

void ctype_store(const struct ctype *type, cl_object value, void *place, size_t size) {
  if (type->kind == CTYPE_BOOL) {
    store_bits(protocol_is_true(context_current(), value), place, size);
  } else if (type->kind != CTYPE_VOID) {
    value = actor_is_scripted(value) ? protocol_rock_bottom(context_current(), value) : value;
    if (type->kind == CTYPE_FLOAT) {
      store_real(type, value, place);
    } else if (type->kind == CTYPE_POINTER || type->kind == CTYPE_STRING) {
      *(void **)place = address_of(type, value);
    } else {
      store_bits(integer_bits(type, value), place, size);
    }
  }
}

static cl_object load_address(const struct ctype *type, void *address) {
  /* ECL checks each access against a pointer's size, which C does not tell us. */
  return address == NULL ? ECL_NIL
         : type->kind == CTYPE_STRING
             ? utf8_decode(address)
             : ecl_make_foreign_data(LISP_KEYWORD("POINTER-VOID"), MOST_POSITIVE_FIXNUM, address);
}

cl_object ctype_load(const struct ctype *type, const void *place, size_t size) {
  switch (type->kind) {
  case CTYPE_VOID:
    return ECL_NIL;
  case CTYPE_BOOL:
    return ecl_make_bool((load_bits(place, size) & all_ones(type)) != 0);
  case CTYPE_UNSIGNED:
    return ecl_make_uint64_t(load_bits(place, size) & all_ones(type));
  case CTYPE_SIGNED: {
    uint64_t sign = all_ones(type) / 2 + 1;
    return ecl_make_int64_t((int64_t)(((load_bits(place, size) & all_ones(type)) ^ sign) - sign));
  }
  case CTYPE_FLOAT:
    return size == sizeof(float)    ? ecl_make_single_float(*(const float *)place)
           : size == sizeof(double) ? ecl_make_double_float(*(const double *)place)
                                    : ecl_make_long_float(*(const long double *)place);
  default:
    return load_address(type, *(void *const *)place);
  }
}

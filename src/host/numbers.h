/* The insides of Lisp's numbers: the digits of a bignum, and the boxes of floats.
 *
 * It is all in line and needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_NUMBERS_H
#define ACT1_HOST_NUMBERS_H

#include "host/host.h"

/* GMP's integer within BIGNUM. ECL 24.5.10 renamed the field, and added a macro for it. */
HOST_INLINE mpz_ptr numbers_digits(cl_object bignum) {
#ifdef ecl_bignum
  return ecl_bignum(bignum);
#else
  return bignum->big.big_num;
#endif
}

/* How many machine words the digits of BIGNUM fill. */
HOST_INLINE size_t numbers_word_count(cl_object bignum) {
  return mpz_size(numbers_digits(bignum));
}

/* The unsigned integer in LENGTH octets, the most significant first. */
HOST_INLINE cl_object numbers_from_octets(const uint8_t *octets, size_t length) {
  cl_object scratch = _ecl_big_register0();
  mpz_import(numbers_digits(scratch), length, 1, 1, 1, 0, octets);
  return _ecl_big_register_normalize(scratch);
}

/* The reverse, for a positive BIGNUM. OCTETS must have room for all its bits. */
HOST_INLINE void numbers_to_octets(cl_object bignum, uint8_t *octets) {
  mpz_export(octets, NULL, 1, 1, 1, 0, numbers_digits(bignum));
}

/* These box any pattern of bits. ECL's own constructors compare their argument, and so trap on a
 * signalling NaN. */

HOST_INLINE cl_object numbers_box_single(float value) {
  cl_object box = ecl_alloc_object(t_singlefloat);
  ecl_single_float(box) = value;
  return box;
}

HOST_INLINE cl_object numbers_box_double(double value) {
  cl_object box = ecl_alloc_object(t_doublefloat);
  ecl_double_float(box) = value;
  return box;
}

HOST_INLINE cl_object numbers_box_long(long double value) {
  cl_object box = ecl_alloc_object(t_longfloat);
  ecl_long_float(box) = value;
  return box;
}

/* The complex number whose parts are two floats of one type, or two rationals. */
static inline cl_object numbers_box_complex(cl_object real, cl_object imaginary) {
  cl_object box;
  switch (ecl_t_of(real)) {
  case t_singlefloat:
    box = ecl_alloc_object(t_csfloat);
    ecl_csfloat(box) = __builtin_complex(ecl_single_float(real), ecl_single_float(imaginary));
    return box;
  case t_doublefloat:
    box = ecl_alloc_object(t_cdfloat);
    ecl_cdfloat(box) = __builtin_complex(ecl_double_float(real), ecl_double_float(imaginary));
    return box;
  case t_longfloat:
    box = ecl_alloc_object(t_clfloat);
    ecl_clfloat(box) = __builtin_complex(ecl_long_float(real), ecl_long_float(imaginary));
    return box;
  default:
    return ecl_make_complex(real, imaginary);
  }
}

#endif

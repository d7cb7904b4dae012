/* Writes the objects that refer to no others: numbers, characters, symbols and
 * the elements of specialized arrays. */
#include "draft.h"

#include "host/numbers.h"
#include "text/utf8.h"

#include <cbor.h>
#include <complex.h>
#include <math.h>
#include <string.h>

void draft_word(struct draft *draft, const char *word) {
  size_t length = strlen(word);
  memcpy(draft_text(draft, length), word, length);
}

void draft_constructed(struct draft *draft, const char *word, size_t arguments) {
  draft_tagged_array(draft, TAG_CONSTRUCTED, 1 + arguments);
  draft_word(draft, word);
}

static void write_integer(struct draft *draft, cl_object x) {
  int negative = ecl_minusp(x);
  if (ECL_FIXNUMP(x)) {
    draft_head(draft, negative ? cbor_encode_negint : cbor_encode_uint,
               (uint64_t)(negative ? ~ecl_fixnum(x) : ecl_fixnum(x)));
    return;
  }
  cl_object magnitude = negative ? cl_lognot(x) : x;
  size_t length = ((size_t)ecl_integer_length(magnitude) + 7) / 8;
  if (length <= sizeof(uint64_t)) {
    draft_head(draft, negative ? cbor_encode_negint : cbor_encode_uint, ecl_to_uint64_t(magnitude));
    return;
  }
  draft_tag(draft, negative ? TAG_NEGATIVE_BIGNUM : TAG_BIGNUM);
  numbers_to_octets(magnitude, draft_bytes(draft, length));
}

static void write_long_float(struct draft *draft, long double value) {
  int negative = signbit(value) != 0;
  if (!isfinite(value) || (negative && value == 0)) {
    int kind = isinf(value) ? BIGFLOAT_INFINITE : BIGFLOAT_FINITE;
    draft_tagged_array(draft, TAG_EXTENDED_BIGFLOAT, 3);
    draft_head(draft, cbor_encode_uint, 0);
    draft_head(draft, cbor_encode_uint, 0);
    draft_head(draft, cbor_encode_uint, (isnan(value) ? BIGFLOAT_NAN : kind) + negative);
    return;
  }
  cl_object mantissa = cl_integer_decode_float(ecl_make_long_float(fabsl(value)));
  cl_object exponent = ecl_nth_value(ecl_process_env(), 1);
  draft_tagged_array(draft, TAG_BIGFLOAT, 2);
  write_integer(draft, exponent);
  write_integer(draft, negative ? ecl_negate(mantissa) : mantissa);
}

static void write_complex(struct draft *draft, cl_object x) {
  draft_tagged_array(draft, TAG_COMPLEX, 2);
  switch (ecl_t_of(x)) {
  case t_csfloat:
    draft_float(draft, crealf(ecl_csfloat(x)));
    draft_float(draft, cimagf(ecl_csfloat(x)));
    break;
  case t_cdfloat:
    draft_double(draft, creal(ecl_cdfloat(x)));
    draft_double(draft, cimag(ecl_cdfloat(x)));
    break;
  case t_clfloat:
    write_long_float(draft, creall(ecl_clfloat(x)));
    write_long_float(draft, cimagl(ecl_clfloat(x)));
    break;
  default:
    draft_scalar(draft, cl_realpart(x));
    draft_scalar(draft, cl_imagpart(x));
  }
}

void draft_scalar(struct draft *draft, cl_object number_or_character) {
  cl_object x = number_or_character;
  switch (ecl_t_of(x)) {
  case t_character:
    if ((cl_index)ECL_CHAR_CODE(x) >= ECL_CHAR_CODE_LIMIT) {
      draft_refuse(draft, codec_text("it has an element that was never set"));
    }
    draft_tag(draft, TAG_CHARACTER);
    draft_head(draft, cbor_encode_uint, (uint64_t)ECL_CHAR_CODE(x));
    break;
  case t_fixnum:
  case t_bignum:
    write_integer(draft, x);
    break;
  case t_ratio:
    draft_tagged_array(draft, TAG_RATIO, 2);
    write_integer(draft, cl_numerator(x));
    write_integer(draft, cl_denominator(x));
    break;
  case t_singlefloat:
    draft_float(draft, ecl_single_float(x));
    break;
  case t_doublefloat:
    draft_double(draft, ecl_double_float(x));
    break;
  case t_longfloat:
    write_long_float(draft, ecl_long_float(x));
    break;
  default:
    write_complex(draft, x);
  }
}

/* Writes nothing, and returns 0, if STRING holds a surrogate. */
static int write_text(struct draft *draft, cl_object string) {
  size_t length = utf8_length(string);
  if (length == UTF8_INVALID) {
    return 0;
  }
  if (!utf8_write(string, draft_text(draft, length), length)) {
    draft_refuse(draft, codec_text("another thread changed it while it was read"));
  }
  return 1;
}

static void write_name(struct draft *draft, cl_object name) {
  if (!write_text(draft, name)) {
    draft_refuse(draft, codec_text("its name holds a surrogate code point"));
  }
}

void draft_symbol(struct draft *draft, cl_object symbol) {
  cl_object package = data_symbol_package(symbol);
  draft_tag(draft, TAG_SYMBOL);
  if (Null(package)) {
    draft_array(draft, 1);
  } else if (package != data_keyword_package()) {
    draft_array(draft, 2);
    /* See lisp/codec/shadows.lisp. */
    if (package == data_symbol_package(ECL_T) &&
        cl_get(2, symbol, ecl_make_keyword("ACT1-SHADOWED-LATER")) != ECL_NIL) {
      draft_word(draft, "CL");
    } else {
      write_name(draft, cl_package_name(package));
    }
  }
  write_name(draft, data_symbol_name(symbol));
}

static const struct codec_element_type *element_type(cl_elttype type) {
  const struct codec_element_type *entry = codec_element_types;
  while (entry->type != type && entry->type != ecl_aet_object) {
    entry++;
  }
  return entry;
}

int draft_packed_type_p(cl_elttype type) {
  return element_type(type)->tag != 0;
}

/* A simple vector of ARRAY's elements, with zeros past its fill pointer. */
static cl_object flatten(cl_object array) {
  cl_elttype type = ecl_array_elttype(array);
  size_t count = data_capacity(array);
  size_t active = ECL_VECTORP(array) ? data_length(array) : count;
  if (ECL_VECTORP(array) && active == count && type != ecl_aet_bit) {
    return array;
  }
  cl_object flat = ecl_alloc_simple_vector(count, type);
  size_t width = type == ecl_aet_bc ? 1 : element_type(type)->width;
  memset(data_octets(flat), 0, type == ecl_aet_bit ? (count + 7) / 8 : count * width);
  ecl_copy_subarray(flat, 0, array, 0, active);
  return flat;
}

void draft_elements(struct draft *draft, cl_object array, int tagged) {
  const struct codec_element_type *type = element_type(data_element_type(array));
  if (data_element_type(array) == ecl_aet_fix || data_element_type(array) == ecl_aet_index) {
    draft_refuse(draft, codec_text("its element type is internal to ECL"));
  }
  cl_object flat = flatten(array);
  size_t count = data_capacity(flat);
  if (ECL_STRINGP(flat) && write_text(draft, flat)) {
    return;
  }
  if (ECL_BIT_VECTOR_P(flat)) {
    draft_constructed(draft, "bits", 2);
    draft_head(draft, cbor_encode_uint, count);
    memcpy(draft_bytes(draft, (count + 7) / 8), data_octets(flat), (count + 7) / 8);
  } else if (type->tag != 0) {
    if (tagged || type->type != ecl_aet_b8) {
      draft_head(draft, cbor_encode_tag, type->tag);
    }
    uint8_t *place = draft_bytes(draft, count * type->width);
    codec_copy_packed(place, data_octets(flat), count, type->width);
  } else {
    draft_constructed(draft, "vector", 2);
    draft_word(draft, type->name);
    draft_array(draft, count);
    for (size_t i = 0; i < count; i++) {
      draft_scalar(draft, ecl_aref_unsafe(flat, i));
    }
  }
}

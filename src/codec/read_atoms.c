/* Reads the objects that refer to no others: numbers, characters, symbols and
 * specialized vectors. */
#include "reader.h"

#include "host/numbers.h"
#include "text/utf8.h"

#include <fenv.h>
#include <math.h>
#include <string.h>

enum {
  UNTRUSTED_TERM_BITS = 65536, /* reducing a ratio takes more than linear time */
  MANTISSA_BITS = 128,         /* more than any long double has */
  EXPONENT_LIMIT = 20000       /* likewise */
};

static cl_object read_integer(struct reader *reader, struct token token) {
  cl_object magnitude;
  if (token.kind == TOKEN_UNSIGNED || token.kind == TOKEN_NEGATIVE) {
    magnitude = ecl_make_uint64_t(token.value);
  } else if (token_is_tag(token, TAG_BIGNUM) || token_is_tag(token, TAG_NEGATIVE_BIGNUM)) {
    struct token digits = reader_expect(reader, TOKEN_BYTES);
    magnitude = numbers_from_octets(digits.data, digits.value);
  } else {
    return OBJNULL;
  }
  if (token.kind == TOKEN_NEGATIVE || token_is_tag(token, TAG_NEGATIVE_BIGNUM)) {
    return cl_lognot(magnitude);
  }
  return magnitude;
}

static cl_object expect_integer(struct reader *reader) {
  cl_object integer = read_integer(reader, reader_next(reader));
  if (integer == OBJNULL) {
    reader_fail(reader, "a part of a number is not an integer");
  }
  return integer;
}

static cl_object read_ratio(struct reader *reader) {
  reader_expect_array(reader, 2);
  cl_object numerator = expect_integer(reader);
  cl_object denominator = expect_integer(reader);
  if (!ecl_plusp(denominator)) {
    reader_fail(reader, "a denominator is not positive");
  }
  if (reader->untrusted && (ecl_integer_length(numerator) > UNTRUSTED_TERM_BITS ||
                            ecl_integer_length(denominator) > UNTRUSTED_TERM_BITS)) {
    reader_exceed("bits in a term of a ratio", UNTRUSTED_TERM_BITS);
  }
  return ecl_make_ratio(numerator, denominator);
}

static long double read_bigfloat(struct reader *reader) {
  reader_expect_array(reader, 2);
  cl_object exponent = expect_integer(reader);
  cl_object mantissa = expect_integer(reader);
  if (!ECL_FIXNUMP(exponent) || ecl_fixnum(exponent) > EXPONENT_LIMIT ||
      ecl_fixnum(exponent) < -EXPONENT_LIMIT || ecl_integer_length(mantissa) > MANTISSA_BITS) {
    reader_fail(reader, "a long float is out of range");
  }
  long double digits = ecl_to_long_double(mantissa);
  fenv_t traps;
  feholdexcept(&traps);
  volatile long double value = ldexpl(digits, (int)ecl_fixnum(exponent));
  fesetenv(&traps);
  if (isinf(value)) {
    reader_fail(reader, "a long float is out of range");
  }
  return value;
}

static long double read_extended_bigfloat(struct reader *reader) {
  static const long double values[] = {0.0L, -0.0L, INFINITY, -INFINITY, NAN, -NAN};
  reader_expect_array(reader, 3);
  uint64_t exponent = reader_expect(reader, TOKEN_UNSIGNED).value;
  uint64_t mantissa = reader_expect(reader, TOKEN_UNSIGNED).value;
  uint64_t kind = reader_expect(reader, TOKEN_UNSIGNED).value;
  if (exponent != 0 || mantissa != 0 || kind > BIGFLOAT_NAN + 1) {
    reader_fail(reader, "an extended bigfloat is not a zero, an infinity or a NaN");
  }
  return values[kind];
}

static cl_object read_real(struct reader *reader, struct token token) {
  if (token.kind == TOKEN_FLOAT) {
    return numbers_box_single(token.single);
  }
  if (token.kind == TOKEN_DOUBLE) {
    return numbers_box_double(token.real);
  }
  if (token_is_tag(token, TAG_BIGFLOAT)) {
    return numbers_box_long(read_bigfloat(reader));
  }
  if (token_is_tag(token, TAG_EXTENDED_BIGFLOAT)) {
    return numbers_box_long(read_extended_bigfloat(reader));
  }
  return token_is_tag(token, TAG_RATIO) ? read_ratio(reader) : read_integer(reader, token);
}

static cl_object read_complex(struct reader *reader) {
  reader_expect_array(reader, 2);
  cl_object re = read_real(reader, reader_next(reader));
  cl_object im = re == OBJNULL ? OBJNULL : read_real(reader, reader_next(reader));
  if (im == OBJNULL || ((floatp(re) || floatp(im)) && ecl_t_of(re) != ecl_t_of(im))) {
    reader_fail(reader, "the parts of a complex number do not match");
  }
  return numbers_box_complex(re, im);
}

cl_object reader_scalar(struct reader *reader, struct token token) {
  if (token.kind == TOKEN_NULL || token.kind == TOKEN_TRUE) {
    return ecl_make_bool(token.kind == TOKEN_TRUE);
  }
  if (token_is_tag(token, TAG_CHARACTER)) {
    uint64_t code = reader_expect(reader, TOKEN_UNSIGNED).value;
    if (code >= ECL_CHAR_CODE_LIMIT) {
      reader_fail(reader, "a character is beyond Unicode");
    }
    return ECL_CODE_CHAR(code);
  }
  return token_is_tag(token, TAG_COMPLEX) ? read_complex(reader) : read_real(reader, token);
}

static cl_object read_text(struct reader *reader, struct token text) {
  cl_object string = utf8_read(text.data, text.value);
  if (Null(string)) {
    reader_fail(reader, "a string is not UTF-8");
  }
  return string;
}

static cl_object expect_text(struct reader *reader) {
  return read_text(reader, reader_expect(reader, TOKEN_TEXT));
}

cl_object reader_symbol(struct reader *reader, int script) {
  struct token token = reader_next(reader);
  cl_object package = data_keyword_package();
  cl_object name;
  if (token.kind == TOKEN_TEXT) {
    int found = 0;
    name = read_text(reader, token);
    cl_object keyword = ecl_find_symbol(name, package, &found);
    if (found) {
      if (!Null(reader->screen)) {
        cl_funcall(3, reader->screen, keyword, package);
      }
      return keyword;
    }
  } else if (token.kind == TOKEN_ARRAY && token.value == 1) {
    return cl_make_symbol(expect_text(reader));
  } else if (token.kind == TOKEN_ARRAY && token.value == 2) {
    package = expect_text(reader);
    name = expect_text(reader);
  } else {
    reader_fail(reader, "a symbol has no name");
  }
  return cl_funcall(6, codec_symbol("RECORD-SYMBOL"), package, name, reader->symbols,
                    ecl_make_bool(script), reader->screen);
}

static cl_object read_packed(struct reader *reader, struct token bytes,
                             const struct codec_element_type *type) {
  if (bytes.value % type->width != 0) {
    reader_fail(reader, "a typed array ends within an element");
  }
  cl_object vector = ecl_alloc_simple_vector(bytes.value / type->width, type->type);
  codec_copy_packed(data_octets(vector), bytes.data, data_capacity(vector), type->width);
  return vector;
}

cl_object reader_plain_vector(struct reader *reader, struct token token) {
  const struct codec_element_type *type = codec_element_types;
  if (token.kind == TOKEN_TEXT) {
    return read_text(reader, token);
  }
  if (token.kind == TOKEN_BYTES) {
    return read_packed(reader, token, type);
  }
  for (; token.kind == TOKEN_TAG && type->tag != 0; type++) {
    if (type->tag == token.value) {
      return read_packed(reader, reader_expect(reader, TOKEN_BYTES), type);
    }
  }
  return OBJNULL;
}

static cl_object read_bits(struct reader *reader) {
  uint64_t count = reader_expect(reader, TOKEN_UNSIGNED).value;
  struct token bytes = reader_expect(reader, TOKEN_BYTES);
  if (count / 8 + (count % 8 != 0) != bytes.value) {
    reader_fail(reader, "a bit vector's length does not match its octets");
  }
  cl_object vector = ecl_alloc_simple_vector(count, ecl_aet_bit);
  memcpy(data_octets(vector), bytes.data, bytes.value);
  return vector;
}

static int element_of_p(cl_object x, cl_elttype type) {
  switch (ecl_t_of(x)) {
  case t_character:
    return type == ecl_aet_ch;
  case t_longfloat:
    return type == ecl_aet_lf;
  case t_csfloat:
    return type == ecl_aet_csf;
  case t_cdfloat:
    return type == ecl_aet_cdf;
  case t_clfloat:
    return type == ecl_aet_clf;
  default:
    return 0;
  }
}

static cl_object read_one_by_one(struct reader *reader) {
  struct token word = reader_expect(reader, TOKEN_TEXT);
  const struct codec_element_type *type = codec_element_types;
  while (type->name == NULL || !token_is_word(word, type->name)) {
    if (type->type == ecl_aet_object) {
      reader_fail(reader, "a vector has an unknown element type");
    }
    type++;
  }
  size_t count = reader_expect(reader, TOKEN_ARRAY).value;
  cl_object vector = ecl_alloc_simple_vector(count, type->type);
  for (size_t i = 0; i < count; i++) {
    cl_object element = reader_scalar(reader, reader_next(reader));
    if (element == OBJNULL || !element_of_p(element, type->type)) {
      reader_fail(reader, "an element is not of its vector's type");
    }
    ecl_aset_unsafe(vector, i, element);
  }
  return vector;
}

cl_object reader_constructed_vector(struct reader *reader, struct token word, size_t arguments) {
  if (arguments == 2 && token_is_word(word, "bits")) {
    return read_bits(reader);
  }
  if (arguments == 2 && token_is_word(word, "vector")) {
    return read_one_by_one(reader);
  }
  return OBJNULL;
}

cl_object reader_dimensions(struct reader *reader, size_t *total) {
  size_t rank = reader_expect(reader, TOKEN_ARRAY).value;
  cl_object dimensions = ECL_NIL;
  if (rank >= ECL_ARRAY_RANK_LIMIT) {
    reader_fail(reader, "an array has too many dimensions");
  }
  *total = 1;
  for (size_t i = 0; i < rank; i++) {
    uint64_t dimension = reader_expect(reader, TOKEN_UNSIGNED).value;
    if (dimension > (uint64_t)ECL_ARRAY_DIMENSION_LIMIT ||
        __builtin_mul_overflow(*total, dimension, total) ||
        *total > (size_t)ECL_ARRAY_TOTAL_LIMIT) {
      reader_fail(reader, "an array's dimensions are too large");
    }
    dimensions = ecl_cons(ecl_make_fixnum(dimension), dimensions);
  }
  return cl_nreverse(dimensions);
}

cl_object reader_specialized(struct reader *reader, struct token token) {
  cl_object vector = reader_plain_vector(reader, token);
  if (token_is_tag(token, TAG_CONSTRUCTED)) {
    size_t arguments = 0;
    struct token word = reader_constructed(reader, &arguments);
    vector = reader_constructed_vector(reader, word, arguments);
  }
  if (vector == OBJNULL) {
    reader_fail(reader, "an array's contents are not a vector");
  }
  return vector;
}

/* Strict UTF-8 to and from Lisp strings, which ECL 21.2.1 offers only through
 * streams. Surrogates and overlong forms are refused in both directions. */
#ifndef ACT1_CODEC_UTF8_H
#define ACT1_CODEC_UTF8_H

#include <ecl/ecl.h>

#include <stddef.h>
#include <stdint.h>

#define UTF8_INVALID SIZE_MAX

static inline uint32_t utf8_code_at(cl_object string, size_t index) {
  return ECL_BASE_STRING_P(string) ? string->base_string.self[index]
                                   : (uint32_t)string->string.self[index];
}

/* The octets that CODE takes, or 0 if UTF-8 cannot hold it. */
static inline size_t utf8_width(uint32_t code) {
  if (code < 0x800) {
    return code < 0x80 ? 1 : 2;
  }
  if (code < 0x10000) {
    return code >= 0xD800 && code <= 0xDFFF ? 0 : 3;
  }
  return code < 0x110000 ? 4 : 0;
}

/* The octets that STRING takes, or UTF8_INVALID. */
static inline size_t utf8_length(cl_object string) {
  size_t length = 0;
  for (size_t i = 0; i < string->string.fillp; i++) {
    size_t width = utf8_width(utf8_code_at(string, i));
    if (width == 0) {
      return UTF8_INVALID;
    }
    length += width;
  }
  return length;
}

/* Stays within LENGTH octets even if another thread has changed STRING since it
 * was measured. Returns whether it filled them exactly. */
static inline int utf8_write(cl_object string, uint8_t *out, size_t length) {
  static const uint8_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
  for (size_t i = 0; i < string->string.fillp; i++) {
    uint32_t code = utf8_code_at(string, i);
    size_t width = utf8_width(code);
    if (width == 0 || width > length) {
      return 0;
    }
    for (size_t k = width - 1; k > 0; k--, code >>= 6) {
      out[k] = 0x80 | (code & 0x3F);
    }
    out[0] = lead[width] | code;
    out += width;
    length -= width;
  }
  return length == 0;
}

/* A fresh string of characters, or NIL if the octets are not UTF-8. */
static inline cl_object utf8_read(const uint8_t *in, size_t length) {
  size_t count = 0;
  for (size_t i = 0; i < length; i++) {
    count += (in[i] & 0xC0) != 0x80;
  }
  cl_object string = ecl_alloc_simple_vector(count, ecl_aet_ch);
  size_t at = 0;
  for (size_t i = 0; i < count && at < length; i++) {
    uint32_t code = in[at++];
    if (code >= 0x80) {
      size_t width = 2 + (code >= 0xE0) + (code >= 0xF0);
      if (code < 0xC0 || code >= 0xF8 || width - 1 > length - at) {
        return ECL_NIL;
      }
      code &= 0x7FU >> width;
      for (size_t k = 1; k < width; k++, at++) {
        if ((in[at] & 0xC0) != 0x80) {
          return ECL_NIL;
        }
        code = code << 6 | (in[at] & 0x3F);
      }
      if (utf8_width(code) != width) {
        return ECL_NIL;
      }
    }
    string->string.self[i] = (ecl_character)code;
  }
  return at == length ? string : ECL_NIL;
}

#endif

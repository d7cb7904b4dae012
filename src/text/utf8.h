/* Between Lisp strings and UTF-8, whatever the locale. ECL converts only through streams, at
 * microseconds a string.
 *
 * The functions in line are strict: they refuse surrogates and overlong forms, in both directions.
 * They need nothing of the runtime, so an add-on may call them. */
#ifndef ACT1_TEXT_UTF8_H
#define ACT1_TEXT_UTF8_H

#include "host/data.h"

#define UTF8_INVALID SIZE_MAX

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

static inline uint32_t utf8_code_at(cl_object string, size_t index) {
  return ECL_BASE_STRING_P(string) ? data_octets(string)[index]
                                   : (uint32_t)data_characters(string)[index];
}

/* The octets that STRING takes, or UTF8_INVALID if it holds a surrogate. */
static inline size_t utf8_length(cl_object string) {
  size_t length = 0;
  for (size_t i = 0; i < data_length(string); i++) {
    size_t width = utf8_width(utf8_code_at(string, i));
    if (width == 0) {
      return UTF8_INVALID;
    }
    length += width;
  }
  return length;
}

/* Writes STRING into the LENGTH octets that utf8_length asked for. If another thread has changed
 * STRING since, this still stays within them, and returns false unless it filled them exactly. */
static inline bool utf8_write(cl_object string, uint8_t *out, size_t length) {
  static const uint8_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
  for (size_t i = 0; i < data_length(string); i++) {
    uint32_t code = utf8_code_at(string, i);
    size_t width = utf8_width(code);
    if (width == 0 || width > length) {
      return false;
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

/* Reads one character into CODE from the LENGTH octets at IN, of which there is at least one.
 * Returns how many it took, or 0 if they begin no character. */
static inline size_t utf8_take(const uint8_t *in, size_t length, uint32_t *code) {
  *code = in[0];
  if (*code < 0x80) {
    return 1;
  }
  size_t width = 2 + (*code >= 0xE0) + (*code >= 0xF0);
  if (*code < 0xC0 || *code >= 0xF8 || width > length) {
    return 0;
  }
  *code &= 0x7FU >> width;
  for (size_t k = 1; k < width; k++) {
    if ((in[k] & 0xC0) != 0x80) {
      return 0;
    }
    *code = *code << 6 | (in[k] & 0x3F);
  }
  return utf8_width(*code) == width ? width : 0;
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
    uint32_t code = 0;
    size_t width = utf8_take(in + at, length - at, &code);
    if (width == 0) {
      return ECL_NIL;
    }
    data_characters(string)[i] = (ecl_character)code;
    at += width;
  }
  return at == length ? string : ECL_NIL;
}

/* The last two are for C's strings, which end with a NUL. Only act1.fas can call them. */

/* A fresh string. An octet that is no part of a valid sequence is read as Latin-1. */
cl_object utf8_decode(const char *text);

/* Collected memory that ends with a NUL, or NULL if STRING has a NUL or a surrogate in it. */
char *utf8_encode(cl_object string);

#endif

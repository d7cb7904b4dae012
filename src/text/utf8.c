/* UTF-8 for C's strings: see utf8.h. */
#include "text/utf8.h"

/* Returns the character at *CURSOR, which is before END, and steps past it. */
static ecl_character take_leniently(const uint8_t **cursor, const uint8_t *end) {
  uint32_t code = 0;
  size_t width = utf8_take(*cursor, (size_t)(end - *cursor), &code);
  if (width == 0) {
    return *(*cursor)++;
  }
  *cursor += width;
  return (ecl_character)code;
}

cl_object utf8_decode(const char *text) {
  const uint8_t *start = (const uint8_t *)text;
  const uint8_t *end = start + strlen(text);
  size_t count = 0;
  for (const uint8_t *cursor = start; cursor < end; count++) {
    take_leniently(&cursor, end);
  }
  cl_object string = ecl_alloc_simple_vector(count, ecl_aet_ch);
  for (size_t index = 0; index < count; index++) {
    data_characters(string)[index] = take_leniently(&start, end);
  }
  return string;
}

char *utf8_encode(cl_object string) {
  size_t length = utf8_length(string);
  if (length == UTF8_INVALID) {
    return NULL;
  }
  char *text = ecl_alloc_atomic(length + 1);
  text[length] = 0;
  return utf8_write(string, (uint8_t *)text, length) && strlen(text) == length ? text : NULL;
}

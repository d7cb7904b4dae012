/* UTF-8 by hand, as this ECL converts only through streams, at microseconds a string. */
#include "text/utf8.h"

enum { LONGEST_SEQUENCE = 4, LAST_CODE = 0x10FFFF };

/* By length: the least code that needs so many bytes, and the marks on the first of them. */
static const ecl_character least_code[] = {0, 0, 0x80, 0x800, 0x10000};
static const unsigned char lead_bits[] = {0, 0, 0xC0, 0xE0, 0xF0};

static bool is_surrogate(ecl_character code) {
  return code >= 0xD800 && code <= 0xDFFF;
}

static ecl_character take_character(const unsigned char **cursor) {
  const unsigned char *bytes = (*cursor)++;
  int length = 1 + (*bytes >= 0xC0) + (*bytes >= 0xE0) + (*bytes >= 0xF0);
  ecl_character code = *bytes & ~lead_bits[length];
  for (int index = 1; index < length; index++) {
    if ((bytes[index] & 0xC0) != 0x80) {
      return *bytes;
    }
    code = code << 6 | (bytes[index] & 0x3F);
  }
  if (code < least_code[length] || code > LAST_CODE || is_surrogate(code)) {
    return *bytes;
  }
  *cursor = bytes + length;
  return code;
}

cl_object utf8_decode(const char *text) {
  size_t length = 0;
  const unsigned char *cursor = (const unsigned char *)text;
  for (; *cursor != 0; length++) {
    take_character(&cursor);
  }
  cl_object string = ecl_alloc_simple_vector(length, ecl_aet_ch);
  cursor = (const unsigned char *)text;
  for (size_t index = 0; index < length; index++) {
    string->string.self[index] = take_character(&cursor);
  }
  return string;
}

static int encoded_length(ecl_character code) {
  int length = LONGEST_SEQUENCE;
  while (code < least_code[length]) {
    length--;
  }
  return length;
}

char *utf8_encode(cl_object string) {
  size_t length = (size_t)ecl_length(string);
  size_t size = 0;
  for (size_t index = 0; index < length; index++) {
    size += (size_t)encoded_length(ecl_char(string, index));
  }
  char *text = ecl_alloc_atomic(size + 1);
  size_t used = 0;
  for (size_t index = 0; index < length; index++) {
    ecl_character code = ecl_char(string, index);
    int count = encoded_length(code);
    /* The last test fails only if another thread is changing the string. */
    if (code == 0 || is_surrogate(code) || used + (size_t)count > size) {
      return NULL;
    }
    for (int place = count - 1; place > 0; place--, code >>= 6) {
      text[used + (size_t)place] = (char)(0x80 | (code & 0x3F));
    }
    text[used] = (char)(lead_bits[count] | code);
    used += (size_t)count;
  }
  text[used] = 0;
  return text;
}

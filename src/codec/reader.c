/* Turns the callbacks of libcbor's streaming decoder into tokens. */
#include "reader.h"

#include <cbor.h>
#include <string.h>

/* One octet can stand for an object of a hundred, so size alone does not spare the heap. */
enum { UNTRUSTED_ITEMS = 5000000 };

static void set(void *context, enum token_kind kind, uint64_t value) {
  struct token *token = context;
  token->kind = kind;
  token->value = value;
}

static void on_uint8(void *token, uint8_t value) {
  set(token, TOKEN_UNSIGNED, value);
}
static void on_uint16(void *token, uint16_t value) {
  set(token, TOKEN_UNSIGNED, value);
}
static void on_uint32(void *token, uint32_t value) {
  set(token, TOKEN_UNSIGNED, value);
}
static void on_uint64(void *token, uint64_t value) {
  set(token, TOKEN_UNSIGNED, value);
}
static void on_negint8(void *token, uint8_t value) {
  set(token, TOKEN_NEGATIVE, value);
}
static void on_negint16(void *token, uint16_t value) {
  set(token, TOKEN_NEGATIVE, value);
}
static void on_negint32(void *token, uint32_t value) {
  set(token, TOKEN_NEGATIVE, value);
}
static void on_negint64(void *token, uint64_t value) {
  set(token, TOKEN_NEGATIVE, value);
}
static void on_array(void *token, size_t count) {
  set(token, TOKEN_ARRAY, count);
}
static void on_map(void *token, size_t count) {
  set(token, TOKEN_MAP, count);
}
static void on_tag(void *token, uint64_t tag) {
  set(token, TOKEN_TAG, tag);
}
static void on_null(void *token) {
  set(token, TOKEN_NULL, 0);
}
static void on_boolean(void *token, bool value) {
  set(token, value ? TOKEN_TRUE : TOKEN_NULL, 0);
}

static void on_bytes(void *token, cbor_data data, size_t length) {
  set(token, TOKEN_BYTES, length);
  ((struct token *)token)->data = data;
}

static void on_text(void *token, cbor_data data, size_t length) {
  set(token, TOKEN_TEXT, length);
  ((struct token *)token)->data = data;
}

static void on_float(void *token, float value) {
  set(token, TOKEN_FLOAT, 0);
  ((struct token *)token)->single = value;
}

static void on_double(void *token, double value) {
  set(token, TOKEN_DOUBLE, 0);
  ((struct token *)token)->real = value;
}

static const struct cbor_callbacks callbacks = {
    .uint8 = on_uint8,
    .uint16 = on_uint16,
    .uint32 = on_uint32,
    .uint64 = on_uint64,
    .negint8 = on_negint8,
    .negint16 = on_negint16,
    .negint32 = on_negint32,
    .negint64 = on_negint64,
    .byte_string = on_bytes,
    .string = on_text,
    .array_start = on_array,
    .map_start = on_map,
    .tag = on_tag,
    .float4 = on_float,
    .float8 = on_double,
    .null = on_null,
    .boolean = on_boolean,
    .byte_string_start = cbor_null_byte_string_start_callback,
    .string_start = cbor_null_string_start_callback,
    .indef_array_start = cbor_null_indef_array_start_callback,
    .indef_map_start = cbor_null_indef_map_start_callback,
    .indef_break = cbor_null_indef_break_callback,
    .float2 = cbor_null_float2_callback,
    .undefined = cbor_null_undefined_callback};

void reader_fail(const struct reader *reader, const char *problem) {
  codec_signal("MALFORMED", cl_list(2, codec_text(problem), ecl_make_fixnum(reader->position)));
}

void reader_exceed(const char *what, size_t limit) {
  codec_signal("EXCEED", cl_list(2, codec_text(what), ecl_make_unsigned_integer(limit)));
}

/* Every item takes an octet at least, so the items that all heads announce
 * cannot outnumber the record's octets. That bounds what is allocated for them. */
static void claim(struct reader *reader, uint64_t items) {
  if (items > reader->length - reader->claimed) {
    reader_fail(reader, "it announces more items than it has room for");
  }
  reader->claimed += items;
  if (reader->untrusted && reader->claimed > UNTRUSTED_ITEMS) {
    reader_exceed("items in an untrusted record", UNTRUSTED_ITEMS);
  }
}

struct token reader_next(struct reader *reader) {
  struct token token = {.kind = TOKEN_UNUSED};
  size_t left = reader->length - reader->position;
  if (left == 0) {
    reader_fail(reader, "it ends too soon");
  }
  struct cbor_decoder_result result =
      cbor_stream_decode(reader->data + reader->position, left, &callbacks, &token);
  int sized = token.kind == TOKEN_BYTES || token.kind == TOKEN_TEXT;
  if (result.status == CBOR_DECODER_NEDATA || result.read > left || (sized && token.value > left)) {
    reader_fail(reader, "it ends too soon");
  }
  if (result.status != CBOR_DECODER_FINISHED || token.kind == TOKEN_UNUSED) {
    reader_fail(reader, "this is no item of the format");
  }
  if (token.kind == TOKEN_ARRAY || token.kind == TOKEN_MAP) {
    claim(reader, token.value);
  }
  if (token.kind == TOKEN_MAP) {
    claim(reader, token.value);
  }
  reader->position += result.read;
  return token;
}

struct token reader_expect(struct reader *reader, enum token_kind kind) {
  struct token token = reader_next(reader);
  if (token.kind != kind) {
    reader_fail(reader, "an item has the wrong type for its place");
  }
  return token;
}

void reader_expect_array(struct reader *reader, size_t count) {
  if (reader_expect(reader, TOKEN_ARRAY).value != count) {
    reader_fail(reader, "an array has the wrong length for its place");
  }
}

int token_is_tag(struct token token, enum codec_tag tag) {
  return token.kind == TOKEN_TAG && token.value == tag;
}

int token_is_word(struct token token, const char *word) {
  return token.value == strlen(word) && memcmp(token.data, word, token.value) == 0;
}

struct token reader_constructed(struct reader *reader, size_t *arguments) {
  size_t count = reader_expect(reader, TOKEN_ARRAY).value;
  if (count == 0) {
    reader_fail(reader, "a constructed object has no kind");
  }
  *arguments = count - 1;
  return reader_expect(reader, TOKEN_TEXT);
}

/* Reading a record: CBOR heads one at a time, and the objects that refer to no
 * others. Every function signals on input that the format does not allow, and
 * none allocates more than a constant times the octets that it consumes. */
#ifndef ACT1_CODEC_READER_H
#define ACT1_CODEC_READER_H

#include "codec.h"

enum token_kind {
  TOKEN_UNUSED, /* well-formed CBOR that no record holds */
  TOKEN_UNSIGNED,
  TOKEN_NEGATIVE,
  TOKEN_BYTES,
  TOKEN_TEXT,
  TOKEN_ARRAY,
  TOKEN_MAP,
  TOKEN_TAG,
  TOKEN_FLOAT,
  TOKEN_DOUBLE,
  TOKEN_NULL,
  TOKEN_TRUE
};

struct token {
  enum token_kind kind;
  uint64_t value; /* the number, length, count or tag */
  union {
    const uint8_t *data;
    float single;
    double real;
  };
};

struct reader {
  const uint8_t *data;
  size_t position, length;
  size_t claimed;    /* the items that all heads so far have announced */
  cl_object symbols; /* the policy for new symbols */
  cl_object screen;  /* the function that is shown symbols, or NIL */
  size_t table_work; /* the comparisons spent on hash tables so far */
  int untrusted;
};

/* reader.c */
struct token reader_next(struct reader *reader);
struct token reader_expect(struct reader *reader, enum token_kind kind);
void reader_expect_array(struct reader *reader, size_t count);
_Noreturn void reader_fail(const struct reader *reader, const char *problem);
_Noreturn void reader_exceed(const char *what, size_t limit);
int token_is_tag(struct token token, enum codec_tag tag);
int token_is_word(struct token token, const char *word);

/* The head of a tag 27: its word, with the number of arguments in ARGUMENTS. */
struct token reader_constructed(struct reader *reader, size_t *arguments);

/* read_atoms.c. Each continues from a first token, and returns OBJNULL if that
 * begins nothing of its kind. */
cl_object reader_scalar(struct reader *reader, struct token token);
cl_object reader_plain_vector(struct reader *reader, struct token token);
cl_object reader_constructed_vector(struct reader *reader, struct token word, size_t arguments);

/* Either kind of vector, or it signals. */
cl_object reader_specialized(struct reader *reader, struct token token);

/* An array's list of dimensions, with their product in TOTAL. */
cl_object reader_dimensions(struct reader *reader, size_t *total);

/* What follows a tag 280. A SCRIPT's name is never interned. */
cl_object reader_symbol(struct reader *reader, int script);

/* keys.c. Puts ENTRIES, a vector of keys and values in turn, into the empty TABLE. */
void reader_fill_table(struct reader *reader, cl_object table, cl_object entries);

#endif

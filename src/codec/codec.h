/* What the record encoder and decoder share: the format's numbers, and the way
 * back into Lisp. doc/records.md defines the format.
 *
 * Any call here may unwind, so the codec owns no memory but the collector's. */
#ifndef ACT1_CODEC_H
#define ACT1_CODEC_H

#include "host/data.h"
#include "host/tables.h"

enum { CODEC_VERSION = 1 };

/* The registered CBOR tags that records use. */
enum codec_tag {
  TAG_BIGNUM = 2,
  TAG_NEGATIVE_BIGNUM = 3,
  TAG_BIGFLOAT = 5,
  TAG_CONSTRUCTED = 27,
  TAG_SHAREABLE = 28,
  TAG_SHARED = 29,
  TAG_RATIO = 30,
  TAG_IDENTIFIER = 39,
  TAG_DIMENSIONED = 40,
  TAG_EXTENDED_BIGFLOAT = 269,
  TAG_SYMBOL = 280,
  TAG_LIST = 281,
  TAG_CHARACTER = 282,
  TAG_SNAPSHOT = 283,
  TAG_COMPLEX = 43000
};

/* The last element of an extended bigfloat is one of these, plus 1 if negative. */
enum { BIGFLOAT_FINITE = 0, BIGFLOAT_INFINITE = 2, BIGFLOAT_NAN = 4 };

/* How the elements of a specialized array are written: packed under TAG if that
 * is not 0, and otherwise one by one, after NAME. */
struct codec_element_type {
  cl_elttype type;
  unsigned tag;
  size_t width;
  const char *name;
};

/* Ends with an entry for ecl_aet_object. */
extern const struct codec_element_type codec_element_types[];

/* Copies COUNT elements between host order and little-endian, either way. */
void codec_copy_packed(void *to, const void *from, size_t count, size_t width);

/* The names of the hash table tests, indexed by enum tables_test. */
extern const char *const codec_test_names[TABLES_TESTS];

/* Bounds the work of hashing KEY, or of comparing it with anything, under TEST.
 * Returns 0 if the key is circular, too deep or too large for a record. */
size_t codec_key_weight(cl_object key, enum tables_test test);

/* A symbol of ACT1-CODEC. The package keeps it alive, so a static may hold it. */
cl_object codec_symbol(const char *name);

/* Applies the function NAME of ACT1-CODEC, which signals, to ARGUMENTS. */
_Noreturn void codec_signal(const char *name, cl_object arguments);

cl_object codec_text(const char *text);

/* A larger copy of BLOCK. The collector scans it only if it HOLDS_OBJECTS. */
void *codec_grow(const void *block, size_t used, size_t size, int holds_objects);

void codec_define_encoder(void);
void codec_define_decoder(void);
void act1_codec_init(void);

#endif

/* See flat.h. */
#include "remote/flat.h"

#include "host/data.h"
#include "host/making.h"
#include "remote/octets.h"

enum { ELEMENT_LIMIT = 16, KEYWORD_LIMIT = 64, ELEMENT_SIZE = KEYWORD_LIMIT + 8 };

/* CBOR's major types and simple values, and the tags of the record format. */
enum { UNSIGNED = 0, NEGATIVE = 1, TEXT = 3, ARRAY = 4, TAG = 6, SIMPLE = 7, NO_HEAD = 8 };
enum { ONE_OCTET = 24, EIGHT_OCTETS = 27, TRUE_VALUE = 0xf5, NULL_VALUE = 0xf6, TAG_SYMBOL = 280 };

/* An array of two; the version; the tag for a list. */
static const uint8_t opening[] = {0x82, 1, 0xd9, 0x01, 0x19};

static bool is_ascii(const uint8_t *text, size_t length) {
  uint8_t all = 0;
  for (size_t i = 0; i < length; i++)
    all |= text[i];
  return all < 0x80;
}

static uint8_t *put_head(uint8_t *place, unsigned major, uint64_t value) {
  if (value < ONE_OCTET) {
    *place = (uint8_t)(major << 5 | value);
    return place + 1;
  }
  unsigned order = value <= UINT8_MAX ? 0 : value <= UINT16_MAX ? 1 : value <= UINT32_MAX ? 2 : 3;
  size_t width = (size_t)1 << order;
  *place = (uint8_t)(major << 5 | (ONE_OCTET + order));
  octets_put(place + 1, value, width);
  return place + 1 + width;
}

/* Returns where the element ends, or NULL. */
static uint8_t *put_element(uint8_t *place, cl_object x) {
  if (ECL_FIXNUMP(x))
    return ecl_fixnum(x) < 0 ? put_head(place, NEGATIVE, (uint64_t)~ecl_fixnum(x))
                             : put_head(place, UNSIGNED, (uint64_t)ecl_fixnum(x));
  if (Null(x) || x == ECL_T) {
    *place = Null(x) ? NULL_VALUE : TRUE_VALUE;
    return place + 1;
  }
  if (!ecl_keywordp(x) || !ECL_BASE_STRING_P(data_symbol_name(x)))
    return NULL;
  const uint8_t *name = data_octets(data_symbol_name(x));
  size_t length = data_length(data_symbol_name(x));
  if (length > KEYWORD_LIMIT || !is_ascii(name, length))
    return NULL;
  place = put_head(put_head(place, TAG, TAG_SYMBOL), TEXT, length);
  return (uint8_t *)memcpy(place, name, length) + length;
}

cl_object flat_encode(cl_object list) {
  cl_env_ptr env = ecl_process_env();
  uint8_t record[(ELEMENT_LIMIT + 1) * ELEMENT_SIZE];
  uint8_t *place = record + sizeof opening + 1;
  size_t count = 0;
  for (; place != NULL && ECL_CONSP(list) && count < ELEMENT_LIMIT;
       list = ECL_CONS_CDR(list), count++)
    place = put_element(place, ECL_CONS_CAR(list));
  if (place == NULL || count == 0 || !Null(list))
    ecl_return1(env, ECL_NIL);
  *place++ = NULL_VALUE; /* the list's tail */
  memcpy(record, opening, sizeof opening);
  put_head(record + sizeof opening, ARRAY, count + 1);
  cl_object octets = ecl_alloc_simple_vector((size_t)(place - record), ecl_aet_b8);
  memcpy(data_octets(octets), record, data_capacity(octets));
  ecl_return1(env, octets);
}

struct input {
  const uint8_t *next, *end;
};

/* Returns the major type, or NO_HEAD. */
static unsigned get_head(struct input *input, uint64_t *value) {
  if (input->next == input->end)
    return NO_HEAD;
  unsigned major = *input->next >> 5;
  *value = *input->next++ & 31;
  if (*value < ONE_OCTET)
    return major;
  size_t width = (size_t)1 << (*value - ONE_OCTET);
  if (major == SIMPLE || *value > EIGHT_OCTETS || width > (size_t)(input->end - input->next))
    return NO_HEAD;
  *value = octets_get(input->next, width);
  input->next += width;
  return major;
}

static cl_object get_keyword(struct input *input) {
  uint64_t length = 0;
  if (get_head(input, &length) != TEXT || length > (size_t)(input->end - input->next) ||
      !is_ascii(input->next, length))
    return OBJNULL;
  making_header header;
  cl_object name = making_borrowed_string(&header, input->next, length);
  input->next += length;
  int found = 0;
  cl_object keyword = ecl_find_symbol(name, data_keyword_package(), &found);
  /* A keyword that names a function must go through the codec, to be screened. */
  return found && Null(cl_fboundp(keyword)) ? keyword : OBJNULL;
}

static cl_object get_element(struct input *input) {
  uint64_t value = 0;
  unsigned major = get_head(input, &value);
  if (major <= NEGATIVE && value <= MOST_POSITIVE_FIXNUM)
    return ecl_make_integer(major == UNSIGNED ? (cl_fixnum)value : ~(cl_fixnum)value);
  if (major == SIMPLE && (input->next[-1] == NULL_VALUE || input->next[-1] == TRUE_VALUE))
    return ecl_make_bool(input->next[-1] == TRUE_VALUE);
  return major == TAG && value == TAG_SYMBOL ? get_keyword(input) : OBJNULL;
}

cl_object flat_decode(cl_object octets, cl_object start, cl_object end) {
  cl_env_ptr env = ecl_process_env();
  struct input input = {data_octets(octets) + ecl_fixnum(start),
                        data_octets(octets) + ecl_fixnum(end)};
  if ((size_t)(input.end - input.next) < sizeof opening ||
      memcmp(input.next, opening, sizeof opening) != 0)
    ecl_return1(env, ECL_NIL);
  input.next += sizeof opening;
  uint64_t count = 0;
  cl_object elements[ELEMENT_LIMIT + 1];
  if (get_head(&input, &count) != ARRAY || count == 0 || count > ELEMENT_LIMIT + 1)
    ecl_return1(env, ECL_NIL);
  for (size_t i = 0; i < count; i++) {
    elements[i] = get_element(&input);
    if (elements[i] == OBJNULL)
      ecl_return1(env, ECL_NIL);
  }
  cl_object list = ECL_NIL;
  if (input.next == input.end && Null(elements[count - 1]))
    for (size_t i = count - 1; i-- > 0;)
      list = ecl_cons(elements[i], list);
  ecl_return1(env, list);
}

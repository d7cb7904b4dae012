/* Fills hash tables, having first found what their keys will cost.
 *
 * EQUAL and EQUALP recurse without a check, so a circular key would hang or
 * crash the reader of a record, and keys chosen to collide would take it
 * quadratic time. The encoder refuses the same keys as the decoder. */
#include "reader.h"

#include "host/numbers.h"

enum {
  KEY_DEPTH_LIMIT = 1000, /* well within any thread's C stack */
  KEY_WEIGHT_LIMIT = 10000000,
  /* What filling the tables of an untrusted record may cost, in comparisons. */
  TABLE_WORK_BASE = 1000000,
  TABLE_WORK_PER_OCTET = 16,
  ELEMENTS_PER_STEP = 8 /* of a string or a packed vector */
};

static size_t number_weight(cl_object x) {
  switch (ecl_t_of(x)) {
  case t_bignum:
    return numbers_word_count(x);
  case t_ratio:
    return number_weight(cl_numerator(x)) + number_weight(cl_denominator(x));
  case t_complex:
    return number_weight(cl_realpart(x)) + number_weight(cl_imagpart(x));
  default:
    return 0;
  }
}

/* Adds to WEIGHT, and returns whether X is within the limits. */
static int weigh(cl_object x, enum tables_test test, int depth, size_t *weight) {
  if (depth > KEY_DEPTH_LIMIT) {
    return 0;
  }
  for (; ECL_CONSP(x); x = ECL_CONS_CDR(x)) {
    if (!weigh(ECL_CONS_CAR(x), test, depth + 1, weight)) {
      return 0;
    }
  }
  *weight += 1 + number_weight(x);
  if (!Null(x) && ECL_SYMBOLP(x)) {
    x = data_symbol_name(x); /* which is what ECL hashes */
  }
  if (test == TABLES_EQUALP && ECL_HASH_TABLE_P(x)) {
    return 0;
  }
  if (ECL_ARRAYP(x) && data_element_type(x) != ecl_aet_object) {
    *weight += data_capacity(x) / ELEMENTS_PER_STEP;
  } else if (ECL_ARRAYP(x) && test == TABLES_EQUALP) {
    size_t count = ECL_VECTORP(x) ? data_length(x) : data_capacity(x);
    for (size_t i = 0; i < count; i++) {
      if (!weigh(data_elements(x)[i], test, depth + 1, weight)) {
        return 0;
      }
    }
  }
  return *weight <= KEY_WEIGHT_LIMIT;
}

size_t codec_key_weight(cl_object key, enum tables_test test) {
  size_t weight = 0;
  if (test == TABLES_EQ || test == TABLES_EQL) {
    return 1 + number_weight(key);
  }
  return weigh(key, test, 0, &weight) ? weight : 0;
}

/* Bounds the work of filling TABLE by rehearsing ECL's linear probing on a map of the slots in use.
 * Stops counting once past BUDGET. */
static size_t table_work(cl_object table, cl_object entries, size_t budget) {
  size_t size = tables_slot_count(table);
  uint8_t *used = memset(ecl_alloc_atomic(size), 0, size);
  size_t work = 0;
  for (size_t i = 0; i < data_capacity(entries) && work <= budget; i += 2) {
    cl_object key = data_elements(entries)[i];
    /* The heap, and not the sender, decides whether addresses collide. */
    if (tables_test_of(table) == TABLES_EQ && !ECL_FIXNUMP(key) && !ECL_CHARACTERP(key)) {
      continue;
    }
    size_t weight = codec_key_weight(key, tables_test_of(table));
    size_t slot = tables_first_slot(table, key);
    for (work += weight; used[slot]; slot = (slot + 1) % size) {
      work += weight;
    }
    used[slot] = 1;
  }
  return work;
}

static void check_keys(struct reader *reader, cl_object table, cl_object entries) {
  size_t budget = TABLE_WORK_BASE + TABLE_WORK_PER_OCTET * reader->length;
  int bounded = reader->untrusted;
  for (size_t i = 0; i < data_capacity(entries) && (!bounded || reader->table_work <= budget);
       i += 2) {
    size_t weight = codec_key_weight(data_elements(entries)[i], tables_test_of(table));
    if (weight == 0) {
      reader_fail(reader, "a hash table's key is circular, too deep or too large");
    }
    reader->table_work += weight;
  }
  if (bounded && reader->table_work <= budget) {
    reader->table_work += table_work(table, entries, budget - reader->table_work);
  }
  if (bounded && reader->table_work > budget) {
    reader_exceed("comparisons to fill the hash tables of this record", budget);
  }
}

void reader_fill_table(struct reader *reader, cl_object table, cl_object entries) {
  /* EQUALP hashes a float by making it an integer, which may trap. */
  cl_object trap = ecl_list1(ecl_make_symbol("ARITHMETIC-ERROR", "COMMON-LISP"));
  volatile int trapped = 0;
  ECL_HANDLER_CASE_BEGIN(ecl_process_env(), trap) {
    check_keys(reader, table, entries);
    for (size_t i = 0; i < data_capacity(entries); i += 2) {
      ecl_sethash(data_elements(entries)[i], table, data_elements(entries)[i + 1]);
    }
  }
  ECL_HANDLER_CASE(1, condition) {
    trapped = !Null(condition);
  }
  ECL_HANDLER_CASE_END;
  if (trapped) {
    reader_fail(reader, "a hash table's key is a number that cannot be hashed");
  }
}

/* The insides of Lisp's hash tables.
 *
 * ECL keeps a table as one array of slots. A key goes into the slot that its hash selects, or into
 * the next free one after that, wrapping round. Nothing here checks a type or takes a lock.
 *
 * It is all in line and needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_TABLES_H
#define ACT1_HOST_TABLES_H

#include "host/host.h"

/* The standard tests. TABLES_TESTS counts them. */
enum tables_test {
  TABLES_EQ = ecl_htt_eq,
  TABLES_EQL = ecl_htt_eql,
  TABLES_EQUAL = ecl_htt_equal,
  TABLES_EQUALP = ecl_htt_equalp,
  TABLES_TESTS
};
_Static_assert(TABLES_EQ == 0 && TABLES_TESTS == 4, "the tests must serve as indices");

/* Is TABLE as standard Lisp would make it: not weak, not synchronized, with a standard test? The
 * other functions take only such tables. */
HOST_INLINE bool tables_is_standard(cl_object table) {
  return table->hash.test < TABLES_TESTS && table->hash.weak == ecl_htt_not_weak &&
         (table->hash.sync_lock == OBJNULL || Null(table->hash.sync_lock));
}

HOST_INLINE enum tables_test tables_test_of(cl_object table) {
  return (enum tables_test)table->hash.test;
}

HOST_INLINE size_t tables_entry_count(cl_object table) {
  return table->hash.entries;
}

HOST_INLINE size_t tables_slot_count(cl_object table) {
  return table->hash.size;
}

/* Reads the entry in a slot. False if the slot is free. */
HOST_INLINE bool tables_read_slot(cl_object table, size_t slot, cl_object *key, cl_object *value) {
  *key = table->hash.data[slot].key;
  *value = table->hash.data[slot].value;
  return *key != OBJNULL && *value != OBJNULL;
}

/* An empty table that takes COUNT entries without growing, and for which tables_first_slot is
 * exact. ECL shows only the low bits of a hash, and those decide the slot when the number of slots
 * is a power of two. The hashes of EQ are aligned addresses, and need an odd number. */
static inline cl_object tables_make(enum tables_test test, size_t count) {
  static const char *const names[TABLES_TESTS] = {"EQ", "EQL", "EQUAL", "EQUALP"};
  size_t slots = 32;
  while (slots < 2 * count) {
    slots *= 2;
  }
  return cl__make_hash_table(ecl_make_symbol(names[test], "COMMON-LISP"),
                             ecl_make_fixnum(test == TABLES_EQ ? slots - 1 : slots),
                             cl_core.rehash_size, cl_core.rehash_threshold);
}

/* The slot that KEY would try first in TABLE, which came from tables_make. */
static inline size_t tables_first_slot(cl_object table, cl_object key) {
  switch (tables_test_of(table)) {
  case TABLES_EQ:
    return ((uintptr_t)key >> 2) % table->hash.size;
  case TABLES_EQL:
    return (size_t)ecl_fixnum(si_hash_eql(1, key)) % table->hash.size;
  case TABLES_EQUAL:
    return (size_t)ecl_fixnum(si_hash_equal(1, key)) % table->hash.size;
  default:
    return (size_t)ecl_fixnum(si_hash_equalp(1, key)) % table->hash.size;
  }
}

#endif

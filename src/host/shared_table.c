/* A synchronized table keeps its real accessors in the fields that ECL calls unsafe. */
#include "host/shared_table.h"

#include "host/heap.h"
#include "host/lisp.h"

/* In place of the table's lock. */
struct guard {
  lisp_opaque header;
  atomic_uintptr_t word;
};

static _Atomic(const struct shared_table_access *) our_access;

/* ECL's `bool` may be an int. */
static __typeof__(((cl_object)NULL)->hash.rem(NULL, NULL)) remove_key(cl_object key,
                                                                      cl_object table) {
  return LOAD_RELAXED(&our_access)->remove(key, table);
}

void shared_table_take_over(cl_object table, const struct shared_table_access *access) {
  struct guard *guard = heap_allocate(context_current(), sizeof *guard);
  lisp_make_opaque(&guard->header, LISP_KEYWORD("LATCH"), NULL);
  STORE_RELAXED(&our_access, access);
  table->hash.sync_lock = (cl_object)guard;
  table->hash.get = access->get;
  table->hash.set = access->set;
  table->hash.rem = remove_key;
}

atomic_uintptr_t *shared_table_word(cl_object table) {
  return ecl_t_of(table) == t_hashtable && table->hash.rem == remove_key
             ? &((struct guard *)table->hash.sync_lock)->word
             : NULL;
}

cl_object shared_table_get(cl_object key, cl_object table, cl_object absent) {
  return table->hash.get_unsafe(key, table, absent);
}

/* An ordinary table that shares the entries of TABLE. */
static cl_object alias_of(cl_object table) {
  cl_object alias = heap_allocate(context_current(), sizeof(struct ecl_hashtable));
  alias->hash = table->hash;
  alias->hash.sync_lock = ECL_NIL;
  alias->hash.get = table->hash.get_unsafe;
  alias->hash.set = table->hash.set_unsafe;
  alias->hash.rem = table->hash.rem_unsafe;
  return alias;
}

/* ECL empties a table in order to grow it, while HASH-TABLE-COUNT and the iterators take no lock.
 * So an alias grows instead, and its entries are put in place before their greater number is. */
void shared_table_set(cl_object key, cl_object table, cl_object value) {
  if (HOST_LIKELY(table->hash.entries + 1 < table->hash.limit) ||
      shared_table_get(key, table, OBJNULL) != OBJNULL) {
    table->hash.set_unsafe(key, table, value);
    return;
  }
  cl_object grown = alias_of(table);
  grown = grown->hash.set(key, grown, value);
  cl_env_ptr env = ecl_process_env();
  dynamic_atomic_begin(env);
  table->hash.data = grown->hash.data;
  __atomic_store_n(&table->hash.size, grown->hash.size, __ATOMIC_RELEASE);
  table->hash.limit = grown->hash.limit;
  table->hash.entries = grown->hash.entries;
  dynamic_atomic_end(env);
}

bool shared_table_remove(cl_object key, cl_object table) {
  return table->hash.rem_unsafe(key, table);
}

cl_object shared_table_snapshot(cl_object table) {
  cl_object copy = alias_of(table);
  size_t size = table->hash.size * sizeof *table->hash.data;
  copy->hash.data = memcpy(ecl_alloc(size), table->hash.data, size);
  return copy;
}

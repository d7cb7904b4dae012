/* Hash tables that are made with :SYNCHRONIZED T. Each access holds the table's latch. */
#include "host/shared_table.h"

#include "transparent/latch.h"
#include "transparent/sharing.h"

struct access {
  cl_object key, table, value;
};

static cl_object under_latch(cl_object (*body)(struct thread *, void *), cl_object key,
                             cl_object table, cl_object value) {
  return latch_call(thread_current(), shared_table_word(table), table, body,
                    &(struct access){key, table, value});
}

static cl_object get_latched(struct thread *thread, void *data) {
  (void)thread;
  const struct access *access = data;
  return shared_table_get(access->key, access->table, access->value);
}

/* No interrupt may leave a key without its value. */
static cl_object set_latched(struct thread *thread, void *data) {
  const struct access *access = data;
  dynamic_defer_interrupts(thread_env(thread));
  shared_table_set(access->key, access->table, access->value);
  dynamic_allow_interrupts(thread_env(thread));
  return access->table;
}

static cl_object remove_latched(struct thread *thread, void *data) {
  const struct access *access = data;
  dynamic_defer_interrupts(thread_env(thread));
  bool was_there = shared_table_remove(access->key, access->table);
  dynamic_allow_interrupts(thread_env(thread));
  return ecl_make_bool(was_there);
}

static cl_object snapshot_latched(struct thread *thread, void *data) {
  (void)thread;
  return shared_table_snapshot(((const struct access *)data)->table);
}

static cl_object call_latched(struct thread *thread, void *data) {
  (void)thread;
  return cl_funcall(1, ((const struct access *)data)->value);
}

static cl_object get(cl_object key, cl_object table, cl_object absent) {
  return under_latch(get_latched, key, table, absent);
}

static cl_object set(cl_object key, cl_object table, cl_object value) {
  return under_latch(set_latched, key, table, value);
}

static bool remove_key(cl_object key, cl_object table) {
  return under_latch(remove_latched, key, table, ECL_NIL) != ECL_NIL;
}

static cl_object synchronize(cl_object table) {
  static const struct shared_table_access access = {get, set, remove_key};
  shared_table_take_over(table, &access);
  return transparent_value(table);
}

HOST_EXPORT cl_object act1_lisp_synchronized_p(cl_object object);
cl_object act1_lisp_synchronized_p(cl_object object) {
  return transparent_value(ecl_make_bool(shared_table_word(object) != NULL));
}

/* What to iterate over in place of OBJECT, so that other threads' changes are not met half made. */
static cl_object table_to_walk(cl_object object) {
  return transparent_value(shared_table_word(object) != NULL
                               ? under_latch(snapshot_latched, ECL_NIL, object, ECL_NIL)
                               : object);
}

/* Calls FUNCTION. If OBJECT is a synchronized table, no other thread uses it meanwhile. */
static cl_object call_holding_table(cl_object object, cl_object function) {
  return shared_table_word(object) != NULL ? under_latch(call_latched, ECL_NIL, object, function)
                                           : cl_funcall(1, function);
}

void tables_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%SYNCHRONIZE", synchronize, 1),
      LISP_DIRECT("%SYNCHRONIZED-P", act1_lisp_synchronized_p, 1),
      LISP_FIXED("%TABLE-TO-WALK", table_to_walk, 1),
      LISP_FIXED("%CALL-HOLDING-TABLE", call_holding_table, 2)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

/* The insides of ECL's hash tables, for making one safe for many threads. */
#ifndef ACT1_HOST_SHARED_TABLE_H
#define ACT1_HOST_SHARED_TABLE_H

#include "host/host.h"

/* What GETHASH, its SETF and REMHASH call, in any package. */
struct shared_table_access {
  cl_object (*get)(cl_object key, cl_object table, cl_object absent);
  cl_object (*set)(cl_object key, cl_object table, cl_object value); /* returns the table */
  bool (*remove)(cl_object key, cl_object table);
};

/* Puts ACCESS in charge of TABLE, a new :SYNCHRONIZED table, in place of ECL's own locking. That
 * deadlocks or fails when the table grows. There is one ACCESS for all such tables. */
void shared_table_take_over(cl_object table, const struct shared_table_access *access);

/* A zeroed word that belongs to a table that has been taken over. NULL for any other object. */
atomic_uintptr_t *shared_table_word(cl_object table);

/* These take such a table, and the caller keeps other threads from them. */
cl_object shared_table_get(cl_object key, cl_object table, cl_object absent);
void shared_table_set(cl_object key, cl_object table, cl_object value);
bool shared_table_remove(cl_object key, cl_object table);
cl_object shared_table_snapshot(cl_object table); /* an ordinary table with the same entries */

#endif

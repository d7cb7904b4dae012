/* The database's calls as Lisp functions. Lisp has checked the arguments, holds
 * the store's lock and has turned interrupts off.
 *
 * None signals a failure of the file, because the lock is held. Each returns its
 * result, and then NIL or a list of a keyword and a message. */
#include "host/primitive.h"
#include "store/database.h"
#include "text/utf8.h"

#include <string.h>

void act1_store_init(void);

static struct database *database_of(cl_object handle) {
  return ecl_foreign_data_pointer_safe(handle);
}

static struct database_octets octets_of(cl_object vector) {
  return (struct database_octets){data_octets(vector), data_length(vector)};
}

static cl_object failure(const struct database *database, enum database_status status) {
  static const char *const names[] = {NULL,      "BUSY",  "FULL",   "DAMAGED",
                                      "FOREIGN", "NEWER", "FAILED", "STALE"};
  if (status == DATABASE_OK) {
    return ECL_NIL;
  }
  return cl_list(2, ecl_make_keyword(names[status]),
                 ecl_make_simple_base_string(database_problem(database), -1));
}

static cl_object answer(cl_object handle, enum database_status status, cl_object result) {
  cl_object problem = failure(database_of(handle), status);
  ecl_return2(ecl_process_env(), result, problem);
}

/* PATH ends with a zero octet. The result is the handle and the file's full name. */
static cl_object connect_database(cl_object path) {
  struct database *database = database_new();
  if (database == NULL) {
    FEerror("There is no memory left to open a store.", 0);
  }
  cl_object result = ECL_NIL;
  cl_object problem =
      failure(database, database_connect(database, (const char *)data_octets(path)));
  if (Null(problem)) {
    result = ecl_cons(ecl_make_pointer(database),
                      ecl_make_simple_base_string(database_path(database), -1));
  } else {
    database_free(database);
  }
  ecl_return2(ecl_process_env(), result, problem);
}

static cl_object recognize(cl_object handle, cl_object thorough) {
  int created = 0;
  enum database_status status = database_recognize(database_of(handle), !Null(thorough), &created);
  return answer(handle, status, ecl_make_bool(created));
}

static cl_object disconnect(cl_object handle) {
  database_free(database_of(handle));
  ecl_return1(ecl_process_env(), ECL_NIL);
}

/* For after a fetch, which allocates and so may unwind from within its transaction. */
static cl_object abandon(cl_object handle) {
  database_abandon(database_of(handle));
  ecl_return1(ecl_process_env(), ECL_NIL);
}

static void receive_record(void *context, struct database_octets octets) {
  cl_object record = ecl_alloc_simple_vector(octets.length, ecl_aet_b8);
  memcpy(data_octets(record), octets.data, octets.length);
  *(cl_object *)context = record;
}

static void receive_name(void *context, struct database_octets octets) {
  cl_object *names = context;
  *names = ecl_cons(utf8_read(octets.data, octets.length), *names);
}

/* The record of NAME and its stamp, as a cons, or NIL. If NAME is NIL, all the names from last to
 * first, with NIL for one that is not UTF-8. */
static cl_object fetch(cl_object handle, cl_object name) {
  struct database *database = database_of(handle);
  cl_object result = ECL_NIL;
  if (Null(name)) {
    enum database_status status = database_names(database, receive_name, &result);
    return answer(handle, status, result);
  }
  int64_t stamp = 0;
  enum database_status status =
      database_read(database, octets_of(name), receive_record, &result, &stamp);
  return answer(handle, status, Null(result) ? ECL_NIL : ecl_cons(result, ecl_make_fixnum(stamp)));
}

struct rows {
  cl_object rest;
  cl_fixnum taken;
};

static int next_row(void *context, struct database_row *row) {
  struct rows *rows = context;
  if (Null(rows->rest)) {
    return 0;
  }
  cl_object last = ecl_cddr(rows->rest);
  cl_object expected = ECL_CONS_CAR(last);
  row->name = octets_of(ECL_CONS_CAR(rows->rest));
  row->record = octets_of(ecl_cadr(rows->rest));
  row->checksum = database_checksum(row->name, row->record);
  row->expected = ECL_FIXNUMP(expected) ? ecl_fixnum(expected)
                  : Null(expected)      ? DATABASE_NO_RECORD
                                        : DATABASE_ANY_RECORD;
  ECL_RPLACA(last, ecl_make_fixnum(database_stamp(row->checksum)));
  rows->rest = ECL_CONS_CDR(last);
  rows->taken++;
  return 1;
}

/* LIST has, for each row in turn, its name, its record and what that may replace: a stamp, NIL for
 * no record or T for any. The new stamp is put in the place of the last. The result is how many
 * rows were begun. */
static cl_object write_rows(cl_object handle, cl_object list) {
  struct rows rows = {list, 0};
  enum database_status status = database_write(database_of(handle), next_row, &rows);
  return answer(handle, status, ecl_make_fixnum(rows.taken));
}

static cl_object delete_row(cl_object handle, cl_object name) {
  int existed = 0;
  enum database_status status = database_delete(database_of(handle), octets_of(name), &existed);
  return answer(handle, status, ecl_make_bool(existed));
}

#define PRIMITIVE_PACKAGE "ACT1-STORE"

void act1_store_init(void) {
  PRIMITIVE("%CONNECT", connect_database, 1);
  PRIMITIVE("%RECOGNIZE", recognize, 2);
  PRIMITIVE("%DISCONNECT", disconnect, 1);
  PRIMITIVE("%ABANDON", abandon, 1);
  PRIMITIVE("%FETCH", fetch, 2);
  PRIMITIVE("%WRITE", write_rows, 2);
  PRIMITIVE("%DELETE", delete_row, 2);
}

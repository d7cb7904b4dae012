/* A store's file: an SQLite database of checksummed records by name.
 * doc/store.md defines its format. Nothing here knows Lisp.
 *
 * One thread at a time may use a database. Each call is one whole transaction,
 * so no lock on the file outlasts a call, and a call that fails changes nothing. */
#ifndef ACT1_STORE_DATABASE_H
#define ACT1_STORE_DATABASE_H

#include <stddef.h>
#include <stdint.h>

enum database_status {
  DATABASE_OK,
  DATABASE_BUSY, /* another process has the file; try again */
  DATABASE_FULL,
  DATABASE_DAMAGED,
  DATABASE_FOREIGN,
  DATABASE_NEWER,
  DATABASE_FAILED,
  DATABASE_STALE /* a record is not the one that the writer expected */
};

struct database;

struct database_octets {
  const uint8_t *data;
  size_t length;
};

struct database_row {
  struct database_octets name, record;
  int64_t checksum; /* database_checksum of those */
  int64_t expected; /* the stamp of the record that this one may replace, or one of these two: */
};

enum { DATABASE_ANY_RECORD = -1, DATABASE_NO_RECORD = -2 };

int64_t database_checksum(struct database_octets name, struct database_octets record);

/* A stamp tells one state of a record from another. It is part of the checksum, and fits a fixnum.
 */
static inline int64_t database_stamp(int64_t checksum) {
  return (int64_t)((uint64_t)checksum >> 4);
}

/* Receives octets that last until it returns. If it never does, call database_abandon. */
typedef void database_receiver(void *context, struct database_octets octets);

/* Fills in the next row, or returns 0. */
typedef int database_source(void *context, struct database_row *row);

/* NULL if memory is short. */
struct database *database_new(void);
void database_free(struct database *database);

/* Opens or makes the file at PATH without reading it. */
enum database_status database_connect(struct database *database, const char *path);

/* Sees that the file is a store, through all its pages if THOROUGH. An empty
 * file is made one, and then CREATED is set. */
enum database_status database_recognize(struct database *database, int thorough, int *created);

/* The file's full name, with symbolic links resolved. */
const char *database_path(const struct database *database);

/* What went wrong in the last call that failed. */
const char *database_problem(const struct database *database);

/* Calls RECEIVE with the record of NAME, if there is one, and sets its STAMP. */
enum database_status database_read(struct database *database, struct database_octets name,
                                   database_receiver *receive, void *context, int64_t *stamp);
enum database_status database_names(struct database *database, database_receiver *receive,
                                    void *context);
/* If it is DATABASE_STALE, the row at fault was the last that NEXT gave. */
enum database_status database_write(struct database *database, database_source *next,
                                    void *context);
enum database_status database_delete(struct database *database, struct database_octets name,
                                     int *existed);

/* Rolls back the transaction under way, if any. */
void database_abandon(struct database *database);

#endif

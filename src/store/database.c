/* A store's file, on SQLite.
 *
 * It uses a rollback journal and not a write-ahead log. So a store at rest is
 * one file, which can be copied, and read from a full or read-only disk. */
#include "database.h"

#include <errno.h>
#include <signal.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

enum {
  APPLICATION_ID = 0x41637431, /* "Act1" */
  FORMAT_VERSION = 1,
  /* A busy writer leaves only short gaps, so look often. After about 25 ms the
   * caller gets its turn to notice a timeout. */
  BUSY_NAP_NANOSECONDS = 250000,
  BUSY_NAPS = 100
};

static const char schema[] = "PRAGMA application_id = 1097036849;"
                             "PRAGMA user_version = 1;"
                             "CREATE TABLE actors (name TEXT PRIMARY KEY NOT NULL,"
                             " checksum INTEGER NOT NULL, record BLOB NOT NULL)";
_Static_assert(APPLICATION_ID == 1097036849 && FORMAT_VERSION == 1, "as in the schema");

enum statement {
  BEGIN_READING,
  BEGIN_WRITING,
  COMMIT,
  GET_APPLICATION,
  GET_VERSION,
  CHECK,
  SELECT,
  GET_CHECKSUM,
  NAMES,
  UPSERT,
  DELETE,
  STATEMENTS
};

static const char *const statement_text[STATEMENTS] = {
    [BEGIN_READING] = "BEGIN",
    [BEGIN_WRITING] = "BEGIN EXCLUSIVE",
    [COMMIT] = "COMMIT",
    [GET_APPLICATION] = "PRAGMA application_id",
    [GET_VERSION] = "PRAGMA user_version",
    [CHECK] = "PRAGMA integrity_check(1)",
    [SELECT] = "SELECT checksum, record FROM actors WHERE name = ?1",
    [GET_CHECKSUM] = "SELECT checksum FROM actors WHERE name = ?1",
    [NAMES] = "SELECT name FROM actors ORDER BY name",
    [UPSERT] = ("INSERT INTO actors (name, checksum, record) VALUES (?1, ?2, ?3)"
                " ON CONFLICT (name) DO UPDATE SET checksum = ?2, record = ?3"),
    [DELETE] = "DELETE FROM actors WHERE name = ?1"};

struct database {
  sqlite3 *connection;
  sqlite3_stmt *statements[STATEMENTS]; /* each prepared at its first use */
  enum database_status status;          /* of the call under way; the first failure stays */
  char problem[256];
};

/* Failures */

static int fail(struct database *database, enum database_status status, const char *problem) {
  if (database->status == DATABASE_OK) {
    database->status = status;
    snprintf(database->problem, sizeof database->problem, "%s", problem);
  }
  return 0;
}

/* Returns whether CODE, which SQLite has just returned, is a success. */
static int succeeded(struct database *database, int code) {
  int cause = sqlite3_system_errno(database->connection);
  const char *message = sqlite3_errmsg(database->connection);
  switch (code) {
  case SQLITE_OK:
  case SQLITE_ROW:
  case SQLITE_DONE:
    return 1;
  case SQLITE_BUSY:
    return fail(database, DATABASE_BUSY, message);
  case SQLITE_FULL:
    return fail(database, DATABASE_FULL, message);
  case SQLITE_NOTADB:
    return fail(database, DATABASE_FOREIGN, "it is not an SQLite database");
  case SQLITE_CORRUPT:
  case SQLITE_ERROR: /* our SQL is right, so the schema is not */
    return fail(database, DATABASE_DAMAGED, message);
  case SQLITE_IOERR:
  case SQLITE_CANTOPEN:
    cause = cause != 0 ? cause : errno;
    return fail(database,
                cause == ENOSPC || cause == EDQUOT || cause == EFBIG ? DATABASE_FULL
                                                                     : DATABASE_FAILED,
                cause != 0 ? strerror(cause) : message);
  default:
    if (sqlite3_extended_errcode(database->connection) == SQLITE_READONLY_DBMOVED) {
      message = "the file was moved or deleted while it was open";
    }
    return fail(database, DATABASE_FAILED, message);
  }
}

const char *database_problem(const struct database *database) {
  return database->problem;
}

/* Statements and transactions */

/* The statement WHICH, ready to run, or NULL if this call has failed. */
static sqlite3_stmt *prepared(struct database *database, enum statement which) {
  sqlite3_stmt **statement = &database->statements[which];
  if (database->status == DATABASE_OK && *statement == NULL) {
    succeeded(database,
              sqlite3_prepare_v2(database->connection, statement_text[which], -1, statement, NULL));
  }
  return database->status == DATABASE_OK ? *statement : NULL;
}

/* Returns whether STATEMENT has yielded a row. If not, it is ready to run again. */
static int step(struct database *database, sqlite3_stmt *statement) {
  if (database->status != DATABASE_OK) {
    return 0;
  }
  int code = sqlite3_step(statement);
  if (code != SQLITE_ROW) {
    if (code != SQLITE_DONE) {
      succeeded(database, code);
    }
    sqlite3_reset(statement);
  }
  return code == SQLITE_ROW;
}

static int query_integer(struct database *database, enum statement which) {
  sqlite3_stmt *statement = prepared(database, which);
  int value = step(database, statement) ? sqlite3_column_int(statement, 0) : 0;
  sqlite3_reset(statement);
  return value;
}

static void execute(struct database *database, const char *sql) {
  if (database->status == DATABASE_OK) {
    succeeded(database, sqlite3_exec(database->connection, sql, NULL, NULL, NULL));
  }
}

static void check_format(struct database *database) {
  int application = query_integer(database, GET_APPLICATION);
  int version = query_integer(database, GET_VERSION);
  if (application != APPLICATION_ID) {
    fail(database, DATABASE_FOREIGN, "another program made it");
  } else if (version > FORMAT_VERSION) {
    char problem[80];
    snprintf(problem, sizeof problem, "it has version %d, and this release reads up to %d", version,
             FORMAT_VERSION);
    fail(database, DATABASE_NEWER, problem);
  } else if (version < 1) {
    fail(database, DATABASE_DAMAGED, "it has no format version");
  }
}

/* The format is checked each time: a later release may share the file. */
static void begin(struct database *database, enum statement how) {
  database->status = DATABASE_OK;
  step(database, prepared(database, how));
  check_format(database);
}

static void reset_statements(struct database *database) {
  for (int i = 0; i < STATEMENTS; i++) {
    sqlite3_reset(database->statements[i]);
  }
}

void database_abandon(struct database *database) {
  reset_statements(database);
  if (!sqlite3_get_autocommit(database->connection)) {
    sqlite3_exec(database->connection, "ROLLBACK", NULL, NULL, NULL);
  }
}

static enum database_status end(struct database *database) {
  reset_statements(database);
  step(database, prepared(database, COMMIT));
  if (database->status != DATABASE_OK) {
    database_abandon(database);
  }
  return database->status;
}

/* Opening */

static int nap(void *context, int naps) {
  (void)context;
  struct timespec duration = {0, BUSY_NAP_NANOSECONDS};
  nanosleep(&duration, NULL);
  return naps < BUSY_NAPS;
}

static void do_nothing(int signal) {
  (void)signal;
}

/* Past the limit on a file's size, a write should fail and not end the process.
 * Unlike SIG_IGN, a handler is not passed on to the programs that we run. */
static void survive_size_limit(void) {
  struct sigaction action;
  if (sigaction(SIGXFSZ, NULL, &action) == 0 && action.sa_handler == SIG_DFL) {
    action.sa_handler = do_nothing;
    sigaction(SIGXFSZ, &action, NULL);
  }
}

struct database *database_new(void) {
  return calloc(1, sizeof(struct database));
}

void database_free(struct database *database) {
  for (int i = 0; i < STATEMENTS; i++) {
    sqlite3_finalize(database->statements[i]);
  }
  sqlite3_close(database->connection);
  free(database);
}

enum database_status database_connect(struct database *database, const char *path) {
  struct stat file;
  if (stat(path, &file) == 0 && !S_ISREG(file.st_mode)) {
    fail(database, DATABASE_FOREIGN, "it is not a regular file");
    return database->status;
  }
  survive_size_limit();
  int flags = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX;
  if (succeeded(database, sqlite3_open_v2(path, &database->connection, flags, NULL))) {
    sqlite3_busy_handler(database->connection, nap, NULL);
    /* Whatever else the file's schema holds, none of it runs. */
    sqlite3_db_config(database->connection, SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, NULL);
    sqlite3_db_config(database->connection, SQLITE_DBCONFIG_ENABLE_VIEW, 0, NULL);
    sqlite3_db_config(database->connection, SQLITE_DBCONFIG_TRUSTED_SCHEMA, 0, NULL);
  }
  return database->status;
}

const char *database_path(const struct database *database) {
  return sqlite3_db_filename(database->connection, "main");
}

/* Asks the system, as SQLite takes a file of one octet for an empty one. */
static int empty(const struct database *database) {
  struct stat file;
  return stat(database_path(database), &file) == 0 && file.st_size == 0;
}

static void check_pages(struct database *database) {
  sqlite3_stmt *check = prepared(database, CHECK);
  const char *verdict = step(database, check) ? (const char *)sqlite3_column_text(check, 0) : NULL;
  if (verdict != NULL && strcmp(verdict, "ok") != 0) {
    const char *last_line = strrchr(verdict, '\n');
    fail(database, DATABASE_DAMAGED, last_line != NULL ? last_line + 1 : verdict);
  }
}

enum database_status database_recognize(struct database *database, int thorough, int *created) {
  database->status = DATABASE_OK;
  /* This first reading undoes whatever a killed writer left, its creation too. */
  query_integer(database, GET_VERSION);
  execute(database, "PRAGMA synchronous = EXTRA; PRAGMA cell_size_check = ON");
  step(database, prepared(database, empty(database) ? BEGIN_WRITING : BEGIN_READING));
  query_integer(database, GET_VERSION);
  *created = empty(database);
  if (*created) {
    execute(database, schema);
  }
  check_format(database);
  prepared(database, UPSERT);
  if (thorough) {
    check_pages(database);
  }
  return end(database);
}

/* Records */

/* 64-bit FNV-1a. SQLite checks its own structure, but not what is in a row. */
static uint64_t hash(uint64_t sum, struct database_octets octets) {
  for (size_t i = 0; i < octets.length; i++) {
    sum = (sum ^ octets.data[i]) * UINT64_C(0x100000001B3);
  }
  return sum;
}

int64_t database_checksum(struct database_octets name, struct database_octets record) {
  return (int64_t)hash(hash(UINT64_C(0xCBF29CE484222325), name), record);
}

static sqlite3_stmt *prepared_for(struct database *database, enum statement which,
                                  struct database_octets name) {
  sqlite3_stmt *statement = prepared(database, which);
  if (statement != NULL) {
    sqlite3_bind_text(statement, 1, (const char *)name.data, (int)name.length, SQLITE_STATIC);
  }
  return statement;
}

static struct database_octets column(struct database *database, sqlite3_stmt *statement,
                                     int index) {
  const uint8_t *data = sqlite3_column_blob(statement, index);
  if (data == NULL && sqlite3_errcode(database->connection) == SQLITE_NOMEM) {
    succeeded(database, SQLITE_NOMEM);
  }
  return (struct database_octets){data, data ? (size_t)sqlite3_column_bytes(statement, index) : 0};
}

enum database_status database_read(struct database *database, struct database_octets name,
                                   database_receiver *receive, void *context, int64_t *stamp) {
  begin(database, BEGIN_READING);
  sqlite3_stmt *select = prepared_for(database, SELECT, name);
  if (step(database, select)) {
    struct database_octets record = column(database, select, 1);
    int64_t checksum = sqlite3_column_int64(select, 0);
    if (record.length > 0 && database_checksum(name, record) == checksum) {
      *stamp = database_stamp(checksum);
      receive(context, record);
    } else {
      fail(database, DATABASE_DAMAGED, "the record does not match its checksum");
    }
  }
  return end(database);
}

enum database_status database_names(struct database *database, database_receiver *receive,
                                    void *context) {
  begin(database, BEGIN_READING);
  sqlite3_stmt *names = prepared(database, NAMES);
  while (step(database, names)) {
    receive(context, column(database, names, 0));
  }
  return end(database);
}

static void check_expected(struct database *database, const struct database_row *row) {
  sqlite3_stmt *select = prepared_for(database, GET_CHECKSUM, row->name);
  int64_t found =
      step(database, select) ? database_stamp(sqlite3_column_int64(select, 0)) : DATABASE_NO_RECORD;
  sqlite3_reset(select);
  if (found != row->expected) {
    fail(database, DATABASE_STALE, found == DATABASE_NO_RECORD ? "destroyed" : "stored");
  }
}

enum database_status database_write(struct database *database, database_source *next,
                                    void *context) {
  struct database_row row;
  begin(database, BEGIN_WRITING);
  while (database->status == DATABASE_OK && next(context, &row)) {
    if (row.expected != DATABASE_ANY_RECORD) {
      check_expected(database, &row);
    }
    sqlite3_stmt *upsert = prepared_for(database, UPSERT, row.name);
    if (upsert == NULL) {
      break;
    }
    sqlite3_bind_int64(upsert, 2, row.checksum);
    int code = sqlite3_bind_blob64(upsert, 3, row.record.data, row.record.length, SQLITE_STATIC);
    if (code != SQLITE_OK) {
      succeeded(database, code);
    }
    step(database, upsert);
  }
  return end(database);
}

enum database_status database_delete(struct database *database, struct database_octets name,
                                     int *existed) {
  begin(database, BEGIN_WRITING);
  step(database, prepared_for(database, DELETE, name));
  *existed = sqlite3_changes(database->connection) > 0;
  return end(database);
}

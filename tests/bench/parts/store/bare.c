/* bare STORE NEW: inserts the rows of STORE into a like table in the new file NEW, with one
 * prepared statement in one transaction as durable as a store's. The rows are in memory before the
 * clock starts. Prints the microseconds taken. */
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static void require(int condition, sqlite3 *database) {
  if (!condition) {
    fprintf(stderr, "bare: %s\n", sqlite3_errmsg(database));
    exit(1);
  }
}

static sqlite3 *open_with(const char *path, const char *sql) {
  sqlite3 *database = NULL;
  int code = sqlite3_open_v2(
      path, &database, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, NULL);
  require(code == SQLITE_OK && sqlite3_exec(database, sql, NULL, NULL, NULL) == SQLITE_OK,
          database);
  return database;
}

static sqlite3_stmt *prepare(sqlite3 *database, const char *sql) {
  sqlite3_stmt *statement = NULL;
  require(sqlite3_prepare_v2(database, sql, -1, &statement, NULL) == SQLITE_OK, database);
  return statement;
}

static long long microseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

enum { MOST_ROWS = 100000, COLUMNS = 3 };
static sqlite3_value *rows[MOST_ROWS][COLUMNS];

int main(int argc, char **argv) {
  if (argc != 3) {
    return 2;
  }
  sqlite3 *source = open_with(argv[1], "");
  sqlite3_stmt *select =
      prepare(source, "SELECT name, checksum, record FROM actors ORDER BY rowid");
  size_t count = 0;
  for (; sqlite3_step(select) == SQLITE_ROW; count++) {
    require(count < MOST_ROWS, source);
    for (int i = 0; i < COLUMNS; i++) {
      rows[count][i] = sqlite3_value_dup(sqlite3_column_value(select, i));
    }
  }
  sqlite3 *target = open_with(argv[2], "PRAGMA synchronous = EXTRA;"
                                       "CREATE TABLE actors (name TEXT PRIMARY KEY NOT NULL,"
                                       " checksum INTEGER NOT NULL, record BLOB NOT NULL)");
  sqlite3_stmt *insert = prepare(target, "INSERT INTO actors VALUES (?, ?, ?)");
  long long start = microseconds();
  require(sqlite3_exec(target, "BEGIN", NULL, NULL, NULL) == SQLITE_OK, target);
  for (size_t i = 0; i < count; i++) {
    sqlite3_value **row = rows[i];
    sqlite3_bind_text(insert, 1, (const char *)sqlite3_value_text(row[0]),
                      sqlite3_value_bytes(row[0]), SQLITE_STATIC);
    sqlite3_bind_int64(insert, 2, sqlite3_value_int64(row[1]));
    sqlite3_bind_blob(insert, 3, sqlite3_value_blob(row[2]), sqlite3_value_bytes(row[2]),
                      SQLITE_STATIC);
    require(sqlite3_step(insert) == SQLITE_DONE, target);
    sqlite3_reset(insert);
  }
  require(sqlite3_exec(target, "COMMIT", NULL, NULL, NULL) == SQLITE_OK, target);
  printf("%lld\n", microseconds() - start);
  return 0;
}

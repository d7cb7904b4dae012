/* The C library's files. ECL's own would take *, ? and [ in a name for wildcards.
 *
 * One goal at a time uses a file, but a query may be stopped, and its files closed, while that goal
 * is blocked in a read. So the user borrows the stream, and closes it itself if it finds that
 * somebody has tried to meanwhile. Names and data are base strings, with a character for each byte.
 */
#include "ghc/file.h"

#include "host/data.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/times.h>
#include <unistd.h>

struct file {
  _Atomic(FILE *) stream; /* NULL while it is borrowed, and once it is closed */
  atomic_bool closing;
};

/* VALUE, or else NIL and the system's words for ERROR. */
static cl_object outcome(cl_object value, int error) {
  cl_object reason = error ? ecl_make_simple_base_string(strerror(error), -1) : ECL_NIL;
  ecl_return2(ecl_process_env(), error ? ECL_NIL : value, reason);
}

static char *c_string(cl_object string) {
  size_t length = data_length(string);
  char *text = memcpy(ecl_alloc_atomic(length + 1), data_octets(string), length);
  text[length] = 0;
  return text;
}

static FILE *borrow(cl_object handle) {
  struct file *file = data_address(handle);
  return atomic_exchange(&file->stream, NULL);
}

cl_object ghc_close_file(cl_object handle) {
  struct file *file = data_address(handle);
  atomic_store(&file->closing, true);
  FILE *stream = borrow(handle);
  return outcome(ECL_T, stream && fclose(stream) != 0 ? errno : 0);
}

/* Ends a use of STREAM, and returns its outcome. */
static cl_object give_back(cl_object handle, FILE *stream, cl_object value, int error) {
  struct file *file = data_address(handle);
  clearerr(stream);
  atomic_store(&file->stream, stream);
  if (atomic_load(&file->closing))
    ghc_close_file(handle);
  return outcome(value, error);
}

cl_object ghc_open_file(cl_object name, cl_object mode) {
  struct file *file = ecl_alloc_atomic(sizeof *file);
  cl_object handle = ecl_make_foreign_data(ECL_NIL, 0, file);
  FILE *stream;
  do
    stream = fopen(c_string(name), c_string(mode));
  while (!stream && errno == EINTR);
  if (!stream)
    return outcome(ECL_NIL, errno);
  atomic_init(&file->stream, stream);
  atomic_init(&file->closing, false);
  struct stat status;
  if (fstat(fileno(stream), &status) == 0 && S_ISDIR(status.st_mode)) {
    ghc_close_file(handle);
    return outcome(ECL_NIL, EISDIR);
  }
  return outcome(handle, 0);
}

/* Whether the last transfer fell short because of a signal, and so should go on. */
static bool was_interrupted(FILE *stream) {
  if (!ferror(stream) || errno != EINTR)
    return false;
  clearerr(stream);
  return true;
}

cl_object ghc_read_file(cl_object handle, cl_object count) {
  size_t wanted = ecl_to_size(count);
  cl_object bytes = ecl_alloc_simple_vector(wanted, ecl_aet_bc);
  FILE *stream = borrow(handle);
  if (!stream)
    return outcome(ECL_NIL, EBADF);
  size_t done = 0;
  do
    done += fread(data_octets(bytes) + done, 1, wanted - done, stream);
  while (was_interrupted(stream));
  int error = ferror(stream) ? errno : 0;
  if (done < wanted)
    bytes = cl_subseq(3, bytes, ecl_make_fixnum(0), ecl_make_fixnum(done));
  return give_back(handle, stream, bytes, error);
}

cl_object ghc_write_file(cl_object handle, cl_object bytes) {
  FILE *stream = borrow(handle);
  if (!stream)
    return outcome(ECL_NIL, EBADF);
  size_t done = 0;
  do
    done += fwrite(data_octets(bytes) + done, 1, data_length(bytes) - done, stream);
  while (was_interrupted(stream));
  return give_back(handle, stream, ECL_T, ferror(stream) ? errno : 0);
}

cl_object ghc_seek_file(cl_object handle, cl_object offset, cl_object origin) {
  static const int origins[] = {SEEK_SET, SEEK_CUR, SEEK_END};
  FILE *stream = borrow(handle);
  if (!stream)
    return outcome(ECL_NIL, EBADF);
  int error = fseeko(stream, ecl_fixnum(offset), origins[ecl_fixnum(origin)]) != 0 ? errno : 0;
  return give_back(handle, stream, ecl_make_fixnum(ftello(stream)), error);
}

cl_object ghc_flush_file(cl_object handle) {
  FILE *stream = borrow(handle);
  if (!stream)
    return outcome(ECL_NIL, EBADF);
  return give_back(handle, stream, ECL_T, fflush(stream) != 0 ? errno : 0);
}

cl_object ghc_unlink_file(cl_object name) {
  return outcome(ECL_T, unlink(c_string(name)) != 0 ? errno : 0);
}

cl_object ghc_access_file(cl_object name, cl_object mode) {
  return outcome(ECL_T, access(c_string(name), (int)ecl_fixnum(mode)) != 0 ? errno : 0);
}

cl_object ghc_make_temporary_file(cl_object pattern) {
  char *name = c_string(pattern);
  int descriptor = mkstemp(name);
  if (descriptor < 0)
    return outcome(ECL_NIL, errno);
  close(descriptor);
  return outcome(ecl_make_simple_base_string(name, -1), 0);
}

cl_object ghc_environment_value(cl_object name) {
  const char *value = getenv(c_string(name));
  return outcome(value ? ecl_make_simple_base_string(value, -1) : ECL_NIL, 0);
}

static cl_object milliseconds(clock_t ticks) {
  return ecl_make_fixnum(ticks * 1000 / sysconf(_SC_CLK_TCK));
}

cl_object ghc_process_times(void) {
  struct tms used;
  times(&used);
  return outcome(cl_list(4, milliseconds(used.tms_utime), milliseconds(used.tms_stime),
                         milliseconds(used.tms_cutime), milliseconds(used.tms_cstime)),
                 0);
}

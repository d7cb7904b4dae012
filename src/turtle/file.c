/* Replacing a file whole. See file.h. */
#include "turtle/file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { NEW_FILE_MODE = 0666, NEW_DIRECTORY_MODE = 0777 }; /* less the umask */

/* An open file that will take the place of the target. */
struct replacement {
  int descriptor;
  char name[PATH_MAX];
  char target[PATH_MAX];
};

static bool is_device_or_pipe(const char *path) {
  struct stat status;
  return stat(path, &status) == 0 && !S_ISREG(status.st_mode) && !S_ISDIR(status.st_mode);
}

/* Creates the replacement's file, under a name that nothing in the target's directory has. */
static int create_beside_target(struct replacement *replacement) {
  static atomic_uint serial;
  const char *slash = strrchr(replacement->target, '/');
  const int directory_length = slash ? (int)(slash + 1 - replacement->target) : 0;
  do {
    /* Relaxed: the number orders nothing, and need only differ. */
    /* Relaxed, with no partner: the number need only be unique. */
    unsigned number = atomic_fetch_add_explicit(&serial, 1, memory_order_relaxed);
    if (snprintf(replacement->name, PATH_MAX, "%.*s.act1-%ld-%u", directory_length,
                 replacement->target, (long)getpid(), number) >= PATH_MAX)
      return ENAMETOOLONG;
    replacement->descriptor =
        open(replacement->name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, NEW_FILE_MODE);
  } while (replacement->descriptor < 0 && errno == EEXIST);
  return replacement->descriptor < 0 ? errno : 0;
}

static int open_replacement(struct replacement *replacement, const char *path) {
  struct stat old;
  if (stat(path, &old) != 0) {
    if (errno != ENOENT)
      return errno;
    if (snprintf(replacement->target, PATH_MAX, "%s", path) >= PATH_MAX)
      return ENAMETOOLONG;
    return create_beside_target(replacement);
  }
  if (S_ISDIR(old.st_mode))
    return EISDIR;
  if (access(path, W_OK) != 0 || !realpath(path, replacement->target))
    return errno;
  const int failure = create_beside_target(replacement);
  if (!failure)
    (void)fchmod(replacement->descriptor,
                 old.st_mode & ACCESSPERMS); /* some file systems have none */
  return failure;
}

static int write_and_close(int descriptor, const char *bytes, size_t size) {
  int failure = 0;
  while (size > 0 && !failure) {
    const ssize_t written = write(descriptor, bytes, size);
    if (written >= 0) {
      bytes += written;
      size -= (size_t)written;
    } else if (errno != EINTR) {
      failure = errno;
    }
  }
  return close(descriptor) != 0 && !failure ? errno : failure;
}

int file_check(const char *path) {
  if (is_device_or_pipe(path))
    return access(path, W_OK) == 0 ? 0 : errno;
  struct replacement replacement = {.descriptor = -1};
  const int failure = open_replacement(&replacement, path);
  if (!failure) {
    (void)close(replacement.descriptor);
    (void)unlink(replacement.name);
  }
  return failure;
}

int file_replace(const char *path, const void *bytes, size_t size) {
  if (is_device_or_pipe(path)) {
    /* Opening a pipe that nobody reads must fail, not wait; writing to it may wait. */
    const int descriptor = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
      return errno;
    (void)fcntl(descriptor, F_SETFL, 0);
    return write_and_close(descriptor, bytes, size);
  }
  struct replacement replacement = {.descriptor = -1};
  int failure = open_replacement(&replacement, path);
  if (failure)
    return failure;
  failure = write_and_close(replacement.descriptor, bytes, size);
  if (!failure && rename(replacement.name, replacement.target) != 0)
    failure = errno;
  if (failure)
    (void)unlink(replacement.name);
  return failure;
}

int file_make_directories(const char *path) {
  char prefix[PATH_MAX];
  for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
    if (snprintf(prefix, PATH_MAX, "%.*s", (int)(slash + 1 - path), path) >= PATH_MAX)
      return ENAMETOOLONG;
    if (access(prefix, F_OK) != 0 && mkdir(prefix, NEW_DIRECTORY_MODE) != 0)
      return errno;
  }
  return 0;
}

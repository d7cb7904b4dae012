/* Writing a picture's file, so that a failure leaves the old one whole.
 *
 * Each function returns 0 or an errno value, and follows symbolic links. */
#ifndef ACT1_TURTLE_FILE_H
#define ACT1_TURTLE_FILE_H

#include <stddef.h>

/* Foretells whether file_replace will be allowed, and changes nothing. */
int file_check(const char *path);

/* Writes beside PATH and renames, keeping an old file's permissions. A device or a pipe is
 * written in place. */
int file_replace(const char *path, const void *bytes, size_t size);

/* Makes each missing directory that is followed by a slash in PATH. */
int file_make_directories(const char *path);

#endif

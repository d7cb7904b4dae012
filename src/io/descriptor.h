/* Getting descriptors within the process's limit, and moving octets without blocking. */
#ifndef ACT1_IO_DESCRIPTOR_H
#define ACT1_IO_DESCRIPTOR_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* A shared descriptor, such as standard input, must be left in blocking mode for its other users.
 */
enum descriptor_manner {
  DESCRIPTOR_SOCKET,
  DESCRIPTOR_PIPE,
  DESCRIPTOR_SHARED,
  DESCRIPTOR_LISTENER
};

/* After a call that makes descriptors has failed: is it worth making again? That is so after a
 * signal, or if the soft limit was the cause and has now been raised. Leaves errno as it is. */
bool descriptor_should_retry(void);

/* Takes the result of such a call. Returns the descriptor, perhaps under another number, or the
 * negative of errno. */
int descriptor_settle(int descriptor);

/* A copy that is closed on exec. */
int descriptor_copy(int descriptor);

/* Returns 0 if COUNT more could be opened, which is at most 16. */
int descriptor_check_spare(int count);

/* Both return a count, or an error such as -EAGAIN. A write raises no SIGPIPE. */
ssize_t descriptor_read(int descriptor, enum descriptor_manner manner, void *octets, size_t count);
ssize_t descriptor_write(int descriptor, enum descriptor_manner manner, const void *octets,
                         size_t count);

#endif

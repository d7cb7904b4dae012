/* Bursts: reading or writing many sockets in one system call.
 *
 * That takes an io_uring. Where the system refuses one, or $UV_USE_IO_URING is 0 as for libuv's own
 * use of it, a burst is a call for each socket. The caller must keep interrupts away. */
#ifndef ACT1_IO_BURST_H
#define ACT1_IO_BURST_H

#include <stddef.h>
#include <sys/types.h>

enum { BURST_LARGEST = 256 };

enum burst_direction { BURST_READ, BURST_WRITE };

struct burst_item {
  int descriptor;
  void *octets;
  size_t count;
  ssize_t outcome; /* as from descriptor_read or descriptor_write */
};

/* Once, before any burst. */
void burst_init(void);

/* Sets the outcome of each of the ITEMS, of which there are at most BURST_LARGEST. Never blocks. */
void burst_run(enum burst_direction direction, struct burst_item *items, size_t count);

#endif

/* Channels: what we keep for a stream on a pipe, socket or terminal, so that to block on it is a
 * wait. Such a stream gets one when ACT1-LISP first uses it, and its octets then pass through here,
 * whatever code moves them. Code in CL blocks as before, unless the pipe is a child's. */
#ifndef ACT1_TRANSPARENT_CHANNEL_H
#define ACT1_TRANSPARENT_CHANNEL_H

#include "host/streams.h"
#include "transparent/latch.h"

struct channel {
  struct streams_io plain; /* ECL's own functions */
  bool is_childs;

  /* Under the latch. Octets are kept from when they are read until the call that wanted them
   * returns, so that one that is cut short can move the cursor back. */
  latch reader;
  unsigned char *octets;
  size_t capacity;
  atomic_size_t cursor, length; /* anyone may ask whether they differ */
  atomic_size_t ready;          /* the system has at least this many more */
};

/* The note of a file stream that needs no channel. */
enum { CHANNEL_NONE = 1 };

struct channel *channel_make(cl_object stream);

/* NULL for a regular file, or a device that never blocks. STREAM is an open file stream. */
HOST_INLINE struct channel *channel_of(cl_object stream) {
  uintptr_t note = LOAD_ACQUIRE(streams_note(stream));
  if (HOST_LIKELY(note == CHANNEL_NONE)) {
    return NULL;
  }
  return note != 0 ? (struct channel *)note : channel_make(stream);
}

/* Calls BODY, which reads STREAM, while no other thread does. If it is cut short, the next reader
 * gets all that it had read. */
cl_object channel_call_reading(struct thread *thread, cl_object stream,
                               cl_object (*body)(struct thread *, void *data), void *data);

#endif

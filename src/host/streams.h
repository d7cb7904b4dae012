/* The insides of ECL's own streams.
 *
 * A *leaf* is a stream that holds or moves data itself, and is not a way to other streams. ECL
 * leaves two words unused in a file stream and in a string output stream, and we use those. */
#ifndef ACT1_HOST_STREAMS_H
#define ACT1_HOST_STREAMS_H

#include "host/host.h"

/* A synonym may lead back to itself. Past this depth, streams are left for ECL to follow. */
enum { STREAMS_DEPTH_LIMIT = 64 };

/* Follows synonym, two-way and echo streams, to whatever is read or written in the end. STREAM may
 * be any object, and so may the result. */
cl_object streams_follow(cl_object stream, bool is_output);

/* Is OBJECT one of ECL's own streams, and open? The rest of this file takes only such. */
HOST_INLINE bool streams_is_open(cl_object object) {
  return ECL_ANSI_STREAM_P(object) && !object->stream.closed;
}

HOST_INLINE bool streams_is_file(cl_object stream) {
  return stream->stream.mode <= ecl_smm_io_file;
}

HOST_INLINE bool streams_is_string_input(cl_object stream) {
  return stream->stream.mode == ecl_smm_string_input;
}

HOST_INLINE bool streams_is_output_leaf(cl_object stream) {
  return (stream->stream.mode >= ecl_smm_output && streams_is_file(stream)) ||
         stream->stream.mode == ecl_smm_string_output;
}

/* The list of streams that a broadcast stream writes, or a concatenated one reads. Otherwise NIL.
 */
HOST_INLINE cl_object streams_parts(cl_object stream, bool is_output) {
  return stream->stream.mode == (is_output ? ecl_smm_broadcast : ecl_smm_concatenated)
             ? stream->stream.object0
             : ECL_NIL;
}

/* Both are zero at first. The collector sees a pointer that is kept in the note. */
HOST_INLINE atomic_uintptr_t *streams_word(cl_object leaf) {
  return (atomic_uintptr_t *)&leaf->stream.int1;
}
HOST_INLINE atomic_uintptr_t *streams_note(cl_object leaf) {
  return (atomic_uintptr_t *)&leaf->stream.int0;
}

/* Writes TEXT, a character or a string. */
HOST_INLINE void streams_put(cl_object stream, cl_object text) {
  if (ECL_CHARACTERP(text)) {
    stream->stream.ops->write_char(stream, ECL_CHAR_CODE(text));
  } else {
    stream->stream.ops->write_vector(stream, text, 0, text->vector.fillp);
  }
}

/* Takes any output stream. */
void streams_write(cl_object stream, const ecl_character *text, size_t length);

/* The rest takes file streams, which include pipes, sockets and terminals. */

/* How a stream moves octets. Each stream has a table of its own, used by code in any package. */
struct streams_io {
  cl_index (*read)(cl_object stream, unsigned char *octets, cl_index count);
  cl_index (*write)(cl_object stream, unsigned char *octets, cl_index count);
  void (*flush)(cl_object stream);
  int (*listen)(cl_object stream); /* ECL_LISTEN_AVAILABLE and its kin */
  void (*clear_input)(cl_object stream);
};

struct streams_io streams_get_io(cl_object stream);
/* Replaces those functions that IO has, and that the stream's direction needs. */
void streams_set_io(cl_object stream, const struct streams_io *io);

int streams_descriptor(cl_object stream);

/* Does the C library buffer it? If so, a read does not return until it has all that it asked for.
 */
HOST_INLINE bool streams_is_buffered(cl_object stream) {
  int mode = (uint8_t)stream->stream.mode;
  return mode == ecl_smm_input || mode == ecl_smm_output || mode == ecl_smm_io;
}

/* Do some octets wait that UNREAD-CHAR has put back? A read takes those first. */
HOST_INLINE bool streams_has_unread(cl_object stream) {
  return stream->stream.byte_stack != ECL_NIL;
}

/* The octets in the C library's buffer, and how many more it would take without a system call. */
size_t streams_buffered_input(cl_object stream);
size_t streams_buffered_output(cl_object stream);
size_t streams_output_room(cl_object stream);

/* What ECL remembers of the input so far, apart from the octets themselves. */
struct streams_bookmark {
  cl_object unread, format_table;
  cl_fixnum last_character;
  cl_eformat_decoder decoder;
};

HOST_INLINE struct streams_bookmark streams_bookmark(cl_object stream) {
  const struct ecl_stream *state = &stream->stream;
  return (struct streams_bookmark){state->byte_stack, state->format_table, state->last_char,
                                   state->decoder};
}

HOST_INLINE void streams_return_to(cl_object stream, const struct streams_bookmark *bookmark) {
  struct ecl_stream *state = &stream->stream;
  state->byte_stack = bookmark->unread;
  state->format_table = bookmark->format_table;
  state->last_char = bookmark->last_character;
  state->decoder = bookmark->decoder;
}

#endif

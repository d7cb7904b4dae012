/* A composite stream keeps its parts in two fields, which ECL's private header gives names to. */
#include "host/streams.h"

#include <stdio.h>
#include <stdio_ext.h>

#include "host/dynamic.h"

cl_object streams_follow(cl_object stream, bool is_output) {
  for (int depth = 0; depth < STREAMS_DEPTH_LIMIT && streams_is_open(stream); depth++) {
    int mode = (uint8_t)stream->stream.mode;
    if (mode == ecl_smm_synonym) {
      stream = ecl_symbol_value(stream->stream.object0);
    } else if (mode == ecl_smm_two_way || mode == ecl_smm_echo) {
      stream = is_output ? stream->stream.object1 : stream->stream.object0;
    } else {
      break;
    }
  }
  return stream;
}

static void write_at_depth(cl_object stream, const ecl_character *text, size_t length, int depth) {
  stream = streams_follow(stream, true);
  bool is_open = streams_is_open(stream);
  if (is_open && streams_parts(stream, true) != ECL_NIL && depth < STREAMS_DEPTH_LIMIT &&
      stream->stream.object1 == OBJNULL) { /* a spool is a broadcast stream that has this set */
    for (cl_object rest = streams_parts(stream, true); rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
      write_at_depth(ECL_CONS_CAR(rest), text, length, depth + 1);
    }
  } else if (is_open && streams_is_file(stream)) { /* in blocks, and not a character at a time */
    union cl_lispunion string = {.string = {.t = t_string,
                                            .elttype = ecl_aet_ch,
                                            .displaced = ECL_NIL,
                                            .dim = length,
                                            .fillp = length,
                                            .self = (ecl_character *)text}};
    stream->stream.ops->write_vector(stream, &string, 0, length);
  } else {
    for (size_t index = 0; index < length; index++) {
      if (is_open) {
        stream->stream.ops->write_char(stream, text[index]);
      } else {
        ecl_write_char(text[index], stream);
      }
    }
  }
}

void streams_write(cl_object stream, const ecl_character *text, size_t length) {
  write_at_depth(stream, text, length, 0);
}

struct streams_io streams_get_io(cl_object stream) {
  const struct ecl_file_ops *ops = stream->stream.ops;
  return (struct streams_io){ops->read_byte8, ops->write_byte8, ops->force_output, ops->listen,
                             ops->clear_input};
}

void streams_set_io(cl_object stream, const struct streams_io *io) {
  struct ecl_file_ops *ops = stream->stream.ops;
  if (ecl_input_stream_p(stream)) {
    ops->read_byte8 = io->read != NULL ? io->read : ops->read_byte8;
    ops->listen = io->listen != NULL ? io->listen : ops->listen;
    ops->clear_input = io->clear_input != NULL ? io->clear_input : ops->clear_input;
  }
  if (ecl_output_stream_p(stream)) {
    ops->write_byte8 = io->write != NULL ? io->write : ops->write_byte8;
    ops->force_output = io->flush != NULL ? io->flush : ops->force_output;
    ops->finish_output = io->flush != NULL ? io->flush : ops->finish_output;
  }
}

int streams_descriptor(cl_object stream) {
  return streams_is_buffered(stream) ? fileno(stream->stream.file.stream)
                                     : (int)stream->stream.file.descriptor;
}

size_t streams_buffered_input(cl_object stream) {
  if (!streams_is_buffered(stream)) {
    return 0;
  }
  FILE *file = stream->stream.file.stream;
#ifdef __GLIBC__
  return (size_t)(file->_IO_read_end - file->_IO_read_ptr);
#else
  return __freadahead(file);
#endif
}

size_t streams_buffered_output(cl_object stream) {
  return streams_is_buffered(stream) ? __fpending(stream->stream.file.stream) : 0;
}

size_t streams_output_room(cl_object stream) {
  if (!streams_is_buffered(stream) || __flbf(stream->stream.file.stream)) {
    return 0;
  }
  size_t size = __fbufsize(stream->stream.file.stream);
  size_t used = streams_buffered_output(stream);
  return size > used ? size - used - 1 : 0;
}

/* Buffers: the octets that a device has read and not yet given out, or has yet to write.
 *
 * A buffer is in the collected heap, and holds only a small block while it is empty. Its device's
 * lock guards it. */
#include "io/burst.h"
#include "io/descriptor.h"
#include "io/loop.h"
#include "io/primitives.h"
#include "text/utf8.h"

enum { LONGEST_CHARACTER = 4, LARGEST_IDLE_BLOCK = 256, LAST_OF_ASCII = 0x7F };

struct buffer {
  uint8_t *block;
  size_t start, end, capacity;
  size_t scanned;   /* this many octets from the start are known to hold no newline */
  bool is_skipping; /* the first line has been refused, and the next take_line passes over it */
  int failure;      /* of a write in a burst, for the next drain to report; or 0 */
};

static cl_object more, too_long, invalid; /* keywords, which are never collected */

static struct buffer *buffer_of(cl_object handle) {
  return data_address(handle);
}

static size_t size_of(const struct buffer *buffer) {
  return buffer->end - buffer->start;
}

static const uint8_t *front(const struct buffer *buffer) {
  return buffer->block + buffer->start;
}

static void drop(struct buffer *buffer, size_t count) {
  buffer->start += count;
  buffer->scanned = 0;
  if (buffer->start == buffer->end) {
    buffer->start = buffer->end = 0;
    if (buffer->capacity > LARGEST_IDLE_BLOCK) {
      *buffer = (struct buffer){.is_skipping = buffer->is_skipping};
    }
  }
}

/* Moves the contents to a new block, which has room for so many octets before and after them. */
static void reallocate(struct buffer *buffer, size_t before, size_t after) {
  size_t size = size_of(buffer);
  uint8_t *block = ecl_alloc_atomic(before + size + after);
  if (size > 0) {
    memcpy(block + before, front(buffer), size);
  }
  buffer->block = block;
  buffer->start = before;
  buffer->end = before + size;
  buffer->capacity = before + size + after;
}

/* Where COUNT more octets may be put. COUNT is not 0. */
static uint8_t *make_room(struct buffer *buffer, size_t count) {
  if (buffer->capacity - buffer->end < count) {
    reallocate(buffer, 0, count + size_of(buffer));
  }
  return buffer->block + buffer->end;
}

static cl_object make_buffer(void) {
  struct buffer *buffer = ecl_alloc(sizeof *buffer);
  *buffer = (struct buffer){0};
  return primitive_value(ecl_make_pointer(buffer));
}

cl_object io_size(cl_object handle) {
  return ecl_make_fixnum(size_of(buffer_of(handle)));
}

static cl_object clear(cl_object handle) {
  *buffer_of(handle) = (struct buffer){0};
  return primitive_value(ECL_NIL);
}

cl_object io_fill(cl_object handle, cl_object descriptor, cl_object manner) {
  uint8_t octets[LOOP_LARGEST_READ];
  struct buffer *buffer = buffer_of(handle);
  ssize_t count = loop_read(primitive_int(descriptor), primitive_int(manner), octets);
  if (count > 0) {
    memcpy(make_room(buffer, (size_t)count), octets, (size_t)count);
    buffer->end += (size_t)count;
  }
  return primitive_box(count);
}

cl_object io_drain(cl_object handle, cl_object descriptor, cl_object manner) {
  struct buffer *buffer = buffer_of(handle);
  ssize_t count = size_of(buffer) == 0 || buffer->failure != 0
                      ? buffer->failure
                      : descriptor_write(primitive_int(descriptor), primitive_int(manner),
                                         front(buffer), size_of(buffer));
  if (count > 0) {
    drop(buffer, (size_t)count);
  }
  return primitive_box(count);
}

static cl_object drain_sockets(cl_object buffers, cl_object descriptors, cl_object how_many) {
  struct burst_item items[BURST_LARGEST];
  size_t count = (size_t)ecl_fixnum(how_many);
  for (size_t index = 0; index < count; index++) {
    const struct buffer *buffer = buffer_of(data_elements(buffers)[index]);
    items[index] = (struct burst_item){primitive_int(data_elements(descriptors)[index]),
                                       buffer->block + buffer->start, size_of(buffer), 0};
  }
  burst_run(BURST_WRITE, items, count);
  for (size_t index = 0; index < count; index++) {
    struct buffer *buffer = buffer_of(data_elements(buffers)[index]);
    if (items[index].outcome > 0) {
      drop(buffer, (size_t)items[index].outcome);
    } else if (items[index].outcome != -EAGAIN && buffer->failure == 0) {
      buffer->failure = (int)items[index].outcome;
    }
  }
  return primitive_value(ECL_NIL);
}

/* Most text is ASCII, and can be copied without being measured first. Returns false, having added
 * nothing, if this is not. */
static bool put_ascii(struct buffer *buffer, cl_object text, bool ends_line) {
  size_t length = data_length(text);
  if (length == 0 || ECL_BASE_STRING_P(text)) {
    return false;
  }
  const ecl_character *characters = data_characters(text);
  uint8_t *place = make_room(buffer, length + 1);
  for (size_t index = 0; index < length; index++) {
    if (characters[index] > LAST_OF_ASCII) {
      return false;
    }
    place[index] = (uint8_t)characters[index];
  }
  place[length] = '\n';
  buffer->end += length + ends_line;
  return true;
}

cl_object io_put(cl_object handle, cl_object data, cl_object ends_line) {
  struct buffer *buffer = buffer_of(handle);
  bool is_text = ECL_STRINGP(data);
  if (is_text && data_length(data) < LARGEST_IDLE_BLOCK &&
      put_ascii(buffer, data, !Null(ends_line))) {
    return ECL_T;
  }
  size_t length = is_text ? utf8_length(data) : data_length(data);
  if (length == UTF8_INVALID) {
    return ECL_NIL;
  }
  size_t total = length + !Null(ends_line);
  if (total > 0) {
    uint8_t *place = make_room(buffer, total);
    if (!is_text) {
      memcpy(place, data_octets(data), length);
    } else if (!utf8_write(data, place, length)) {
      return ECL_NIL;
    }
    if (total > length) {
      place[length] = '\n';
    }
    buffer->end += total;
  }
  return ECL_T;
}

/* The octets before the first newline, or all of them if there is none. */
static size_t line_length(struct buffer *buffer) {
  size_t size = size_of(buffer);
  const uint8_t *newline =
      buffer->scanned < size ? memchr(front(buffer) + buffer->scanned, '\n', size - buffer->scanned)
                             : NULL;
  buffer->scanned = newline != NULL ? (size_t)(newline - front(buffer)) : size;
  return buffer->scanned;
}

static cl_object take_line(cl_object handle, cl_object limit, cl_object is_last,
                           cl_object keeps_return) {
  struct buffer *buffer = buffer_of(handle);
  if (buffer->is_skipping) {
    size_t refused = line_length(buffer);
    buffer->is_skipping = refused == size_of(buffer);
    drop(buffer, refused + !buffer->is_skipping);
  }
  size_t length = line_length(buffer);
  bool is_whole = length < size_of(buffer);
  bool has_return = length > 0 && front(buffer)[length - 1] == '\r';
  if (length - has_return > (size_t)ecl_fixnum(limit)) {
    buffer->is_skipping = true;
    return primitive_value(too_long);
  }
  if (!is_whole && (Null(is_last) || length == 0)) {
    return primitive_value(more);
  }
  cl_object line =
      utf8_read(front(buffer), length - (is_whole && has_return && Null(keeps_return)));
  if (Null(line)) {
    buffer->is_skipping = true;
    return primitive_value(invalid);
  }
  drop(buffer, length + is_whole);
  ecl_return2(ecl_process_env(), line, ecl_make_bool(!is_whole));
}

static cl_object take_octets(cl_object handle, cl_object count) {
  struct buffer *buffer = buffer_of(handle);
  size_t length = (size_t)ecl_fixnum(count);
  cl_object octets = ecl_alloc_simple_vector(length, ecl_aet_b8);
  if (length > 0) {
    memcpy(data_octets(octets), front(buffer), length);
    buffer->is_skipping = false;
    drop(buffer, length);
  }
  return primitive_value(octets);
}

/* Could more octets make a character of these, which are not one yet? */
static bool is_partial(const uint8_t *octets, size_t count) {
  size_t width = 2 + (octets[0] >= 0xE0) + (octets[0] >= 0xF0);
  bool could = octets[0] >= 0xC2 && octets[0] <= 0xF4 && count < width;
  for (size_t index = 1; could && index < count; index++) {
    could = (octets[index] & 0xC0) == 0x80;
  }
  return could;
}

static cl_object take_character(cl_object handle, cl_object is_last) {
  struct buffer *buffer = buffer_of(handle);
  if (size_of(buffer) == 0) {
    return primitive_value(more);
  }
  uint32_t code = 0;
  size_t width = utf8_take(front(buffer), size_of(buffer), &code);
  if (width == 0 && Null(is_last) && is_partial(front(buffer), size_of(buffer))) {
    return primitive_value(more);
  }
  buffer->is_skipping = false;
  drop(buffer, width > 0 ? width : 1);
  return primitive_value(width > 0 ? ECL_CODE_CHAR(code) : invalid);
}

static cl_object put_back(cl_object handle, cl_object octets) {
  struct buffer *buffer = buffer_of(handle);
  size_t length = data_length(octets);
  if (buffer->start < length) {
    reallocate(buffer, length + LONGEST_CHARACTER, 0);
  }
  buffer->start -= length;
  buffer->scanned = 0;
  memcpy(buffer->block + buffer->start, data_octets(octets), length);
  return primitive_value(ECL_NIL);
}

void buffer_init(void) {
  more = ecl_make_keyword("MORE");
  too_long = ecl_make_keyword("TOO-LONG");
  invalid = ecl_make_keyword("INVALID");
  PRIMITIVE("%MAKE-BUFFER", make_buffer, 0);
  PRIMITIVE("%CLEAR", clear, 1);
  PRIMITIVE("%DRAIN-SOCKETS", drain_sockets, 3);
  PRIMITIVE("%TAKE-LINE", take_line, 4);
  PRIMITIVE("%TAKE-OCTETS", take_octets, 2);
  PRIMITIVE("%TAKE-CHARACTER", take_character, 2);
  PRIMITIVE("%PUT-BACK", put_back, 2);
}

/* We never read further ahead than ECL would, since a child or the line editor may share the
 * descriptor. Nor do we change its mode: we wait until it is ready, and then move no more than it
 * can take or give at once. */
#include "transparent/channel.h"
#include "waiting/stop.h"

#include <limits.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/select.h>
#include <sys/stat.h>
#include <unistd.h>

enum { KEPT_CAPACITY = 1 << 16 }; /* a larger buffer is dropped once it is empty */

struct reading {
  cl_object stream;
  struct channel *channel;
  cl_object (*body)(struct thread *, void *data);
  void *data;
  struct reading *outer;
  /* It is in a wait. Whatever else runs on this thread, such as the debugger, is no part of it. */
  volatile bool is_waiting;
};

static __thread struct reading *innermost __attribute__((tls_model("initial-exec")));

static size_t smaller(size_t one, size_t other) {
  return one < other ? one : other;
}

/* For a stream that is known to have a channel. */
static struct channel *attached(cl_object stream) {
  return (struct channel *)LOAD_ACQUIRE(streams_note(stream));
}

static void await(cl_object stream, bool is_output) {
  cl_funcall(4, LISP_SYMBOL("%WAIT-FOR-DESCRIPTOR"), ecl_make_fixnum(streams_descriptor(stream)),
             ecl_make_bool(is_output), stream);
  if (!streams_is_open(stream)) { /* by another thread, meanwhile */
    FEclosed_stream(stream);
  }
}

/* Input */

static size_t kept(const struct channel *channel) {
  size_t cursor = LOAD_RELAXED(&channel->cursor);
  size_t length = LOAD_RELAXED(&channel->length);
  return length > cursor ? length - cursor : 0;
}

/* Returns how many octets can be read at once. At the end of input that is 1. */
static size_t await_input(struct reading *reading) {
  cl_object stream = reading->stream;
  size_t count = streams_is_buffered(stream) ? streams_buffered_input(stream)
                                             : LOAD_RELAXED(&reading->channel->ready);
  if (count > 0) {
    return count;
  }
  reading->is_waiting = true;
  send_safe_point(context_current()); /* or an endless line could not be stopped */
  if (streams_buffered_output(stream) > 0) {
    ecl_force_output(stream);
  }
  await(stream, false);
  reading->is_waiting = false;
  int ready = 0;
  if (streams_is_buffered(stream) || ioctl(streams_descriptor(stream), FIONREAD, &ready) != 0) {
    return 1;
  }
  return ready > 0 ? (size_t)ready : 1;
}

/* Adds up to WANTED octets to those that are kept, and none only at the end of input. */
static void fetch(struct reading *reading, size_t wanted) {
  struct channel *channel = reading->channel;
  size_t ready = await_input(reading);
  size_t count = smaller(wanted, ready);
  size_t length = LOAD_RELAXED(&channel->length);
  if (length + count > channel->capacity) {
    size_t capacity = 2 * (length + count) + PIPE_BUF / 16;
    unsigned char *octets = ecl_alloc_atomic(capacity);
    if (length > 0) {
      memcpy(octets, channel->octets, length);
    }
    channel->octets = octets;
    channel->capacity = capacity;
  }
  count = channel->plain.read(reading->stream, channel->octets + length, count);
  STORE_RELAXED(&channel->length, length + count);
  STORE_RELAXED(&channel->ready, count > 0 ? ready - count : 0);
}

static size_t read_waiting(struct reading *reading, unsigned char *octets, size_t wanted) {
  struct channel *channel = reading->channel;
  size_t done = 0;
  while (done < wanted && streams_has_unread(reading->stream)) {
    done += channel->plain.read(reading->stream, octets + done, 1);
  }
  while (done < wanted) {
    if (kept(channel) == 0) {
      fetch(reading, wanted - done);
    }
    size_t count = smaller(wanted - done, kept(channel));
    if (count == 0) {
      break;
    }
    size_t cursor = LOAD_RELAXED(&channel->cursor);
    memcpy(octets + done, channel->octets + cursor, count);
    STORE_RELAXED(&channel->cursor, cursor + count);
    done += count;
  }
  return done;
}

static void end_reading(const struct reading *reading) {
  struct channel *channel = reading->channel;
  innermost = reading->outer;
  for (const struct reading *outer = innermost; outer != NULL; outer = outer->outer) {
    if (outer->channel == channel) {
      return;
    }
  }
  if (kept(channel) == 0) {
    STORE_RELAXED(&channel->length, 0);
    STORE_RELAXED(&channel->cursor, 0);
    if (channel->capacity > KEPT_CAPACITY) {
      channel->capacity = 0;
      channel->octets = NULL;
    }
  }
}

static cl_object read_latched(struct thread *thread, void *data) {
  cl_env_ptr env = thread_env(thread);
  struct reading *reading = data;
  struct channel *channel = reading->channel;
  const size_t start = LOAD_RELAXED(&channel->cursor);
  const struct streams_bookmark bookmark = streams_bookmark(reading->stream);
  latch_make_room(thread_context(thread));
  DYNAMIC_TRY(env) {
    innermost = reading;
    cl_object result = reading->body(thread, reading->data);
    end_reading(reading);
    dynamic_end_try(env);
    return result;
  }
  if (reading->is_waiting || latch_exit_is_stop(thread)) {
    STORE_RELAXED(&channel->cursor, smaller(start, LOAD_RELAXED(&channel->cursor)));
    streams_return_to(reading->stream, &bookmark);
  }
  end_reading(reading);
  dynamic_resume_exit(env, dynamic_suspend_exit(env));
}

cl_object channel_call_reading(struct thread *thread, cl_object stream,
                               cl_object (*body)(struct thread *, void *data), void *data) {
  struct reading reading = {stream, attached(stream), body, data, innermost, false};
  return latch_call(thread, &reading.channel->reader, stream, read_latched, &reading);
}

struct request {
  unsigned char *octets;
  size_t count;
};

static cl_object read_request(struct thread *thread, void *data) {
  (void)thread;
  const struct request *request = data;
  return ecl_make_fixnum(read_waiting(innermost, request->octets, request->count));
}

static cl_index read_octets(cl_object stream, unsigned char *octets, cl_index count) {
  struct channel *channel = attached(stream);
  if (innermost != NULL && innermost->channel == channel && !innermost->is_waiting) {
    return read_waiting(innermost, octets, count);
  }
  if (kept(channel) > 0 || (channel->is_childs && streams_buffered_input(stream) < count &&
                            stop_is_possible(thread_current()))) {
    return (cl_index)ecl_fixnum(channel_call_reading(thread_current(), stream, read_request,
                                                     &(struct request){octets, count}));
  }
  STORE_RELAXED(&channel->ready, 0);
  return channel->plain.read(stream, octets, count);
}

/* ECL listens with select, which ends the process if it is given a descriptor as high as this. */
static bool is_past_select(cl_object stream) {
  return streams_descriptor(stream) >= FD_SETSIZE;
}

static int listen_by_poll(cl_object stream) {
  struct pollfd descriptor = {.fd = streams_descriptor(stream), .events = POLLIN};
  struct stat status;
  if (streams_has_unread(stream) || streams_buffered_input(stream) > 0) {
    return ECL_LISTEN_AVAILABLE;
  }
  if (fstat(descriptor.fd, &status) == 0 && S_ISREG(status.st_mode)) {
    return lseek(descriptor.fd, 0, SEEK_CUR) < status.st_size ? ECL_LISTEN_AVAILABLE
                                                              : ECL_LISTEN_EOF;
  }
  if (poll(&descriptor, 1, 0) <= 0) {
    return ECL_LISTEN_NO_CHAR;
  }
  return descriptor.revents & POLLIN ? ECL_LISTEN_AVAILABLE : ECL_LISTEN_EOF;
}

static void clear_by_poll(cl_object stream) {
  unsigned char octet;
  while (listen_by_poll(stream) == ECL_LISTEN_AVAILABLE &&
         streams_get_io(stream).read(stream, &octet, 1) == 1) {
  }
}

static int listen_to_channel(cl_object stream) {
  const struct channel *channel = attached(stream);
  if (kept(channel) > 0) {
    return ECL_LISTEN_AVAILABLE;
  }
  return is_past_select(stream) ? listen_by_poll(stream) : channel->plain.listen(stream);
}

static void clear_channel(cl_object stream) {
  struct channel *channel = attached(stream);
  unsigned char octet;
  while (kept(channel) > 0) {
    read_octets(stream, &octet, 1);
  }
  (is_past_select(stream) ? clear_by_poll : channel->plain.clear_input)(stream);
}

/* Output */

/* Only a call from ACT1-LISP holds the stream's latch, and not all work can be stopped. */
static bool should_wait_to_write(cl_object stream) {
  struct thread *thread = thread_of(context_of_thread);
  return thread != NULL && latch_is_held(thread, streams_word(stream)) && stop_is_possible(thread);
}

static void flush(cl_object stream) {
  if (streams_buffered_output(stream) > 0 && should_wait_to_write(stream)) {
    await(stream, true);
  }
  attached(stream)->plain.flush(stream);
}

/* A descriptor that is ready takes PIPE_BUF octets, so the buffer is kept from holding more. Even a
 * write that blocks needs the loop: a signal may cut it short, and ECL would drop the rest. */
static cl_index write_octets(cl_object stream, unsigned char *octets, cl_index count) {
  const struct channel *channel = attached(stream);
  bool waits = should_wait_to_write(stream);
  for (size_t done = 0; done < count;) {
    size_t part = waits ? smaller(count - done, PIPE_BUF) : count - done;
    if (waits &&
        (part > streams_output_room(stream) || part + streams_buffered_output(stream) > PIPE_BUF)) {
      flush(stream);
      await(stream, true);
    }
    done += channel->plain.write(stream, octets + done, part);
  }
  return count;
}

struct channel *channel_make(cl_object stream) {
  static const struct streams_io waiting = {read_octets, write_octets, flush, listen_to_channel,
                                            clear_channel};
  static const struct streams_io polling = {.listen = listen_by_poll, .clear_input = clear_by_poll};
  int descriptor = streams_descriptor(stream);
  struct stat status;
  struct channel *channel = NULL;
  if (fstat(descriptor, &status) == 0 && (S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode) ||
                                          (S_ISCHR(status.st_mode) && isatty(descriptor)))) {
    channel = thread_allocate(thread_current(), sizeof *channel);
    channel->plain = streams_get_io(stream);
  }
  /* Of threads that race here, the first to set the note read the functions before any changed. */
  uintptr_t none = 0;
  atomic_compare_exchange_strong(streams_note(stream), &none,
                                 channel != NULL ? (uintptr_t)channel : CHANNEL_NONE);
  if (channel != NULL || is_past_select(stream)) {
    streams_set_io(stream, channel != NULL ? &waiting : &polling);
  }
  return channel_of(stream);
}

/* Each of ECL's file streams has a function of its own for writing octets, which we wrap. */
#include "host/status_line.h"

#include <errno.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "host/dynamic.h"
#include "host/streams.h"

enum { USUAL_WIDTH = 80, LONGEST_TEXT = 2048 };

#define ERASE_BELOW "\033[J"
/* Down a row, scrolling if need be; save the place; write; go back there, and up. */
#define BELOW_CURSOR "\033D\0337\r%.*s\033[K\0338\033[A"
#define AT_CURSOR "\r%.*s\033[K\r"

struct watch {
  struct watch *next;
  cl_object stream;
  struct streams_io plain;
};

/* The lock is held with interrupts deferred, and never round a call of Lisp or of a stream. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static _Atomic(struct watch *) watches; /* never removed, since a writer may be looking for one */
static struct {
  int descriptor, length, writers;
  bool is_drawn, is_mid_line;
  char text[LONGEST_TEXT];
} line;

static void put(const char *text, size_t length) {
  while (length > 0) {
    ssize_t count = TEMP_FAILURE_RETRY(write(line.descriptor, text, length));
    if (count <= 0) {
      return;
    }
    text += count;
    length -= (size_t)count;
  }
}

static void erase(void) {
  if (line.is_drawn) {
    put(ERASE_BELOW, strlen(ERASE_BELOW));
    line.is_drawn = false;
  }
}

/* A line editor turns canonical input off, and a job in the background should be silent. */
static bool is_ours_to_draw_on(int descriptor) {
  struct termios modes;
  pid_t foreground = tcgetpgrp(descriptor);
  return tcgetattr(descriptor, &modes) == 0 && (modes.c_lflag & ICANON) != 0 &&
         (foreground <= 0 || foreground == getpgrp());
}

static void draw(void) {
  if (line.length > 0 && line.writers == 0 && is_ours_to_draw_on(line.descriptor)) {
    char text[LONGEST_TEXT + sizeof BELOW_CURSOR];
    int length = snprintf(text, sizeof text, line.is_mid_line ? BELOW_CURSOR : AT_CURSOR,
                          line.length, line.text);
    put(text, (size_t)length);
    line.is_drawn = true;
  }
}

static void enter(cl_env_ptr env) {
  dynamic_defer_interrupts(env);
  pthread_mutex_lock(&lock);
}

static void leave(cl_env_ptr env) {
  pthread_mutex_unlock(&lock);
  dynamic_allow_interrupts(env);
}

static const struct watch *watch_of(cl_object stream) {
  const struct watch *watch = atomic_load(&watches);
  while (watch != NULL && watch->stream != stream) {
    watch = watch->next;
  }
  return watch;
}

/* A terminal's stream holds back at most an unfinished line, which it sends at its next write or
 * flush. If a write unwinds, the line stays away until it has been erased. */
static bool begin_writing(cl_env_ptr env) {
  enter(env);
  bool is_shown = line.length > 0;
  line.writers += is_shown;
  erase();
  leave(env);
  return is_shown;
}

static void end_writing(cl_env_ptr env, bool was_counted, const unsigned char *last) {
  enter(env);
  line.writers -= was_counted && line.writers > 0;
  line.is_mid_line = last != NULL ? *last != '\n' : line.is_mid_line;
  if (!line.is_mid_line || last == NULL) {
    draw();
  }
  leave(env);
}

static cl_index write_octets(cl_object stream, unsigned char *octets, cl_index count) {
  cl_env_ptr env = ecl_process_env();
  bool was_counted = begin_writing(env);
  cl_index written = watch_of(stream)->plain.write(stream, octets, count);
  end_writing(env, was_counted, written > 0 ? &octets[written - 1] : NULL);
  return written;
}

static void flush(cl_object stream) {
  cl_env_ptr env = ecl_process_env();
  bool was_counted = begin_writing(env);
  watch_of(stream)->plain.flush(stream);
  end_writing(env, was_counted, NULL);
}

int status_line_watch(cl_object stream) {
  const char *kind = getenv("TERM");
  stream = streams_follow(stream, true);
  if (!streams_is_open(stream) || !streams_is_file(stream) || !streams_is_output_leaf(stream) ||
      !isatty(streams_descriptor(stream)) || (kind != NULL && strcmp(kind, "dumb") == 0)) {
    return -1;
  }
  cl_env_ptr env = ecl_process_env();
  if (watch_of(stream) == NULL) {
    dynamic_defer_interrupts(env);
    struct watch *watch = GC_malloc_uncollectable(sizeof *watch);
    pthread_mutex_lock(&lock);
    if (watch != NULL && watch_of(stream) == NULL) {
      *watch = (struct watch){atomic_load(&watches), stream, streams_get_io(stream)};
      atomic_store(&watches, watch);
      line.is_mid_line |= stream->stream.column > 0;
      streams_set_io(stream, &(struct streams_io){.write = write_octets, .flush = flush});
    }
    leave(env);
  }
  return streams_descriptor(stream);
}

int status_line_width(int descriptor) {
  struct winsize size;
  return ioctl(descriptor, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : USUAL_WIDTH;
}

void status_line_show(int descriptor, const uint8_t *text, size_t length) {
  cl_env_ptr env = ecl_process_env();
  length = length < LONGEST_TEXT ? length : LONGEST_TEXT;
  enter(env);
  if (length == 0) {
    erase();
    line.length = line.writers = 0;
  } else if (!line.is_drawn || (int)length != line.length || memcmp(line.text, text, length) != 0) {
    line.descriptor = descriptor;
    line.length = (int)length;
    memcpy(line.text, text, length);
    draw();
  }
  leave(env);
}

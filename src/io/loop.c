/* libuv's streams would do all reading and writing on the loop's thread. We only poll through it,
 * so that a handler's write is one system call on its own thread. */
#include "io/loop.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "io/descriptor.h"

/* libuv ends the process if it cannot have some of the descriptors that a loop needs. */
enum { DESCRIPTORS_OF_LOOP = 8 };
enum { MICROSECOND = 1000, SECOND = 1000000000 }; /* in nanoseconds */

struct watch {
  union {
    uv_handle_t any;
    uv_poll_t poll;
    uv_idle_t idle; /* for what cannot be polled and is always ready, such as a file */
  } handle;
  int descriptor, events;
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uv_loop_t loop;
static uv_async_t alarm_bell;
static sem_t summons;
static void (*announce)(int descriptor, int events);
static struct watch **watches; /* by descriptor */
static size_t watch_capacity;
static bool is_turning;
static atomic_bool needs_turn; /* libuv tells the kernel of a new watch only in its next turn */

uv_loop_t *loop_lock(void) {
  pthread_mutex_lock(&lock);
  return &loop;
}

void loop_unlock(void) {
  pthread_mutex_unlock(&lock);
}

static int start(void) {
  sem_init(&summons, 0, 0);
  int error = descriptor_check_spare(DESCRIPTORS_OF_LOOP);
  if (error == 0 && (error = uv_loop_init(&loop)) == 0 &&
      (error = uv_async_init(&loop, &alarm_bell, NULL)) != 0) {
    uv_loop_close(&loop);
  }
  return error;
}

int loop_open(void (*on_ready)(int descriptor, int events)) {
  loop_lock();
  int error = announce == NULL ? start() : 0;
  if (error == 0) {
    announce = on_ready;
  }
  loop_unlock();
  return error;
}

static bool make_room_for(size_t descriptor) {
  if (descriptor < watch_capacity) {
    return true;
  }
  size_t capacity = 2 * (descriptor + 1);
  struct watch **larger = realloc(watches, capacity * sizeof *watches);
  if (larger == NULL) {
    return false;
  }
  memset(larger + watch_capacity, 0, (capacity - watch_capacity) * sizeof *watches);
  watches = larger;
  watch_capacity = capacity;
  return true;
}

int loop_add(int descriptor, bool is_shared) {
  struct watch *watch = calloc(1, sizeof *watch);
  int flags = is_shared ? fcntl(descriptor, F_GETFL) : -1;
  int error = -ENOMEM;
  loop_lock();
  if (watch != NULL && make_room_for((size_t)descriptor)) {
    error = uv_poll_init(&loop, &watch->handle.poll, descriptor);
    error = error == -EPERM ? uv_idle_init(&loop, &watch->handle.idle) : error;
  }
  if (error == 0) {
    watch->descriptor = descriptor;
    watches[descriptor] = watch;
  } else {
    free(watch);
  }
  loop_unlock();
  if (flags >= 0) {
    fcntl(descriptor, F_SETFL, flags);
  }
  return error;
}

static void call_out(const struct watch *watch, int events) {
  int descriptor = watch->descriptor;
  loop_unlock();
  announce(descriptor, events);
  loop_lock();
}

static void on_poll(uv_poll_t *handle, int status, int events) {
  _Static_assert((int)LOOP_READABLE == UV_READABLE && (int)LOOP_WRITABLE == UV_WRITABLE,
                 "our events must be libuv's");
  call_out((struct watch *)handle,
           status < 0 ? LOOP_FAILED | LOOP_READABLE | LOOP_WRITABLE : events);
}

static void on_idle(uv_idle_t *handle) {
  needs_turn = true;
  call_out((struct watch *)handle, ((struct watch *)handle)->events);
}

void loop_watch(int descriptor, int events) {
  loop_lock();
  struct watch *watch = watches[descriptor];
  watch->events = events;
  if (watch->handle.any.type == UV_POLL) {
    uv_poll_start(&watch->handle.poll, events, on_poll);
  } else if (events != 0) {
    uv_idle_start(&watch->handle.idle, on_idle);
  } else {
    uv_idle_stop(&watch->handle.idle);
  }
  bool must_wake = events != 0 && !atomic_exchange(&needs_turn, true) && !is_turning;
  loop_unlock();
  if (must_wake) {
    loop_wake();
  }
}

static void free_watch(uv_handle_t *handle) {
  free(handle);
}

void loop_close(int descriptor) {
  loop_lock();
  uv_close(&watches[descriptor]->handle.any, free_watch);
  watches[descriptor] = NULL;
  loop_unlock();
  close(descriptor);
}

void loop_turn(void) {
  loop_lock();
  needs_turn = false;
  is_turning = true;
  uv_run(&loop, UV_RUN_NOWAIT);
  is_turning = false;
  loop_unlock();
}

/* Outside libuv, which would go back to sleep after a signal, and cannot be unwound from. */
void loop_sleep(int milliseconds) {
  if (!needs_turn) {
    poll(&(struct pollfd){.fd = uv_backend_fd(&loop), .events = POLLIN}, 1, milliseconds);
  }
}

void loop_wake(void) {
  uv_async_send(&alarm_bell);
}

void loop_stand_by(int microseconds) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  int64_t nanoseconds = time.tv_nsec + (int64_t)microseconds * MICROSECOND;
  time = (struct timespec){time.tv_sec + nanoseconds / SECOND, nanoseconds % SECOND};
  sem_clockwait(&summons, CLOCK_MONOTONIC, &time);
}

void loop_summon(void) {
  sem_post(&summons);
}

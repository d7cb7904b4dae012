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

#include "io/burst.h"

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
  enum descriptor_manner manner;
  const struct burst_item *early; /* what has been read from it and not yet taken; or NULL */
  bool is_bulky;                  /* its last read was too large to have been made early */
};

/* An early read has room for an ordinary packet. */
enum { EARLY_READ_SIZE = 1536 };

/* A system call is dear, and also empties the processor's nearest caches, so that Lisp code runs
 * several times slower just after one. So the loop gathers news of ready descriptors, and reads the
 * sockets among them in one burst, before it tells any. This is for the thread that takes the turn.
 */
static struct {
  struct news {
    int descriptor, events;
  } items[BURST_LARGEST];
  size_t count, told;
  bool had_any; /* in this turn */
  struct burst_item reads[BURST_LARGEST];
  uint8_t octets[BURST_LARGEST][EARLY_READ_SIZE];
} gathered;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static uv_loop_t loop;
static uv_async_t alarm_bell;
static sem_t summons;
static void (*announce)(void);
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
  if (error == 0) {
    burst_init();
  }
  return error;
}

int loop_open(void (*on_news)(void)) {
  loop_lock();
  int error = announce == NULL ? start() : 0;
  if (error == 0) {
    announce = on_news;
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

int loop_add(int descriptor, enum descriptor_manner manner) {
  struct watch *watch = calloc(1, sizeof *watch);
  int flags = manner == DESCRIPTOR_SHARED ? fcntl(descriptor, F_GETFL) : -1;
  int error = -ENOMEM;
  loop_lock();
  if (watch != NULL && make_room_for((size_t)descriptor)) {
    error = uv_poll_init(&loop, &watch->handle.poll, descriptor);
    error = error == -EPERM ? uv_idle_init(&loop, &watch->handle.idle) : error;
  }
  if (error == 0) {
    watch->descriptor = descriptor;
    watch->manner = manner;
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

/* Returns how many sockets it has read. */
static size_t read_early(void) {
  size_t count = 0;
  for (struct news *news = gathered.items; news < gathered.items + gathered.count; news++) {
    struct watch *watch = watches[news->descriptor];
    if (watch != NULL && watch->manner == DESCRIPTOR_SOCKET && !watch->is_bulky &&
        watch->early == NULL && (news->events & watch->events & LOOP_READABLE) != 0) {
      gathered.reads[count] =
          (struct burst_item){news->descriptor, gathered.octets[count], EARLY_READ_SIZE, 0};
      watch->early = &gathered.reads[count++];
      news->events |= LOOP_READ_EARLY;
    }
  }
  burst_run(BURST_READ, gathered.reads, count);
  return count;
}

static void tell_news(void) {
  size_t reads = read_early();
  loop_unlock();
  announce();
  loop_lock();
  for (size_t index = 0; index < reads; index++) {
    struct watch *watch = watches[gathered.reads[index].descriptor];
    if (watch != NULL) {
      watch->early = NULL;
    }
  }
  gathered.count = gathered.told = 0;
  gathered.had_any = true;
}

bool loop_next_news(int *descriptor, int *events) {
  if (gathered.told == gathered.count) {
    return false;
  }
  *descriptor = gathered.items[gathered.told].descriptor;
  *events = gathered.items[gathered.told++].events;
  return true;
}

static void gather(const struct watch *watch, int events) {
  gathered.items[gathered.count++] = (struct news){watch->descriptor, events};
  if (gathered.count == BURST_LARGEST) {
    tell_news();
  }
}

/* A socket is read under the lock, or the loop could read it meanwhile and be overtaken. */
ssize_t loop_read(int descriptor, enum descriptor_manner manner, uint8_t *octets) {
  if (manner != DESCRIPTOR_SOCKET) {
    return descriptor_read(descriptor, manner, octets, LOOP_LARGEST_READ);
  }
  loop_lock();
  struct watch *watch = watches[descriptor];
  const struct burst_item *early = watch->early;
  watch->early = NULL;
  ssize_t outcome = early != NULL ? early->outcome
                                  : descriptor_read(descriptor, manner, octets, LOOP_LARGEST_READ);
  if (early != NULL && outcome > 0) {
    memcpy(octets, early->octets, (size_t)outcome);
  }
  watch->is_bulky = outcome >= EARLY_READ_SIZE;
  loop_unlock();
  return outcome;
}

static void on_poll(uv_poll_t *handle, int status, int events) {
  _Static_assert((int)LOOP_READABLE == UV_READABLE && (int)LOOP_WRITABLE == UV_WRITABLE,
                 "our events must be libuv's");
  gather((struct watch *)handle, status < 0 ? LOOP_FAILED | LOOP_READABLE | LOOP_WRITABLE : events);
}

static void on_idle(uv_idle_t *handle) {
  needs_turn = true;
  gather((struct watch *)handle, ((struct watch *)handle)->events);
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

/* Returns whether there was any news. */
static bool turn_once(void) {
  loop_lock();
  needs_turn = false;
  is_turning = true;
  gathered.had_any = false;
  uv_run(&loop, UV_RUN_NOWAIT);
  if (gathered.count > 0) {
    tell_news();
  }
  is_turning = false;
  loop_unlock();
  return gathered.had_any;
}

void loop_turn(int patience) {
  uint64_t until = uv_hrtime() + (uint64_t)patience * MICROSECOND;
  while (!turn_once() && uv_hrtime() < until) {
  }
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

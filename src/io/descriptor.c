/* See descriptor.h. */
#include "io/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <sys/eventfd.h>
#include <sys/resource.h>
#include <sys/select.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
  /* ECL's streams use select, which ends the process for a descriptor of FD_SETSIZE or more. So we
   * leave them the upper half of the numbers below that. */
  FIRST_LEFT_FREE = FD_SETSIZE / 2,
  /* Children inherit the soft limit, and some try to close every descriptor below it. */
  HIGHEST_LIMIT = 1 << 20,
  MOST_SPARES = 16,
};

/* Returns whether the soft limit was lower than it need be. */
static bool raise_limit(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_NOFILE, &limit) != 0) {
    return false;
  }
  rlim_t before = limit.rlim_cur;
  limit.rlim_cur = limit.rlim_max < HIGHEST_LIMIT ? limit.rlim_max : HIGHEST_LIMIT;
  return before < limit.rlim_cur && setrlimit(RLIMIT_NOFILE, &limit) == 0;
}

bool descriptor_should_retry(void) {
  int error = errno;
  bool should = error == EINTR || (error == EMFILE && raise_limit());
  errno = error;
  return should;
}

static int move(int descriptor, int lowest) {
  int moved = fcntl(descriptor, F_DUPFD_CLOEXEC, lowest);
  if (moved < 0 && raise_limit()) {
    moved = fcntl(descriptor, F_DUPFD_CLOEXEC, lowest);
  }
  if (moved < 0) {
    return descriptor;
  }
  close(descriptor);
  return moved;
}

int descriptor_settle(int descriptor) {
  if (descriptor < 0) {
    return -errno;
  }
  if (descriptor <= STDERR_FILENO) { /* a standard stream is closed, and this is not to be it */
    return move(descriptor, STDERR_FILENO + 1);
  }
  return descriptor >= FIRST_LEFT_FREE && descriptor < FD_SETSIZE ? move(descriptor, FD_SETSIZE)
                                                                  : descriptor;
}

int descriptor_copy(int descriptor) {
  int copy = -1;
  while ((copy = fcntl(descriptor, F_DUPFD_CLOEXEC, 0)) < 0 && descriptor_should_retry()) {
  }
  return descriptor_settle(copy);
}

int descriptor_check_spare(int count) {
  int spares[MOST_SPARES];
  int opened = 0;
  int error = 0;
  while (opened < count && error == 0) {
    if ((spares[opened] = eventfd(0, EFD_CLOEXEC)) >= 0) {
      opened++;
    } else if (!descriptor_should_retry()) {
      error = -errno;
    }
  }
  while (opened > 0) {
    close(spares[--opened]);
  }
  return error;
}

static bool is_ready(int descriptor, short events) {
  return poll(&(struct pollfd){.fd = descriptor, .events = events}, 1, 0) > 0;
}

static ssize_t outcome(ssize_t count) {
  return count >= 0 ? count : errno == EINTR ? -EAGAIN : -errno;
}

ssize_t descriptor_read(int descriptor, enum descriptor_manner manner, void *octets, size_t count) {
  if (manner == DESCRIPTOR_SOCKET) {
    return outcome(recv(descriptor, octets, count, 0));
  }
  if (manner == DESCRIPTOR_SHARED && !is_ready(descriptor, POLLIN)) {
    return -EAGAIN;
  }
  return outcome(read(descriptor, octets, count));
}

/* A pipe that polls as writable has room for PIPE_BUF octets. */
static ssize_t write_shared(int descriptor, const char *octets, size_t count) {
  size_t done = 0;
  ssize_t step = -EAGAIN;
  while (done < count && is_ready(descriptor, POLLOUT)) {
    size_t left = count - done;
    if ((step = outcome(write(descriptor, octets + done, left < PIPE_BUF ? left : PIPE_BUF))) <=
        0) {
      break;
    }
    done += (size_t)step;
  }
  return done > 0 ? (ssize_t)done : step;
}

ssize_t descriptor_write(int descriptor, enum descriptor_manner manner, const void *octets,
                         size_t count) {
  if (manner == DESCRIPTOR_SOCKET) {
    return outcome(send(descriptor, octets, count, MSG_NOSIGNAL));
  }
  sigset_t broken_pipe;
  sigset_t before;
  sigemptyset(&broken_pipe);
  sigaddset(&broken_pipe, SIGPIPE);
  pthread_sigmask(SIG_BLOCK, &broken_pipe, &before);
  ssize_t result = manner == DESCRIPTOR_SHARED ? write_shared(descriptor, octets, count)
                                               : outcome(write(descriptor, octets, count));
  if (result != (ssize_t)count) { /* a write that is cut short may have raised it too */
    TEMP_FAILURE_RETRY(sigtimedwait(&broken_pipe, NULL, &(struct timespec){0, 0}));
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return result;
}

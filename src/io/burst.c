/* See burst.h. No operation is allowed to wait, so the ring is empty again after each burst. */
#include "io/burst.h"

#include <errno.h>
#include <limits.h>
#include <linux/io_uring.h>
#include <pthread.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "io/descriptor.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static struct {
  bool is_usable;
  int descriptor;
  unsigned *submitted, *completed, *seen; /* the ends of the two queues that we must look at */
  unsigned submission_mask, completion_mask;
  struct io_uring_sqe *submissions;
  const struct io_uring_cqe *completions;
} ring;

static void *map(size_t size, off_t part) {
  return mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, ring.descriptor, part);
}

static bool map_queues(const struct io_uring_params *layout) {
  size_t first_end = layout->sq_off.array + layout->sq_entries * sizeof(unsigned);
  size_t second_end = layout->cq_off.cqes + layout->cq_entries * sizeof *ring.completions;
  size_t size = first_end > second_end ? first_end : second_end;
  char *queues = map(size, IORING_OFF_SQ_RING);
  if (queues == MAP_FAILED) {
    return false;
  }
  ring.submissions = map(layout->sq_entries * sizeof *ring.submissions, IORING_OFF_SQES);
  if (ring.submissions == MAP_FAILED) {
    munmap(queues, size);
    return false;
  }
  ring.submitted = (unsigned *)(queues + layout->sq_off.tail);
  ring.completed = (unsigned *)(queues + layout->cq_off.tail);
  ring.seen = (unsigned *)(queues + layout->cq_off.head);
  ring.completions = (struct io_uring_cqe *)(queues + layout->cq_off.cqes);
  ring.submission_mask = layout->sq_entries - 1;
  ring.completion_mask = layout->cq_entries - 1;
  for (unsigned index = 0; index < layout->sq_entries; index++) {
    ((unsigned *)(queues + layout->sq_off.array))[index] = index;
  }
  return true;
}

void burst_init(void) {
  const char *setting = getenv("UV_USE_IO_URING");
  if (setting != NULL && strcmp(setting, "0") == 0) {
    return;
  }
  struct io_uring_params layout = {0};
  ring.descriptor = descriptor_settle((int)syscall(SYS_io_uring_setup, BURST_LARGEST, &layout));
  if (ring.descriptor >= 0) {
    /* That feature came in Linux 5.12, which has all that we use. */
    ring.is_usable = (layout.features & IORING_FEAT_NATIVE_WORKERS) != 0 && map_queues(&layout);
    if (!ring.is_usable) {
      close(ring.descriptor);
    }
  }
}

static void submit(enum burst_direction direction, const struct burst_item *items, size_t count) {
  unsigned end = *ring.submitted;
  for (size_t index = 0; index < count; index++) {
    ring.submissions[end++ & ring.submission_mask] = (struct io_uring_sqe){
        .opcode = direction == BURST_READ ? IORING_OP_RECV : IORING_OP_SEND,
        .fd = items[index].descriptor,
        .addr = (uintptr_t)items[index].octets,
        .len = items[index].count < INT_MAX ? (unsigned)items[index].count : INT_MAX,
        .msg_flags = direction == BURST_READ ? MSG_DONTWAIT : MSG_DONTWAIT | MSG_NOSIGNAL,
        .user_data = index};
  }
  __atomic_store_n(ring.submitted, end, __ATOMIC_RELEASE); /* pairs with the kernel */
}

/* Returns how many outcomes there were to take. */
static size_t take_outcomes(struct burst_item *items) {
  unsigned start = *ring.seen;
  unsigned end = __atomic_load_n(ring.completed, __ATOMIC_ACQUIRE);
  for (unsigned index = start; index != end; index++) {
    const struct io_uring_cqe *completion = &ring.completions[index & ring.completion_mask];
    items[completion->user_data].outcome = completion->res == -EINTR ? -EAGAIN : completion->res;
  }
  __atomic_store_n(ring.seen, end, __ATOMIC_RELEASE);
  return end - start;
}

/* Returns how many of the first items the kernel took. If that is not all, the ring is given up. */
static size_t run_on_ring(enum burst_direction direction, struct burst_item *items, size_t count) {
  submit(direction, items, count);
  long result = syscall(SYS_io_uring_enter, ring.descriptor, count, 0, 0, NULL, 0);
  size_t taken = result > 0 ? (size_t)result : 0;
  ring.is_usable = taken == count;
  for (size_t done = take_outcomes(items); done < taken; done += take_outcomes(items)) {
    syscall(SYS_io_uring_enter, ring.descriptor, 0, 1, IORING_ENTER_GETEVENTS, NULL, 0);
  }
  return taken;
}

void burst_run(enum burst_direction direction, struct burst_item *items, size_t count) {
  size_t done = 0;
  if (count > 1 && pthread_mutex_trylock(&lock) == 0) {
    done = ring.is_usable ? run_on_ring(direction, items, count) : 0;
    pthread_mutex_unlock(&lock);
  }
  for (struct burst_item *item = items + done; item < items + count; item++) {
    item->outcome =
        direction == BURST_READ
            ? descriptor_read(item->descriptor, DESCRIPTOR_SOCKET, item->octets, item->count)
            : descriptor_write(item->descriptor, DESCRIPTOR_SOCKET, item->octets, item->count);
  }
}

/* A pairing heap (Fredman, Sedgewick, Sleator and Tarjan, 1986), which needs no allocation under
 * its lock. */
#include "sched/timers.h"

#include "sched/state.h"

/* The monitor has other duties, so it runs at most this many at a time. */
enum { BATCH = 1024 };

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct timer *earliest;
static uint64_t serials;
static atomic_size_t count;

void timers_init(void) {
  heap_add_root(&earliest, sizeof(struct timer *));
}

size_t timers_count(void) {
  return atomic_load(&count);
}

static struct timer *meld(struct timer *one, struct timer *other) {
  if (one == NULL || other == NULL) {
    return one != NULL ? one : other;
  }
  bool in_order = one->due != other->due ? one->due < other->due : one->serial < other->serial;
  struct timer *root = in_order ? one : other;
  struct timer *child = in_order ? other : one;
  child->sibling = root->child;
  root->child = child;
  return root;
}

static struct timer *detach(struct timer **list) {
  struct timer *first = *list;
  if (first != NULL) {
    *list = first->sibling;
    first->sibling = NULL;
  }
  return first;
}

static struct timer *meld_children(struct timer *parent) {
  struct timer *pairs = NULL;
  while (parent->child != NULL) {
    struct timer *first = detach(&parent->child);
    struct timer *pair = meld(first, detach(&parent->child));
    pair->sibling = pairs;
    pairs = pair;
  }
  struct timer *root = NULL;
  while (pairs != NULL) {
    root = meld(root, detach(&pairs));
  }
  return root;
}

void timers_set(struct timer *timer, int64_t due) {
  pool_ensure_started();
  timer->due = due;
  atomic_fetch_add(&count, 1);
  pthread_mutex_lock(&lock);
  timer->serial = serials++;
  earliest = meld(earliest, timer);
  bool is_first = earliest == timer;
  pthread_mutex_unlock(&lock);
  if (is_first) {
    monitor_alert(true);
  }
}

int64_t timers_run(struct worker *monitor) {
  int64_t now = clock_now();
  for (int run = 0; run < BATCH; run++) {
    pthread_mutex_lock(&lock);
    struct timer *timer = earliest;
    int64_t due = timer != NULL ? timer->due : CLOCK_NEVER;
    if (timer != NULL && due <= now) {
      earliest = meld_children(timer);
    }
    pthread_mutex_unlock(&lock);
    if (timer == NULL || due > now) {
      return due;
    }
    timer->task.run(monitor, &timer->task);
    atomic_fetch_sub(&count, 1);
  }
  return now;
}

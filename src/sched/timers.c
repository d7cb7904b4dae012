/* A pairing heap (Fredman, Sedgewick, Sleator and Tarjan, 1986), which needs no allocation under
 * its lock. */
#include "sched/timers.h"

#include "sched/state.h"

/* The monitor has other duties, so it runs at most this many at a time. */
enum { BATCH = 1024 };

static struct lock lock = LOCK_INITIALIZER(LOCK_LEAF);
static struct timer *earliest;
static uint64_t serials;
static atomic_size_t count;

void timers_init(void) {
  heap_add_root(&earliest, sizeof(struct timer *));
}

size_t timers_count(void) {
  return atomic_load(&count);
}

/* Puts the detached TIMER, which may be NULL, at the front of a list of siblings. */
static void attach(struct timer **list, struct timer *timer) {
  if (timer != NULL) {
    timer->sibling = *list;
    if (*list != NULL) {
      (*list)->link = &timer->sibling;
    }
    timer->link = list;
    *list = timer;
  }
}

/* Takes the first of a list of siblings, with its children. NULL if the list is empty. */
static struct timer *detach(struct timer **list) {
  struct timer *first = *list;
  if (first != NULL) {
    *list = first->sibling;
    if (*list != NULL) {
      (*list)->link = list;
    }
    first->sibling = NULL;
    first->link = NULL;
  }
  return first;
}

/* Makes one detached tree of two. */
static struct timer *meld(struct timer *one, struct timer *other) {
  if (one == NULL || other == NULL) {
    return one != NULL ? one : other;
  }
  bool in_order = one->due != other->due ? one->due < other->due : one->serial < other->serial;
  struct timer *root = in_order ? one : other;
  attach(&root->child, in_order ? other : one);
  return root;
}

static struct timer *meld_children(struct timer *parent) {
  struct timer *pairs = NULL;
  while (parent->child != NULL) {
    struct timer *first = detach(&parent->child);
    attach(&pairs, meld(first, detach(&parent->child)));
  }
  struct timer *root = NULL;
  while (pairs != NULL) {
    root = meld(root, detach(&pairs));
  }
  return root;
}

static void add_tree(struct timer *tree) {
  attach(&earliest, meld(detach(&earliest), tree));
}

static void take_out(struct timer *timer) {
  add_tree(meld_children(detach(timer->link)));
}

bool timers_cancel(struct timer *timer) {
  lock_take(&lock);
  bool is_pending = timer->link != NULL;
  if (is_pending) {
    take_out(timer);
    atomic_fetch_sub(&count, 1);
  }
  lock_release(&lock);
  return is_pending;
}

void timers_set(struct timer *timer, int64_t due) {
  timer->due = due;
  atomic_fetch_add(&count, 1);
  lock_take(&lock);
  timer->serial = serials++;
  add_tree(timer);
  bool is_first = earliest == timer;
  lock_release(&lock);
  if (is_first) {
    pool_alert_monitor(true);
  }
}

int64_t timers_run(struct worker *monitor) {
  int64_t now = clock_now();
  for (int run = 0; run < BATCH; run++) {
    lock_take(&lock);
    struct timer *timer = earliest;
    int64_t due = timer != NULL ? timer->due : CLOCK_NEVER;
    if (timer != NULL && due <= now) {
      take_out(timer);
    }
    lock_release(&lock);
    if (timer == NULL || due > now) {
      return due;
    }
    timer->task.run(monitor, &timer->task);
    atomic_fetch_sub(&count, 1);
  }
  return now;
}

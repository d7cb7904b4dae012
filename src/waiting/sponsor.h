/* Sponsors: a tree that counts work, pays for sends and can be stifled.
 *
 * A sponsor's `work` counts its tasks, messages, WITH-SPONSOR forms, dormant work and busy
 * children. The sponsor is *busy* while that count is not 0, and *idle* otherwise. The count passes
 * to 0 only under one lock, and likewise from 0 if the sponsor has a parent. Only busy children are
 * linked from their parent, so that idle ones can be collected. Stifling therefore marks only busy
 * sponsors; an idle one finds out by looking up the tree, and is marked when it becomes busy.
 *
 * *Dormant* work is a timer, or a wait on the heap. It may never wake, so stifling writes it off at
 * once, rather than wait for it to notice.
 *
 * NULL is the top level, where nothing is counted. Whatever changes a sponsor needs interrupts
 * deferred. */
#ifndef ACT1_WAITING_SPONSOR_H
#define ACT1_WAITING_SPONSOR_H

#include "waiting/thread.h"

enum sponsor_state { SPONSOR_ALIVE, SPONSOR_STIFLED, SPONSOR_SPENT };

/* Dormant work that wants to hear when it is written off. */
struct sponsor_watch {
  /* Called after the stifle, with interrupts deferred and no lock held. It must not wait or signal.
   */
  void (*on_stifle)(struct thread *, struct sponsor_watch *);
  struct sponsor_watch *next, **link; /* under the lock; `link` is NULL unless it is watching */
};

struct sponsor {
  instance_header header;

  /* Fixed when it is made. */
  struct sponsor *parent;
  struct sponsor *payer;      /* the nearest with a budget: itself, an ancestor or NULL */
  struct sponsor *supervisor; /* likewise, the nearest with :ON-COMPLAINT */
  cl_object on_complaint, on_empty, on_send;

  /* Written by any thread. */
  atomic_int state;
  atomic_bool is_refilling;
  bool alerts; /* a watch calls stop_alert_all when it is stifled. Set before it has any work */
  _Atomic(cl_object) condition; /* STIFLED, made when first wanted */
  atomic_size_t work;
  _Atomic int64_t ticks;
  _Atomic(struct promise *) rivals_begun; /* or NULL; see futures/rivalry.h */

  /* Under the lock. */
  size_t dormant;
  struct sponsor *first_child, *previous, *next;
  struct sponsor *next_stifled; /* during one stifle */
  struct promise *done;         /* settled when the work next comes to 0 */
  struct sponsor_watch *watches;
};

HOST_INLINE cl_object sponsor_object(struct sponsor *sponsor) {
  return sponsor != NULL ? (cl_object)sponsor : ECL_NIL;
}

/* A sponsor with no budget and no functions of its own. PARENT may be NULL. */
struct sponsor *sponsor_make(struct thread *thread, struct sponsor *parent);

/* These two signal unless OBJECT is a sponsor, or a future of one; the second allows NIL. */
struct sponsor *sponsor_from(struct thread *thread, cl_object object);
struct sponsor *sponsor_or_null(struct thread *thread, cl_object object);
int64_t sponsor_parse_ticks(cl_object ticks);

HOST_INLINE enum sponsor_state sponsor_state(const struct sponsor *sponsor) {
  for (; sponsor != NULL; sponsor = sponsor->parent) {
    /* Pairs with sponsor_add_work, which brings the state up to date before it counts the work. */
    bool is_busy = LOAD_ACQUIRE(&sponsor->work) > 0;
    int state = atomic_load(&sponsor->state);
    if (state != SPONSOR_ALIVE || is_busy) {
      return (enum sponsor_state)state;
    }
  }
  return SPONSOR_ALIVE;
}

HOST_INLINE bool sponsor_is_stifled(const struct sponsor *sponsor) {
  return sponsor_state(sponsor) != SPONSOR_ALIVE;
}

bool sponsor_is_within(const struct sponsor *sponsor, const struct sponsor *ancestor);
struct sponsor *sponsor_nearest_alive(struct sponsor *sponsor);

/* The STIFLED condition of a sponsor that is. */
cl_object sponsor_condition(struct sponsor *sponsor);
/* The condition for whoever waits on work of SPONSOR that was stopped, for that reason or another.
 */
cl_object sponsor_stop_condition(struct sponsor *sponsor);

void sponsor_add_work(struct sponsor *sponsor);
void sponsor_remove_work(struct thread *thread, struct sponsor *sponsor);

HOST_INLINE void sponsor_hold(struct sponsor *sponsor) {
  if (sponsor != NULL) {
    sponsor_add_work(sponsor);
  }
}

HOST_INLINE void sponsor_release(struct thread *thread, struct sponsor *sponsor) {
  if (sponsor != NULL) {
    sponsor_remove_work(thread, sponsor);
  }
}

/* Turns one hold into dormant work, and back. After a false sponsor_rouse there is no hold, and the
 * work must be dropped. */
void sponsor_doze(struct thread *thread, struct sponsor *sponsor);
bool sponsor_rouse(struct sponsor *sponsor);

/* Likewise, but WATCH hears if the work is written off, perhaps at once. sponsor_unwatch is false
 * if that has happened, or if it was called before. At top level it is always true. */
void sponsor_watch(struct thread *thread, struct sponsor *sponsor, struct sponsor_watch *watch);
bool sponsor_unwatch(struct sponsor *sponsor, struct sponsor_watch *watch);

void sponsor_stifle(struct thread *thread, struct sponsor *sponsor, enum sponsor_state reason);

/* A promise that settles when the sponsor has no work, or NULL if it has none now. */
struct promise *sponsor_when_done(struct thread *thread, struct sponsor *sponsor);

#endif

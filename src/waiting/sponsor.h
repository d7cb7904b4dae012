/* Sponsors: a tree that counts work, pays for sends and can be stifled.
 *
 * `work` counts a sponsor's tasks, messages, WITH-SPONSOR forms, dormant work and busy children.
 * A sponsor is busy while that is not 0. It passes to and from 0 only under one lock, and only busy
 * children are linked to their parent, so idle ones can be collected. A busy sponsor's `stifled` is
 * always right; an idle one's is brought up to date when it becomes busy.
 *
 * Dormant work (a timer, or a wait on the heap) may never wake, so stifling writes it off at once.
 *
 * NULL is the top level, where nothing is counted. All but the tests need interrupts deferred. */
#ifndef ACT1_WAITING_SPONSOR_H
#define ACT1_WAITING_SPONSOR_H

#include "waiting/thread.h"

enum sponsor_state { SPONSOR_ALIVE, SPONSOR_STIFLED, SPONSOR_SPENT };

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
  _Atomic(cl_object) condition; /* STIFLED, made when first wanted */
  atomic_size_t work;
  _Atomic int64_t ticks;

  /* Under the lock. */
  size_t dormant;
  struct sponsor *first_child, *previous, *next;
  struct sponsor *next_stifled; /* during one stifle */
  struct promise *done;         /* settled when the work next comes to 0 */
  struct stifle_watch *watches; /* WHEN-STIFLED */
};

void sponsor_init(void);

HOST_INLINE cl_object sponsor_object(struct sponsor *sponsor) {
  return sponsor != NULL ? (cl_object)sponsor : ECL_NIL;
}

/* These two signal unless OBJECT is a sponsor, or a future of one; the second allows NIL. */
struct sponsor *sponsor_from(struct thread *thread, cl_object object);
struct sponsor *sponsor_or_null(struct thread *thread, cl_object object);
int64_t sponsor_parse_ticks(cl_object ticks);

HOST_INLINE enum sponsor_state sponsor_state(const struct sponsor *sponsor) {
  for (; sponsor != NULL; sponsor = sponsor->parent) {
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
cl_object sponsor_condition(struct sponsor *sponsor);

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

void sponsor_stifle(struct thread *thread, struct sponsor *sponsor, enum sponsor_state reason);

/* A promise that settles when the sponsor has no work, or NULL if it has none now. */
struct promise *sponsor_when_done(struct thread *thread, struct sponsor *sponsor);

#endif

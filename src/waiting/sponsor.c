/* The tree of sponsors. Memo 1106, appendix B.2, asks for stifling that is recursive and prompt. */
#include "waiting/sponsor.h"

#include "waiting/promise.h"

static struct lock lock = LOCK_INITIALIZER(LOCK_LEAF);

struct sponsor *sponsor_make(struct thread *thread, struct sponsor *parent) {
  struct sponsor *sponsor =
      (struct sponsor *)actor_allocate(thread_context(thread), ACTOR_SPONSOR, sizeof *sponsor);
  sponsor->on_complaint = sponsor->on_empty = sponsor->on_send = ECL_NIL;
  if (parent != NULL) {
    sponsor->parent = parent;
    sponsor->payer = parent->payer;
    sponsor->supervisor = parent->supervisor;
    sponsor->on_send = parent->on_send;
  }
  return sponsor;
}

struct sponsor *sponsor_from(struct thread *thread, cl_object object) {
  object = send_touch(thread_context(thread), object);
  if (actor_kind(object) != ACTOR_SPONSOR) {
    lisp_wrong_type(object, LISP_SYMBOL("SPONSOR"), "a sponsor");
  }
  return (struct sponsor *)object;
}

struct sponsor *sponsor_or_null(struct thread *thread, cl_object object) {
  return object == ECL_NIL ? NULL : sponsor_from(thread, object);
}

int64_t sponsor_parse_ticks(cl_object ticks) {
  if (cl_integerp(ticks) == ECL_NIL || ecl_minusp(ticks)) {
    lisp_wrong_type(ticks, LISP_STANDARD("UNSIGNED-BYTE"), "a number of ticks");
  }
  return ECL_FIXNUMP(ticks) ? ecl_fixnum(ticks) : MOST_POSITIVE_FIXNUM;
}

bool sponsor_is_within(const struct sponsor *sponsor, const struct sponsor *ancestor) {
  while (sponsor != NULL && sponsor != ancestor) {
    sponsor = sponsor->parent;
  }
  return sponsor == ancestor;
}

struct sponsor *sponsor_nearest_alive(struct sponsor *sponsor) {
  while (sponsor_is_stifled(sponsor)) {
    sponsor = sponsor->parent;
  }
  return sponsor;
}

cl_object sponsor_stop_condition(struct sponsor *sponsor) {
  return sponsor_is_stifled(sponsor)
             ? sponsor_condition(sponsor)
             : lisp_condition(LISP_SYMBOL("STIFLED"),
                              "The work was stopped: its thread was interrupted or shut down.", 0);
}

cl_object sponsor_condition(struct sponsor *sponsor) {
  cl_object condition = LOAD_ACQUIRE(&sponsor->condition);
  if (condition == OBJNULL) {
    condition = lisp_condition(LISP_SYMBOL("STIFLED"),
                               sponsor_state(sponsor) == SPONSOR_SPENT
                                   ? "The work was stifled: its sponsor ran out of ticks."
                                   : "The work was stifled, with its sponsor.",
                               0);
    STORE_RELEASE(&sponsor->condition, condition);
  }
  return condition;
}

/* Under the lock: marks the idle sponsors that lie below a stifled one. */
static void inherit_state(struct sponsor *sponsor) {
  struct sponsor *farthest = NULL;
  for (struct sponsor *each = sponsor; each != NULL; each = each->parent) {
    farthest = atomic_load(&each->state) != SPONSOR_ALIVE ? each : farthest;
    if (atomic_load(&each->work) > 0) {
      break;
    }
  }
  for (; farthest != NULL && sponsor != farthest; sponsor = sponsor->parent) {
    int alive = SPONSOR_ALIVE;
    atomic_compare_exchange_strong(&sponsor->state, &alive, atomic_load(&farthest->state));
  }
}

void sponsor_add_work(struct sponsor *sponsor) {
  size_t work = LOAD_RELAXED(&sponsor->work);
  DYNAMIC_ASSERT_DEFERRED();
  while (work > 0 || sponsor->parent == NULL) {
    if (atomic_compare_exchange_weak(&sponsor->work, &work, work + 1)) {
      return;
    }
  }
  lock_take(&lock);
  inherit_state(sponsor);
  while (atomic_fetch_add(&sponsor->work, 1) == 0 && sponsor->parent != NULL) {
    struct sponsor *parent = sponsor->parent;
    sponsor->next = parent->first_child;
    if (sponsor->next != NULL) {
      sponsor->next->previous = sponsor;
    }
    parent->first_child = sponsor;
    sponsor = parent;
  }
  lock_release(&lock);
}

/* Under the lock. Promises of sponsors that fall idle are linked onto *FINISHED by their tasks. */
static void remove_work(struct sponsor *sponsor, size_t amount, struct task **finished) {
  while (sponsor != NULL && amount > 0 && atomic_fetch_sub(&sponsor->work, amount) == amount) {
    HOST_ASSERT(sponsor->first_child == NULL && sponsor->watches == NULL && sponsor->dormant == 0);
    if (sponsor->done != NULL) {
      sponsor->done->task.next = *finished;
      *finished = &sponsor->done->task;
      sponsor->done = NULL;
    }
    if (sponsor->next != NULL) {
      sponsor->next->previous = sponsor->previous;
    }
    if (sponsor->previous != NULL) {
      sponsor->previous->next = sponsor->next;
    } else if (sponsor->parent != NULL) {
      sponsor->parent->first_child = sponsor->next;
    }
    sponsor->previous = sponsor->next = NULL;
    sponsor = sponsor->parent;
    amount = 1;
  }
}

static void announce(struct thread *thread, struct task *finished) {
  while (finished != NULL) {
    struct promise *done = (struct promise *)finished;
    finished = finished->next;
    done->task.next = NULL;
    promise_settle(thread, done, PROMISE_VALUE, ECL_NIL);
  }
}

void sponsor_remove_work(struct thread *thread, struct sponsor *sponsor) {
  size_t work = LOAD_RELAXED(&sponsor->work);
  DYNAMIC_ASSERT_DEFERRED();
  HOST_ASSERT(work > 0);
  while (work > 1) {
    if (atomic_compare_exchange_weak(&sponsor->work, &work, work - 1)) {
      return;
    }
  }
  struct task *finished = NULL;
  lock_take(&lock);
  remove_work(sponsor, 1, &finished);
  lock_release(&lock);
  announce(thread, finished);
}

/* WATCH may be NULL. Returns whether the sponsor was alive. */
static bool doze(struct thread *thread, struct sponsor *sponsor, struct sponsor_watch *watch) {
  lock_take(&lock);
  HOST_ASSERT(sponsor->dormant < atomic_load(&sponsor->work));
  bool is_alive = atomic_load(&sponsor->state) == SPONSOR_ALIVE;
  sponsor->dormant += is_alive;
  if (is_alive && watch != NULL) {
    watch->link = &sponsor->watches;
    watch->next = sponsor->watches;
    if (watch->next != NULL) {
      watch->next->link = &watch->next;
    }
    sponsor->watches = watch;
  }
  lock_release(&lock);
  if (!is_alive) {
    sponsor_remove_work(thread, sponsor);
  }
  return is_alive;
}

void sponsor_doze(struct thread *thread, struct sponsor *sponsor) {
  if (sponsor != NULL) {
    doze(thread, sponsor, NULL);
  }
}

void sponsor_watch(struct thread *thread, struct sponsor *sponsor, struct sponsor_watch *watch) {
  if (sponsor != NULL && !doze(thread, sponsor, watch)) {
    watch->on_stifle(thread, watch);
  }
}

bool sponsor_rouse(struct sponsor *sponsor) {
  if (sponsor == NULL) {
    return true;
  }
  lock_take(&lock);
  bool is_alive = atomic_load(&sponsor->state) == SPONSOR_ALIVE;
  HOST_ASSERT(is_alive == (sponsor->dormant > 0));
  sponsor->dormant -= is_alive;
  lock_release(&lock);
  return is_alive;
}

static void unlink_watch(struct sponsor_watch *watch) {
  *watch->link = watch->next;
  if (watch->next != NULL) {
    watch->next->link = watch->link;
  }
  watch->link = NULL;
  watch->next = NULL;
}

bool sponsor_unwatch(struct sponsor *sponsor, struct sponsor_watch *watch) {
  if (sponsor == NULL) {
    return true;
  }
  lock_take(&lock);
  bool was_watching = watch->link != NULL;
  if (was_watching) {
    HOST_ASSERT(sponsor->dormant > 0);
    unlink_watch(watch);
    sponsor->dormant--;
  }
  lock_release(&lock);
  return was_watching;
}

struct promise *sponsor_when_done(struct thread *thread, struct sponsor *sponsor) {
  struct promise *done = promise_make(thread, PROMISE_PLAIN, NULL);
  lock_take(&lock);
  if (atomic_load(&sponsor->work) == 0) {
    done = NULL;
  } else if (sponsor->done != NULL) {
    done = sponsor->done;
  } else {
    sponsor->done = done;
  }
  lock_release(&lock);
  return done;
}

/* Under the lock: the busy descendant of ROOT that comes after EACH, or NULL. */
static struct sponsor *next_descendant(const struct sponsor *root, const struct sponsor *each,
                                       bool enters) {
  if (enters && each->first_child != NULL) {
    return each->first_child;
  }
  while (each != root && each->next == NULL) {
    each = each->parent;
  }
  return each != root ? each->next : NULL;
}

static void wake_stifled_waiters(void) {
  for (size_t index = 0; index < context_count(); index++) {
    struct thread *thread = thread_at(index);
    if (sponsor_is_stifled(atomic_load(&thread->waits_under)) ||
        sponsor_is_stifled(atomic_load(&thread->waits_on_work_of))) {
      bell_ring(&thread->worker.bell);
    }
  }
}

void sponsor_stifle(struct thread *thread, struct sponsor *sponsor, enum sponsor_state reason) {
  struct task *finished = NULL;
  struct sponsor_watch *fired = NULL;
  lock_take(&lock);
  struct sponsor *stifled = NULL;
  for (struct sponsor *each = sponsor; each != NULL;) {
    bool was_alive = atomic_load(&each->state) == SPONSOR_ALIVE; /* if not, nor is any below it */
    if (was_alive) {
      atomic_store(&each->state, (int)reason);
      each->next_stifled = stifled;
      stifled = each;
    }
    each = next_descendant(sponsor, each, was_alive);
  }
  /* Only now, since writing off dormant work unlinks sponsors from the tree. */
  while (stifled != NULL) {
    struct sponsor *each = stifled;
    stifled = each->next_stifled;
    each->next_stifled = NULL;
    while (each->watches != NULL) {
      struct sponsor_watch *watch = each->watches;
      unlink_watch(watch);
      watch->next = fired;
      fired = watch;
    }
    size_t dormant = each->dormant;
    each->dormant = 0;
    remove_work(each, dormant, &finished);
  }
  lock_release(&lock);
  wake_stifled_waiters();
  announce(thread, finished);
  while (fired != NULL) {
    struct sponsor_watch *watch = fired;
    fired = watch->next;
    watch->next = NULL;
    watch->on_stifle(thread, watch);
  }
}

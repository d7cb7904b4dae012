/* The tree of sponsors. Memo 1106, appendix B.2, asks for stifling that is recursive and prompt. */
#include "waiting/sponsor.h"

#include "waiting/activity.h"
#include "waiting/promise.h"

struct stifle_watch {
  lisp_opaque header;
  struct sponsor *sponsor;
  cl_object function;
  struct stifle_watch *next, **link; /* `link` is NULL once it has fired or been cancelled */
};

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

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
  while (work > 0) {
    if (atomic_compare_exchange_weak(&sponsor->work, &work, work + 1)) {
      return;
    }
  }
  pthread_mutex_lock(&lock);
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
  pthread_mutex_unlock(&lock);
}

/* Under the lock. Promises of sponsors that fall idle are linked onto *FINISHED by their tasks. */
static void remove_work(struct sponsor *sponsor, size_t amount, struct task **finished) {
  while (sponsor != NULL && amount > 0 && atomic_fetch_sub(&sponsor->work, amount) == amount) {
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
  while (work > 1) {
    if (atomic_compare_exchange_weak(&sponsor->work, &work, work - 1)) {
      return;
    }
  }
  struct task *finished = NULL;
  pthread_mutex_lock(&lock);
  remove_work(sponsor, 1, &finished);
  pthread_mutex_unlock(&lock);
  announce(thread, finished);
}

void sponsor_doze(struct thread *thread, struct sponsor *sponsor) {
  if (sponsor == NULL) {
    return;
  }
  pthread_mutex_lock(&lock);
  bool is_alive = atomic_load(&sponsor->state) == SPONSOR_ALIVE;
  sponsor->dormant += is_alive;
  pthread_mutex_unlock(&lock);
  if (!is_alive) {
    sponsor_remove_work(thread, sponsor);
  }
}

bool sponsor_rouse(struct sponsor *sponsor) {
  if (sponsor == NULL) {
    return true;
  }
  pthread_mutex_lock(&lock);
  bool is_alive = atomic_load(&sponsor->state) == SPONSOR_ALIVE;
  sponsor->dormant -= is_alive;
  pthread_mutex_unlock(&lock);
  return is_alive;
}

struct promise *sponsor_when_done(struct thread *thread, struct sponsor *sponsor) {
  struct promise *done = promise_make(thread, PROMISE_PLAIN, NULL);
  pthread_mutex_lock(&lock);
  if (atomic_load(&sponsor->work) == 0) {
    done = NULL;
  } else if (sponsor->done != NULL) {
    done = sponsor->done;
  } else {
    sponsor->done = done;
  }
  pthread_mutex_unlock(&lock);
  return done;
}

static void unlink_watch(struct stifle_watch *watch) {
  *watch->link = watch->next;
  if (watch->next != NULL) {
    watch->next->link = watch->link;
  }
  watch->link = NULL;
  watch->next = NULL;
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
  struct stifle_watch *fired = NULL;
  pthread_mutex_lock(&lock);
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
      struct stifle_watch *watch = each->watches;
      each->watches = watch->next;
      watch->link = NULL;
      watch->next = fired;
      fired = watch;
    }
    remove_work(each, each->dormant, &finished);
    each->dormant = 0;
  }
  pthread_mutex_unlock(&lock);
  wake_stifled_waiters();
  announce(thread, finished);
  for (; fired != NULL; fired = fired->next) {
    activity_submit(thread, NULL, fired->function, ECL_NIL);
  }
}

static cl_object make_sponsor(cl_object ticks, cl_object parent, cl_object on_complaint,
                              cl_object on_empty, cl_object on_send) {
  struct thread *thread = thread_current();
  struct sponsor *sponsor =
      (struct sponsor *)actor_allocate(thread_context(thread), ACTOR_SPONSOR, sizeof *sponsor);
  struct sponsor *above = sponsor_or_null(thread, parent);
  ticks = send_touch(thread_context(thread), ticks);
  atomic_init(&sponsor->ticks, ticks == ECL_NIL ? 0 : sponsor_parse_ticks(ticks));
  sponsor->parent = above;
  sponsor->payer = ticks != ECL_NIL ? sponsor : above ? above->payer : NULL;
  sponsor->supervisor = on_complaint != ECL_NIL ? sponsor : above ? above->supervisor : NULL;
  sponsor->on_complaint = on_complaint;
  sponsor->on_empty = on_empty;
  sponsor->on_send = on_send == ECL_NIL && above != NULL ? above->on_send : on_send;
  ecl_return1(thread_env(thread), (cl_object)sponsor);
}

static cl_object stifle(cl_object object) {
  struct thread *thread = thread_current();
  struct sponsor *sponsor = sponsor_from(thread, object);
  dynamic_defer_interrupts(thread_env(thread));
  sponsor_stifle(thread, sponsor, SPONSOR_STIFLED);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), object);
}

static cl_object stifledp(cl_object object) {
  struct thread *thread = thread_current();
  bool is_stifled = sponsor_is_stifled(sponsor_or_null(thread, object));
  ecl_return1(thread_env(thread), ecl_make_bool(is_stifled));
}

static cl_object parent_of(cl_object object) {
  struct thread *thread = thread_current();
  cl_object parent = sponsor_object(sponsor_from(thread, object)->parent);
  ecl_return1(thread_env(thread), parent);
}

static cl_object watch_for_stifle(cl_object object, cl_object function) {
  struct thread *thread = thread_current();
  struct sponsor *sponsor = sponsor_from(thread, object);
  struct stifle_watch *watch = thread_allocate(thread, sizeof *watch);
  lisp_make_opaque(&watch->header, LISP_SYMBOL("WHEN-STIFLED"), NULL);
  watch->sponsor = sponsor;
  watch->function = function;
  dynamic_defer_interrupts(thread_env(thread));
  sponsor_add_work(sponsor);
  pthread_mutex_lock(&lock);
  bool is_alive = atomic_load(&sponsor->state) == SPONSOR_ALIVE;
  if (is_alive) {
    sponsor->dormant++;
    watch->link = &sponsor->watches;
    watch->next = sponsor->watches;
    if (watch->next != NULL) {
      watch->next->link = &watch->next;
    }
    sponsor->watches = watch;
  }
  pthread_mutex_unlock(&lock);
  if (!is_alive) {
    sponsor_remove_work(thread, sponsor);
    activity_submit(thread, NULL, function, ECL_NIL);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), (cl_object)watch);
}

static cl_object cancel_watch(cl_object object) {
  struct thread *thread = thread_current();
  struct stifle_watch *watch = (struct stifle_watch *)object;
  dynamic_lock(thread_env(thread), &lock);
  bool was_watching = watch->link != NULL;
  if (was_watching) {
    unlink_watch(watch);
    watch->sponsor->dormant--;
  }
  pthread_mutex_unlock(&lock);
  if (was_watching) {
    sponsor_remove_work(thread, watch->sponsor);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ecl_make_bool(was_watching));
}

void sponsor_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%MAKE-SPONSOR", make_sponsor, 5),
      LISP_FIXED("STIFLE", stifle, 1),
      LISP_FIXED("STIFLEDP", stifledp, 1),
      LISP_FIXED("SPONSOR-PARENT", parent_of, 1),
      LISP_FIXED("%WATCH-FOR-STIFLE", watch_for_stifle, 2),
      LISP_FIXED("%CANCEL-WATCH", cancel_watch, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

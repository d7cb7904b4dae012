/* A postponed letter is dormant work of its sponsor until its time comes.
 *
 * The monitor, a cancel and a stifle may all reach a timer at once. The one that takes it out of
 * the timers' heap owns the letter. */
#include "messages/postponed.h"

#include "messages/service.h"
#include "sched/timers.h"
#include "waiting/charge.h"
#include "waiting/scope.h"

/* With a shorter period the monitor would do nothing else. It allows for the rounding of a float.
 */
#define SHORTEST_PERIOD (99 * CLOCK_MICROSECOND)

/* What the timer that Lisp holds refers to. */
struct timed_letter {
  struct timer timer;
  struct sponsor_watch watch;
  struct sponsor *sponsor;
  cl_object target;
  struct letter *letter; /* NULL once it has been posted or dropped */

  /* A periodic timer keeps its letter, and posts copies. */
  int64_t period;      /* 0 if it is not one */
  struct letter *copy; /* the last; the monitor's */
  atomic_bool has_ended;
};

struct awaiting_letter {
  struct waiter waiter;
  struct sponsor *awaited;
  cl_object target;
  struct letter *letter;
};

static void drop(struct thread *thread, struct letter *letter) {
  letter_finish(thread, letter, &(struct receipt){.value = OBJNULL});
}

/* For the owner: takes the letter, with its hold on the sponsor. NULL if that has been stifled. */
static struct letter *take_letter(struct timed_letter *timed) {
  struct letter *letter = sponsor_unwatch(timed->sponsor, &timed->watch) ? timed->letter : NULL;
  timed->letter = NULL;
  timed->target = OBJNULL;
  return letter;
}

static void post_when_due(struct worker *monitor, struct task *task) {
  struct timed_letter *timed = (struct timed_letter *)task;
  cl_object target = timed->target;
  struct letter *letter = take_letter(timed);
  if (letter != NULL) {
    letter_post((struct thread *)monitor, target, letter);
  }
}

/* Returns whether the timer was pending. */
static bool cancel(struct thread *thread, struct timed_letter *timed) {
  struct letter *letter = timers_cancel(&timed->timer) ? take_letter(timed) : NULL;
  if (letter != NULL) {
    drop(thread, letter);
  }
  return letter != NULL;
}

/* Whoever ends a periodic timer may find that the monitor has it. The monitor looks at `has_ended`
 * after it has set the timer again, so one of the two cancels it. */
static bool end(struct thread *thread, struct timed_letter *timed) {
  bool was_first = !atomic_exchange(&timed->has_ended, true);
  return cancel(thread, timed) || (was_first && timed->period != 0);
}

static void end_on_stifle(struct thread *thread, struct sponsor_watch *watch) {
  end(thread, HOST_OUTER(watch, struct timed_letter, watch));
}

static bool is_refusing(cl_object target) {
  target = actor_past_forwarders(target);
  return actor_kind(target) == ACTOR_SERIALIZER &&
         atomic_load(&((struct serializer *)target)->is_refusing);
}

/* The times are multiples of the period from the start, so they do not drift. One that finds the
 * last letter unfinished is skipped. */
static void post_periodically(struct worker *monitor, struct task *task) {
  struct thread *thread = (struct thread *)monitor;
  struct timed_letter *timed = (struct timed_letter *)task;
  if (is_refusing(timed->target)) {
    atomic_store(&timed->has_ended, true);
  } else if (!atomic_load(&timed->has_ended) &&
             (timed->copy == NULL ||
              __atomic_load_n(&timed->copy->selector, __ATOMIC_RELAXED) == OBJNULL)) {
    size_t size = sizeof(struct letter) + timed->letter->argc * sizeof(cl_object);
    timed->copy = memcpy(thread_allocate(thread, size), timed->letter, size);
    sponsor_hold(timed->sponsor);
    letter_post(thread, timed->target, timed->copy);
  }
  int64_t missed = (clock_now() - timed->timer.due) / timed->period;
  timers_set(&timed->timer, timed->timer.due + (missed + 1) * timed->period);
  if (atomic_load(&timed->has_ended)) {
    cancel(thread, timed);
  }
}

static cl_object set_timer(struct thread *thread, int64_t duration, bool is_periodic,
                           cl_object target, struct message message) {
  charge_send(thread, LISP_KEYWORD("TELL"), target, message);
  struct timed_letter *timed = thread_allocate(thread, sizeof *timed);
  cl_object timer = actor_allocate(thread_context(thread), ACTOR_TIMER, sizeof(instance_header));
  instance_set_state(timer, timed);
  struct sponsor *sponsor = scope_sponsor(thread);
  *timed = (struct timed_letter){.timer.task.run = is_periodic ? post_periodically : post_when_due,
                                 .watch.on_stifle = end_on_stifle,
                                 .sponsor = sponsor,
                                 .target = target,
                                 .period = is_periodic ? duration : 0};
  dynamic_defer_interrupts(thread_env(thread));
  pool_ensure_started();
  timed->letter = letter_make(thread, target, message, sponsor, NULL);
  timed->letter->flags |= LETTER_FROM_TIMER;
  sponsor_watch(thread, sponsor, &timed->watch);
  timers_set(&timed->timer, clock_now() + duration);
  if (sponsor_is_stifled(sponsor)) { /* which may have come before there was a timer to cancel */
    end(thread, timed);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), timer);
}

static cl_object tell_after(cl_narg narg, cl_object seconds, cl_object target, cl_object selector,
                            ...) {
  LISP_REST_ARGUMENTS("TELL-AFTER", narg, selector, 3)
  struct thread *thread = thread_current();
  int64_t duration = lisp_duration(send_touch(thread_context(thread), seconds));
  return set_timer(thread, duration, false, target, (struct message){selector, argc, argv});
}

static cl_object tell_every(cl_narg narg, cl_object seconds, cl_object target, cl_object selector,
                            ...) {
  LISP_REST_ARGUMENTS("%TELL-EVERY", narg, selector, 3)
  struct thread *thread = thread_current();
  int64_t period = lisp_duration(send_touch(thread_context(thread), seconds));
  if (period < SHORTEST_PERIOD) {
    lisp_wrong_type(seconds, LISP_STANDARD("REAL"), "a period of at least 0.0001 seconds");
  }
  return set_timer(thread, period, true, target, (struct message){selector, argc, argv});
}

static cl_object cancel_timer(cl_object timer) {
  struct thread *thread = thread_current();
  if (actor_kind(timer) != ACTOR_TIMER) {
    lisp_wrong_type(timer, LISP_SYMBOL("TIMER"), "a timer from TELL-AFTER");
  }
  dynamic_defer_interrupts(thread_env(thread));
  bool was_pending = end(thread, instance_state(timer));
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ecl_make_bool(was_pending));
}

static void post_when_done(struct thread *thread, struct waiter *waiter) {
  const struct awaiting_letter *awaiting = (const struct awaiting_letter *)waiter;
  if (!sponsor_rouse(awaiting->letter->sponsor)) {
    return;
  }
  if (sponsor_is_stifled(awaiting->awaited)) {
    drop(thread, awaiting->letter);
  } else {
    letter_post(thread, awaiting->target, awaiting->letter);
  }
}

static cl_object selector_of(const struct waiter *waiter) {
  const struct letter *letter = ((const struct awaiting_letter *)waiter)->letter;
  cl_object selector = letter != NULL ? letter->selector : OBJNULL;
  return selector != OBJNULL ? selector : ECL_NIL;
}

const struct waiter_type postponed_when_done_type = {
    .wake = post_when_done, .description = "the WHEN-DONE message ~s", .detail = selector_of};

static cl_object when_done(cl_narg narg, cl_object object, cl_object target, cl_object selector,
                           ...) {
  LISP_REST_ARGUMENTS("WHEN-DONE", narg, selector, 3)
  struct thread *thread = thread_current();
  struct message message = {selector, argc, argv};
  struct sponsor *awaited = sponsor_from(thread, object);
  struct sponsor *payer = scope_sponsor(thread);
  /* The letter must not be part of the work that it waits for. */
  payer = sponsor_is_within(payer, awaited) ? awaited->parent : payer;
  charge_send(thread, LISP_KEYWORD("TELL"), target, message);
  struct awaiting_letter *awaiting = thread_allocate(thread, sizeof *awaiting);
  *awaiting = (struct awaiting_letter){
      .waiter.type = &postponed_when_done_type, .awaited = awaited, .target = target};
  dynamic_defer_interrupts(thread_env(thread));
  awaiting->letter = letter_make(thread, target, message, payer, NULL);
  sponsor_doze(thread, payer);
  struct promise *done = sponsor_when_done(thread, awaited);
  if (done != NULL) {
    promise_listen(thread, done, &awaiting->waiter);
  } else {
    post_when_done(thread, &awaiting->waiter);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

void postponed_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_VARIADIC("TELL-AFTER", tell_after, 3),
      LISP_VARIADIC("%TELL-EVERY", tell_every, 3),
      LISP_FIXED("%CANCEL-TIMER", cancel_timer, 1),
      LISP_VARIADIC("WHEN-DONE", when_done, 3),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_allow_offset(offsetof(struct timed_letter, watch));
}

/* The primitives check their arguments and defer interrupts. sponsor.c keeps the tree. */
#include "waiting/sponsoring.h"

#include "host/data.h"
#include "waiting/await.h"
#include "waiting/complaint.h"
#include "waiting/job.h"
#include "waiting/sponsor.h"
#include "waiting/stop.h"

/* JOIN gives stifled work this long to unwind. Code without safe points never would. */
#define UNWINDING_PATIENCE (2 * CLOCK_SECOND)
/* STIFLE waits this long for a future to turn out to be a sponsor. */
#define SPONSOR_PATIENCE CLOCK_SECOND

static cl_object make_sponsor(cl_object ticks, cl_object parent, cl_object on_complaint,
                              cl_object on_empty, cl_object on_send) {
  struct thread *thread = thread_current();
  struct sponsor *sponsor = sponsor_make(thread, sponsor_or_null(thread, parent));
  ticks = send_touch(thread_context(thread), ticks);
  atomic_init(&sponsor->ticks, ticks == ECL_NIL ? 0 : sponsor_parse_ticks(ticks));
  sponsor->payer = ticks != ECL_NIL ? sponsor : sponsor->payer;
  sponsor->supervisor = on_complaint != ECL_NIL ? sponsor : sponsor->supervisor;
  sponsor->on_complaint = on_complaint;
  sponsor->on_empty = on_empty;
  sponsor->on_send = on_send != ECL_NIL ? on_send : sponsor->on_send;
  ecl_return1(thread_env(thread), (cl_object)sponsor);
}

/* A future may stand for a sponsor. But whoever stifles a future far more often means to stop it,
 * and would wait here for its end, so only one that yields a sponsor promptly is accepted. */
static void check_future_of_sponsor(struct thread *thread, cl_object future) {
  struct promise *promise = promise_chase(thread, promise_of(future), &future);
  int64_t until = clock_now() + SPONSOR_PATIENCE;
  while (!promise_is_settled(promise) && await_until(thread, promise, future, NULL, until)) {
    promise = promise_chase(thread, promise, &future);
  }
  if (!promise_is_settled(promise) ||
      (!promise_has_failed(promise) && actor_kind(promise_first_value(promise)) != ACTOR_SPONSOR)) {
    lisp_wrong_type(
        future, LISP_SYMBOL("SPONSOR"),
        "a sponsor. To stop a future, start it inside (WITH-SPONSOR (sponsor) ...), with a "
        "sponsor from MAKE-SPONSOR, and stifle that. If this future will yield a sponsor, TOUCH it "
        "first");
  }
}

static cl_object stifle(cl_object object) {
  struct thread *thread = thread_current();
  if (actor_kind(object) == ACTOR_FUTURE) {
    check_future_of_sponsor(thread, object);
  }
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

/* What WHEN-STIFLED makes. */
struct stifle_watch {
  union { /* at the start of the block, so that a pointer to either keeps it alive */
    struct sponsor_watch watch;
    struct task task;
  };
  struct sponsor *sponsor;
  cl_object function;
  floats_traps traps;
};

static void call_watcher(struct thread *thread, void *function) {
  (void)thread;
  cl_funcall(1, function);
}

static void run_watcher(struct worker *worker, struct task *task) {
  const struct stifle_watch *watch = (struct stifle_watch *)task;
  job_run((struct thread *)worker, activity_task_terms(NULL, watch->traps), call_watcher,
          watch->function);
}

static void queue_watcher(struct thread *thread, struct sponsor_watch *watch) {
  struct stifle_watch *copy =
      thread_allocate(thread, sizeof *copy); /* a cancel may still read WATCH */
  *copy = *(struct stifle_watch *)watch;
  copy->task = (struct task){NULL, run_watcher};
  pool_submit(&thread->worker, &copy->task);
}

static cl_object watch_for_stifle(cl_object object, cl_object function) {
  struct thread *thread = thread_current();
  struct sponsor *sponsor = sponsor_from(thread, object);
  struct stifle_watch *watch = thread_allocate(thread, sizeof *watch);
  *watch = (struct stifle_watch){.watch.on_stifle = queue_watcher,
                                 .sponsor = sponsor,
                                 .function = function,
                                 .traps = floats_current(thread_env(thread))};
  dynamic_defer_interrupts(thread_env(thread));
  sponsor_hold(sponsor);
  sponsor_watch(thread, sponsor, &watch->watch);
  dynamic_allow_interrupts(thread_env(thread));
  cl_object handle = ecl_make_foreign_data(LISP_SYMBOL("WHEN-STIFLED"), 0, watch);
  ecl_return1(thread_env(thread), handle);
}

static cl_object cancel_watch(cl_object handle) {
  struct thread *thread = thread_current();
  struct stifle_watch *watch = data_address(handle);
  dynamic_defer_interrupts(thread_env(thread));
  bool was_watching = sponsor_unwatch(watch->sponsor, &watch->watch);
  if (was_watching) {
    sponsor_release(thread, watch->sponsor);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ecl_make_bool(was_watching));
}

static bool is_idle(const void *sponsor) {
  return atomic_load(&((const struct sponsor *)sponsor)->work) == 0;
}

static void await_work(struct thread *thread, struct sponsor *sponsor) {
  if (pool_glance(&thread->worker, is_idle, sponsor)) {
    return;
  }
  dynamic_defer_interrupts(thread_env(thread));
  struct promise *done = sponsor_when_done(thread, sponsor);
  dynamic_allow_interrupts(thread_env(thread));
  if (done == NULL || await_until(thread, done, (cl_object)sponsor, sponsor, CLOCK_NEVER)) {
    return;
  }
  await_until(thread, done, (cl_object)sponsor, NULL, clock_now() + UNWINDING_PATIENCE);
}

static cl_object join(cl_object object) {
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  struct sponsor *sponsor = sponsor_from(thread, object);
  send_safe_point(thread_context(thread));
  if (sponsor_is_within(thread->scope.sponsor, sponsor)) {
    cl_funcall(3, LISP_SYMBOL("SIGNAL-DEADLOCK"), ecl_list1((cl_object)sponsor),
               ecl_make_fixnum(1));
  }
  for (bool has_more = true; has_more;) {
    await_work(thread, sponsor);
    dynamic_defer_interrupts(env);
    has_more = complaint_flush_under(thread, sponsor);
    dynamic_allow_interrupts(env);
  }
  if (sponsor_is_stifled(sponsor)) {
    stop_or_signal(thread, sponsor_condition(sponsor));
  }
  ecl_return1(env, object);
}

void sponsoring_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%MAKE-SPONSOR", make_sponsor, 5),
      LISP_FIXED("STIFLE", stifle, 1),
      LISP_FIXED("STIFLEDP", stifledp, 1),
      LISP_FIXED("SPONSOR-PARENT", parent_of, 1),
      LISP_FIXED("%WATCH-FOR-STIFLE", watch_for_stifle, 2),
      LISP_FIXED("%CANCEL-WATCH", cancel_watch, 1),
      LISP_FIXED("JOIN", join, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

/* The forms are the entrants of a batch. Each has a sponsor of its own, so that what the winner has
 * started lives on. The winner stifles the others before it gives the verdict, and one that has not
 * begun by then never does.
 *
 * No form runs on the caller's thread, which could not leave an endless one when another had won.
 */
#include "futures/decision.h"

#include "futures/batch.h"
#include "futures/future.h"
#include "futures/rivalry.h"
#include "waiting/scope.h"

struct decision {
  struct batch batch;
  struct promise *verdict;
  struct rivalry *rivalry; /* or NULL */
  cl_object deciding_truth;
  cl_object last_value;
  atomic_uint undecided; /* forms that have not yet given a value of the other truth */
  atomic_bool is_over;
  /* An entrant stores its sponsor and then tests `is_over`. Whoever sets that then reads these. */
  _Atomic(struct sponsor *) sponsors[];
};

static void stifle_losers(struct thread *thread, struct decision *decision,
                          const struct sponsor *winner) {
  for (uint32_t index = 0; index < decision->batch.count; index++) {
    struct sponsor *sponsor = atomic_load(&decision->sponsors[index]);
    if (sponsor != NULL && sponsor != winner) {
      sponsor_stifle(thread, sponsor, SPONSOR_STIFLED);
    }
  }
}

static cl_object run_form(struct thread *thread, struct batch *batch, uint32_t index) {
  struct decision *decision = (struct decision *)batch;
  cl_env_ptr env = thread_env(thread);
  struct sponsor *sponsor =
      atomic_load(&decision->is_over) ? NULL : sponsor_make(thread, decision->verdict->sponsor);
  if (decision->rivalry != NULL) {
    rivalry_enter(thread, decision->rivalry, sponsor);
  }
  if (sponsor == NULL) {
    ecl_return1(env, ECL_NIL);
  }
  atomic_store(&decision->sponsors[index], sponsor);
  if (atomic_load(&decision->is_over)) {
    ecl_return1(env, ECL_NIL);
  }
  cl_object value =
      cl_funcall(3, LISP_SYMBOL("RUN-CONTENDER"), sponsor_object(sponsor), batch->items[index]);
  bool decides = lisp_value_array(env)[1] == decision->deciding_truth;
  if (index == batch->count - 1) {
    decision->last_value = value;
  }
  dynamic_defer_interrupts(env);
  if ((decides || atomic_fetch_sub(&decision->undecided, 1) == 1) &&
      !atomic_exchange(&decision->is_over, true)) {
    if (decides) {
      stifle_losers(thread, decision, sponsor);
    }
    promise_finish(thread, decision->verdict, PROMISE_VALUE,
                   decides ? value : decision->last_value);
  }
  dynamic_allow_interrupts(env);
  ecl_return1(env, value);
}

static void note_failures(struct thread *thread, struct batch *batch, const cl_object *results,
                          size_t count) {
  struct decision *decision = (struct decision *)batch;
  for (size_t index = 0; index < count; index++) {
    if (actor_kind(results[index]) == ACTOR_FUTURE && !atomic_exchange(&decision->is_over, true)) {
      const struct promise *failed = promise_of(results[index]);
      stifle_losers(thread, decision, NULL);
      promise_finish(thread, decision->verdict, failed->outcome, failed->value);
    }
  }
}

static struct promise *verdict_of(const struct batch *batch) {
  return ((const struct decision *)batch)->verdict;
}

static const struct batch_type decision_type = {run_form, note_failures, verdict_of};

/* A caller that leaves without a value, as at a timeout, stifles every form. */
HOST_NOINLINE static void await_verdict(struct thread *thread, struct decision *decision,
                                        cl_object future) {
  cl_env_ptr env = thread_env(thread);
  volatile bool allows_interrupts = dynamic_interrupts_allowed(env);
  dynamic_defer_interrupts(env);
  DYNAMIC_TRY(env) {
    batch_start(thread, &decision->batch);
    dynamic_admit_interrupts(env, allows_interrupts);
    future_glance(thread, decision->verdict);
    future_touch(thread, future);
    dynamic_unbind(env);
    dynamic_end_try(env);
  }
  else {
    struct dynamic_exit exit = dynamic_suspend_exit(env);
    atomic_store(&decision->is_over, true);
    stifle_losers(thread, decision, NULL);
    dynamic_allow_interrupts(env);
    dynamic_resume_exit(env, exit);
  }
  dynamic_allow_interrupts(env);
}

/* The first value of THUNKS whose truth is DECIDING_TRUTH, which is T or NIL; or else the last's.
 */
static cl_object decide(cl_object deciding_truth, cl_object thunks) {
  struct thread *thread = thread_current();
  send_safe_point(thread_context(thread));
  context_check_stack(thread_context(thread));
  size_t count = batch_count_items(thunks);
  if (count == 0) {
    ecl_return1(thread_env(thread), ecl_make_bool(deciding_truth == ECL_NIL));
  }
  struct decision *decision =
      thread_allocate(thread, sizeof *decision + count * sizeof *decision->sponsors);
  decision->deciding_truth = deciding_truth;
  decision->rivalry = rivalry_make(thread, count);
  atomic_init(&decision->undecided, (unsigned)count);
  decision->verdict = promise_make(thread, PROMISE_PLAIN, scope_sponsor(thread));
  atomic_init(&decision->verdict->is_received, true);
  batch_prepare(thread, &decision->batch, &decision_type, thunks, count);
  await_verdict(thread, decision, promise_make_handle(thread, decision->verdict));
  ecl_return1(thread_env(thread), decision->verdict->value);
}

void decision_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("%DECIDE-IN-PARALLEL", decide, 2)};
  lisp_define(primitives, HOST_COUNT(primitives));
  rivalry_init();
}

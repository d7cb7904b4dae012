/* Like drain.c, but the scope is the service's own, a summons ends the batch, and Lisp hears of
 * each failure before the asker does. */
#include "messages/serving.h"

#include "messages/prompt.h"
#include "messages/turn.h"
#include "waiting/backtrace.h"
#include "waiting/complaint.h"
#include "waiting/job.h"
#include "waiting/stop.h"

/* One activity's delivering. */
struct shift {
  struct turn turn;
  struct service *service;
  struct sponsor *sponsor;
  struct letter *letter; /* that is being delivered */
  struct receipt receipt;
  struct trial trial;
  int most_letters;
  int64_t began;
  bool still_holds; /* the mailbox, after the shift */
};

static bool is_summoned(const struct service *service) {
  return LOAD_RELAXED(&service->summons) & SERVICE_SUMMONED;
}

static void summon_self(struct service *service) {
  atomic_fetch_or(&service->summons, SERVICE_SUMMONED);
}

HOST_INLINE void begin_shift(struct thread *thread, struct shift *shift, struct service *service,
                             int most_letters, int64_t now) {
  turn_prepare(&shift->turn, &service->serializer, NULL);
  shift->service = service;
  shift->sponsor = LOAD_RELAXED(&service->sponsor);
  shift->letter = NULL;
  shift->trial.method = NULL;
  shift->most_letters = most_letters;
  shift->began = now;
  turn_begin(thread, &shift->turn);
}

/* Inside the activity. Stifling the service's own sponsor does not spare the turn. */
HOST_INLINE void enter_scope(struct thread *thread, struct shift *shift) {
  shift->turn.activity = thread->activity;
  thread->turns = thread->scope.sponsor_turns = 1;
  if (thread->scope.sponsor != shift->sponsor) {
    stop_change_sponsor(thread, shift->sponsor);
  }
}

/* Interrupts are let in only while a handler runs. At any other time one could lose a letter. */
HOST_INLINE void run_handler(struct thread *thread, struct shift *shift) {
  struct letter *letter = shift->letter;
  cl_env_ptr env = thread_env(thread);
  cl_object behavior = serializer_behavior(shift->turn.serializer);
  if (letter->flags & LETTER_ON_TRIAL) {
    shift->trial = prompt_begin_trial(thread, behavior, letter);
  }
  letter->sponsor = shift->sponsor; /* for a tail ask */
  shift->receipt.value = OBJNULL;
  thread->scope.grace = 0;
  thread->spared_points = 0;
  floats_adopt(env, letter->traps);
  turn_expose(&shift->turn, &shift->service->current, letter);
  dynamic_admit_interrupts(env, true);
  letter_deliver(thread, letter, (cl_object)shift->service, behavior, &shift->turn,
                 &shift->receipt);
  dynamic_unbind(env);
}

HOST_INLINE void count_letter(struct service *service) {
  STORE_RELAXED(&service->served, LOAD_RELAXED(&service->served) + 1);
}

/* Returns the letter, which the caller must free. */
HOST_INLINE struct letter *end_handler(struct thread *thread, struct shift *shift) {
  struct letter *letter = shift->letter;
  turn_secure(&shift->turn);
  prompt_end_trial(thread, &shift->trial, &shift->turn, letter, &shift->receipt);
  shift->letter = NULL;
  letter->sponsor = NULL;
  return letter;
}

/* Has the asker gone, or the service's own work that sent it? */
HOST_INLINE bool is_withdrawn(const struct letter *letter) {
  const struct promise *reply = letter->reply;
  return sponsor_is_stifled(letter->sponsor) ||
         ((letter->flags & LETTER_IS_ASKED) &&
          (LOAD_RELAXED(&reply->is_abandoned) || sponsor_is_stifled(reply->sponsor)));
}

/* For a letter that is not to be delivered. */
HOST_NOINLINE static void dispose_of(struct thread *thread, struct shift *shift,
                                     struct letter *letter) {
  struct service *service = shift->service;
  if (letter->flags & LETTER_IS_FINAL) {
    if (shift->turn.queue == NULL && mailbox_try_close(&service->serializer.mailbox)) {
      summon_self(service);
    } else {
      service_nudge(thread, service, LETTER_IS_FINAL); /* behind senders who were just in time */
    }
  } else if (is_withdrawn(letter)) {
    letter->sponsor = NULL;
    letter_finish(thread, letter, &(struct receipt){PROMISE_STOPPED, ECL_NIL});
  } else {
    atomic_fetch_add(&service->dropped,
                     letter->reply == NULL &&
                         !(letter->flags & (LETTER_IS_NUDGE | LETTER_FROM_TIMER)));
    service_turn_away(thread, service, letter);
  }
}

/* Has the handler taken the customer, and not yet answered? Only that gives a reply its selector.
 */
HOST_INLINE bool was_kept(const struct letter *letter, const struct receipt *receipt) {
  const struct promise *reply = letter->reply;
  return reply != NULL && receipt->value == OBJNULL && reply->kind == PROMISE_REPLY &&
         reply->selector != OBJNULL && !promise_is_settled(reply);
}

HOST_INLINE void tell_of_room(struct service *service) {
  if (HOST_UNLIKELY(LOAD_RELAXED(&service->paused_sender) != NULL)) {
    struct thread *sender = atomic_exchange(&service->paused_sender, NULL);
    if (sender != NULL) {
      bell_ring(&sender->worker.bell);
    }
  }
}

/* Once the sponsor is stifled, a service that is refusing turns its letters away. One that is not
 * leaves them for Lisp to decide on. */
static void deliver_batch(struct thread *thread, void *data) {
  struct shift *shift = data;
  struct service *service = shift->service;
  enter_scope(thread, shift);
  for (int count = 0; count < shift->most_letters && shift->turn.is_held; count++) {
    bool is_stifled = sponsor_is_stifled(shift->sponsor);
    if (HOST_UNLIKELY(is_stifled) && !atomic_load(&service->serializer.is_refusing)) {
      summon_self(service);
    }
    struct letter *letter = is_summoned(service) ? NULL : turn_next_letter(thread, &shift->turn);
    if (letter == NULL) {
      return;
    }
    tell_of_room(service);
    if (HOST_UNLIKELY(is_stifled || (letter->flags & LETTER_IS_NUDGE) || is_withdrawn(letter))) {
      dispose_of(thread, shift, letter);
      continue;
    }
    shift->letter = letter;
    run_handler(thread, shift);
    count_letter(service);
    if (HOST_UNLIKELY(was_kept(letter, &shift->receipt))) {
      service_tie_reply(thread, shift->sponsor, letter->reply);
    }
    letter_finish(thread, end_handler(thread, shift), &shift->receipt);
    if (HOST_UNLIKELY(LOAD_RELAXED(&thread->worker.should_yield) ||
                      LOAD_RELAXED(&thread->is_halted))) {
      return;
    }
  }
}

static cl_object failure_of(const struct activity *activity, enum activity_end end) {
  return end == ACTIVITY_FAILED ? activity->condition : sponsor_stop_condition(NULL);
}

struct failure {
  struct service *service;
  const struct letter *letter;
  cl_object condition;
  bool was_logged;
};

static void report_failure(struct thread *thread, void *data) {
  (void)thread;
  struct failure *failure = data;
  const struct letter *letter = failure->letter;
  cl_object message = ecl_cons(letter->selector, lisp_list(letter->argc, letter->argv));
  failure->was_logged = cl_funcall(4, service_hooks.fail, (cl_object)failure->service, message,
                                   failure->condition) != ECL_NIL;
  if (failure->was_logged) {
    backtrace_note_logged(failure->condition);
  }
}

/* The end of a thread is not the service's fault, and usually means that the process is ending. */
HOST_NOINLINE static void conclude_failure(struct thread *thread, struct shift *shift,
                                           const struct activity *activity, enum activity_end end) {
  letter_note_failure(&shift->receipt, activity, end);
  struct letter *letter = end_handler(thread, shift);
  count_letter(shift->service);
  if (sponsor_is_stifled(shift->sponsor)) {
    service_turn_away(thread, shift->service, letter);
    return;
  }
  struct failure failure = {shift->service, letter, failure_of(activity, end), false};
  if (end == ACTIVITY_FAILED || (activity->is_exiting && activity->exit.depth > 0)) {
    job_run(thread, activity_sealed_terms(NULL, letter->traps), report_failure, &failure);
  }
  bool needs_no_receiver = failure.was_logged || end != ACTIVITY_FAILED;
  struct promise *reply = letter->reply;
  letter_finish(thread, letter, &(struct receipt){.value = OBJNULL});
  if (reply != NULL && needs_no_receiver) {
    STORE_RELAXED(&reply->is_received, true);
  }
  if ((reply == NULL || !promise_settle(thread, reply, PROMISE_ERROR, failure.condition)) &&
      !needs_no_receiver) {
    complaint_raise(thread, shift->sponsor, failure.condition);
  }
}

/* Leaves the present time in `began`. */
HOST_INLINE void end_shift(struct shift *shift) {
  int64_t taken = clock_roughly() - shift->began;
  shift->began += taken;
  if (taken > 0) {
    atomic_fetch_add_explicit(&shift->service->busy_time, taken, memory_order_relaxed);
  }
}

/* Passes the mailbox on. Returns true if the caller still holds it, and must run or queue the task.
 * A summons that this misses has queued a letter. */
HOST_INLINE bool pass_on(struct shift *shift) {
  struct turn *turn = &shift->turn;
  end_shift(shift);
  if (!turn->is_held) {
    return false;
  }
  if (HOST_UNLIKELY(is_summoned(shift->service))) {
    turn_end_holding(turn);
    return true;
  }
  return !turn_try_to_end(turn) && turn_hand_on(turn, false);
}

void serving_resume(struct thread *thread, struct service *service) {
  if (is_summoned(service) || line_hand_on(&service->serializer, false)) {
    pool_submit_next(&thread->worker, &service->serializer.task);
  }
}

void serving_shelve(struct thread *thread, struct service *service) {
  unsigned char none = 0;
  if (!atomic_compare_exchange_strong(&service->summons, &none, SERVICE_SHELVED)) {
    pool_submit(&thread->worker, &service->serializer.task);
  }
}

static void call_lisp(struct thread *thread, void *verdict) {
  (void)thread;
  *(cl_object *)verdict = cl_funcall(2, service_hooks.attend, *(cl_object *)verdict);
}

/* Lisp answers :RESUME, :SHELVE, or NIL if the mailbox is closed or has been taken from it. If it
 * is cut short, by a kill or a shutdown, it is called again. */
HOST_NOINLINE static void attend(struct thread *thread, struct service *service) {
  struct activity activity;
  cl_object verdict = (cl_object)service;
  atomic_store(&service->summons, 0);
  job_run_unclosed(thread, &activity, activity_task_terms(NULL, floats_current(thread_env(thread))),
                   call_lisp, &verdict);
  if (verdict == LISP_KEYWORD("RESUME")) {
    serving_resume(thread, service);
  } else if (verdict != ECL_NIL) {
    if (verdict == (cl_object)service && activity.condition == OBJNULL) {
      summon_self(service);
    }
    serving_shelve(thread, service);
  }
  activity_close(thread, &activity);
}

static bool has_only_letters(const struct task *task) {
  return task->run == serving_drain &&
         !is_summoned((struct service *)HOST_OUTER(task, struct serializer, task));
}

static void deliver_rounds(struct thread *thread, void *data) {
  struct shift *shift = data;
  for (;;) {
    turn_begin_round(thread, &shift->turn);
    deliver_batch(thread, shift);
    STORE_RELAXED(&thread->draining, NULL);
    shift->still_holds = pass_on(shift);
    struct serializer *next = shift->still_holds ? NULL : turn_go_on(thread, has_only_letters);
    if (next == NULL) {
      return;
    }
    begin_shift(thread, shift, (struct service *)next, TURN_BATCH, shift->began);
  }
}

HEAP_IGNORED_ADDRESS void serving_drain(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct shift shift;
  struct activity activity;
  shift.service = (struct service *)HOST_OUTER(task, struct serializer, task);
  do {
    if (HOST_UNLIKELY(is_summoned(shift.service))) {
      attend(thread, shift.service);
      return;
    }
    begin_shift(thread, &shift, shift.service, TURN_BATCH, clock_roughly());
    struct terms terms = activity_sealed_terms(shift.sponsor, floats_current(thread_env(thread)));
    enum activity_end end = activity_run(thread, &activity, &terms, deliver_rounds, &shift);
    if (HOST_UNLIKELY(end != ACTIVITY_RETURNED)) {
      if (shift.letter != NULL) {
        conclude_failure(thread, &shift, &activity, end);
      }
      STORE_RELAXED(&thread->draining, NULL);
      shift.still_holds = pass_on(&shift);
    }
  } while (shift.still_holds && !turn_yield(thread, &shift.turn, &activity));
  activity_close(thread, &activity);
}

void serving_in_place(struct thread *thread, struct service *service) {
  const struct letter *letter = (const struct letter *)service->serializer.mailbox.queue;
  struct shift shift;
  struct activity activity;
  activity.is_exiting = false;
  begin_shift(thread, &shift, service, 1, clock_roughly());
  if (prompt_allows(thread, &service->serializer, letter->selector, letter->argc)) {
    enum activity_end end = prompt_run(thread, &activity, deliver_batch, &shift);
    if (HOST_UNLIKELY(shift.letter != NULL)) {
      conclude_failure(thread, &shift, &activity, end);
    }
  }
  if (pass_on(&shift)) {
    pool_submit(&thread->worker, &service->serializer.task);
  }
  activity_close(thread, &activity);
}

static void deliver_announcement(struct thread *thread, void *data) {
  enter_scope(thread, data);
  run_handler(thread, data);
}

cl_object serving_announce(struct thread *thread, struct service *service, cl_object selector) {
  struct letter *letter =
      letter_make(thread, (cl_object)service, (struct message){selector, 0, NULL}, NULL, NULL);
  letter->flags = LETTER_FROM_INSIDE | LETTER_OWN_ONLY | LETTER_ON_TRIAL;
  struct shift shift;
  struct activity activity;
  begin_shift(thread, &shift, service, 1, clock_roughly());
  shift.letter = letter;
  shift.turn.ignores_ready = true;
  enum activity_end end = prompt_run(thread, &activity, deliver_announcement, &shift);
  letter_finish(thread, end_handler(thread, &shift), &(struct receipt){.value = OBJNULL});
  end_shift(&shift);
  bool was_evicted = !shift.turn.is_held;
  if (!was_evicted) {
    turn_end_holding(&shift.turn);
  }
  activity_close(thread, &activity);
  return was_evicted                ? LISP_KEYWORD("EVICTED")
         : end == ACTIVITY_RETURNED ? ECL_NIL
         : end == ACTIVITY_FAILED   ? activity.condition
                                    : sponsor_stop_condition(shift.sponsor);
}

bool serving_evict(struct thread *thread, struct service *service) {
  struct letter *letter = atomic_exchange(&service->current, NULL);
  if (letter == NULL) {
    return false;
  }
  struct promise *reply = LOAD_RELAXED(&service->serializer.owner) != thread ? letter->reply : NULL;
  turn_evict(service->serializer.turn);
  service_refuse_reply(thread, service, reply);
  summon_self(service);
  pool_submit(&thread->worker, &service->serializer.task);
  return true;
}

/* Stopping the running work: when it is stifled, abandoned or halted, and when its time is up.
 *
 * A stop unwinds to the innermost WITH-SPONSOR or activity, so IGNORE-ERRORS cannot swallow it. A
 * handler that names STIFLED is offered the condition first, once. Cleanups may send and wait for a
 * time of grace. A timeout is an ordinary error.
 *
 * Either could tear a serializer's handler between two changes of its state. So a turn is *spared*:
 * safe points let it go on, up to STOP_SPARED_POINTS of them, and only a real wait ends it sooner.
 * That does not apply to a WITH-TIMEOUT or WITH-SPONSOR that the handler itself has entered. */
#ifndef ACT1_WAITING_STOP_H
#define ACT1_WAITING_STOP_H

#include "waiting/promise.h"
#include "waiting/sponsor.h"

enum { STOP_SPARED_POINTS = 1000000 };

void stop_init(void);

/* Sets the thread's `careful` flag if its scope gives sends anything to check, and clears it if
 * not.
 *
 * The collector sets the flag too, to tell a running future that it has been abandoned. If that
 * happens at this very moment the news can be lost, but the next collection brings it again. */
HOST_INLINE void stop_update_flag(struct thread *thread) {
  const struct scope *scope = &thread->scope;
  atomic_bool *flag = &thread->worker.context.careful;
  bool is_careful = scope->deadline != 0 || LOAD_RELAXED(&thread->is_halted) ||
                    (scope->future != NULL && LOAD_RELAXED(&scope->future->is_abandoned));
  if (HOST_LIKELY(scope->sponsor == NULL) || !scope->sponsor->alerts || is_careful) {
    STORE_RELAXED(flag, is_careful || scope->sponsor != NULL);
    return;
  }
  /* Either we see the stifle, or its alert comes after this store. */
  atomic_store(flag, false);
  if (sponsor_is_stifled(scope->sponsor)) {
    STORE_RELAXED(flag, true);
  }
}

/* Goes from one service's sponsor to another's. The caller must then see whether that is stifled.
 * If both have an alert and the flag is clear, it was cleared as above, and needs no second fence.
 */
HOST_INLINE void stop_change_sponsor(struct thread *thread, struct sponsor *sponsor) {
  const struct sponsor *former = thread->scope.sponsor;
  thread->scope.sponsor = sponsor;
  if (former == NULL || !former->alerts || sponsor == NULL || !sponsor->alerts ||
      atomic_load(&thread->worker.context.careful)) {
    stop_update_flag(thread);
  }
}

/* Could anything stop the running work, or time it out? */
HOST_INLINE bool stop_is_possible(const struct thread *thread) {
  return thread->scope.sponsor != NULL || LOAD_RELAXED(&thread->worker.context.careful);
}

/* Has every thread check its scope at its next safe point. A sponsor that lives long, and is seldom
 * stifled, can do this then, and so spare its work a check at every send. */
void stop_alert_all(void);

/* Has the running work been stifled, abandoned or halted, with no grace left? */
bool stop_is_due(const struct thread *thread);

/* Is the thread in a turn that is spared from that stop, or from its deadline? */
bool stop_spares_turn(const struct thread *thread);
HOST_INLINE bool stop_deadline_spares_turn(const struct thread *thread) {
  return thread->turns > thread->scope.deadline_turns;
}

_Noreturn void stop_now(struct thread *thread);
_Noreturn void stop_time_out(struct thread *thread);

/* The slow half of a safe point: stops or times out, if that is due and the turn is not spared. */
void stop_check(struct context *context);

/* Supplied by futures/rivalry.c, for a safe point under a sponsor that has `rivals_begun`. */
extern void (*stop_give_way)(struct thread *thread);

/* For a wait that has ended because the work that it waited for was stopped. If the same has
 * happened to the running work, that stops too. Otherwise this signals CONDITION. */
_Noreturn void stop_or_signal(struct thread *thread, cl_object condition);

#endif

/* A worker serving a serializer's letters, a batch at a time and in one activity. */
#include "messages/prompt.h"
#include "messages/turn.h"
#include "waiting/stop.h"

struct batch {
  struct turn turn;
  struct letter *letter; /* that is being delivered */
  struct receipt receipt;
  struct trial trial;
  int most_letters;
  bool still_holds; /* the mailbox, after the batch */
};

HOST_INLINE void begin_batch(struct thread *thread, struct batch *batch,
                             struct serializer *serializer, int most_letters) {
  turn_prepare(&batch->turn, serializer, NULL);
  batch->letter = NULL;
  batch->trial.method = NULL;
  batch->most_letters = most_letters;
  turn_begin(thread, &batch->turn);
}

/* Takes on the letter's sponsor. Returns false if that has been stifled. */
HOST_NOINLINE static bool enter_scope(struct thread *thread, const struct letter *letter) {
  thread->scope.sponsor = letter->sponsor;
  thread->scope.grace = 0;
  thread->spared_points = 0;
  stop_update_flag(thread);
  return !sponsor_is_stifled(letter->sponsor);
}

HOST_INLINE void finish_letter(struct thread *thread, struct batch *batch) {
  struct letter *letter = batch->letter;
  batch->letter = NULL;
  prompt_end_trial(thread, &batch->trial, &batch->turn, letter, &batch->receipt);
  letter_finish(thread, letter, &batch->receipt);
}

/* Interrupts are let in only while a handler runs. At any other time one could lose a letter. */
static void deliver_batch(struct thread *thread, void *data) {
  struct batch *batch = data;
  struct turn *turn = &batch->turn;
  struct context *context = thread_context(thread);
  turn->activity = thread->activity;
  thread->turns = 1;
  for (int count = 0; count < batch->most_letters && turn->is_held; count++) {
    HOST_ASSERT(turn_held_by(thread, turn->serializer) == turn && thread->turns == 1);
    struct letter *letter = turn_next_letter(thread, turn);
    if (letter == NULL) {
      return;
    }
    cl_object behavior = serializer_behavior(turn->serializer);
    enum actor_kind kind = actor_kind(behavior);
    if (HOST_UNLIKELY(kind >= ACTOR_FUTURE && kind <= ACTOR_RELAY)) {
      letter_disown_reply(letter->reply);
      letter_post(thread, behavior, letter);
      continue;
    }
    batch->letter = letter;
    batch->receipt.value = OBJNULL;
    if (HOST_UNLIKELY(letter->sponsor != NULL || thread->scope.sponsor != NULL ||
                      LOAD_RELAXED(&context->careful)) &&
        !enter_scope(thread, letter)) {
      batch->receipt = (struct receipt){PROMISE_STOPPED, ECL_NIL};
    } else {
      if (HOST_UNLIKELY(letter->flags & LETTER_ON_TRIAL)) {
        batch->trial = prompt_begin_trial(thread, behavior, letter);
      }
      floats_adopt(context->env, letter->traps);
      dynamic_admit_interrupts(context->env, true);
      letter_deliver(thread, letter, (cl_object)turn->serializer, behavior, turn, &batch->receipt);
      dynamic_unbind(context->env);
    }
    finish_letter(thread, batch);
    if (HOST_UNLIKELY(LOAD_RELAXED(&thread->worker.should_yield) ||
                      LOAD_RELAXED(&thread->is_halted))) {
      return;
    }
  }
}

/* These return true if the caller still holds the mailbox, and must queue the task. */
HOST_INLINE bool pass_on(struct turn *turn) {
  return turn->is_held && !turn_try_to_end(turn) && turn_hand_on(turn, false);
}

HOST_INLINE bool end_batch(struct thread *thread, struct batch *batch,
                           const struct activity *activity, enum activity_end end) {
  /* Within the turn, so that whoever comes next finds the error already reported. */
  if (HOST_UNLIKELY(batch->letter != NULL)) {
    letter_note_failure(&batch->receipt, activity, end);
    finish_letter(thread, batch);
  }
  return pass_on(&batch->turn);
}

static bool is_drain(const struct task *task) {
  return task->run == serializer_drain;
}

static void deliver_rounds(struct thread *thread, void *data) {
  struct batch *batch = data;
  for (;;) {
    turn_begin_round(thread, &batch->turn);
    deliver_batch(thread, batch);
    STORE_RELAXED(&thread->draining, NULL);
    batch->still_holds = pass_on(&batch->turn);
    struct serializer *next = batch->still_holds ? NULL : turn_go_on(thread, is_drain);
    if (next == NULL) {
      return;
    }
    begin_batch(thread, batch, next, TURN_BATCH);
  }
}

HEAP_IGNORED_ADDRESS void serializer_drain(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct batch batch;
  struct activity activity;
  batch.turn.serializer = HOST_OUTER(task, struct serializer, task);
  do {
    begin_batch(thread, &batch, batch.turn.serializer, TURN_BATCH);
    struct terms terms = activity_sealed_terms(NULL, floats_current(thread_env(thread)));
    enum activity_end end = activity_run(thread, &activity, &terms, deliver_rounds, &batch);
    if (HOST_UNLIKELY(end != ACTIVITY_RETURNED)) {
      STORE_RELAXED(&thread->draining, NULL);
      batch.still_holds = end_batch(thread, &batch, &activity, end);
    }
  } while (batch.still_holds && !turn_yield(thread, &batch.turn, &activity));
  activity_close(thread, &activity);
}

void serializer_drain_in_place(struct thread *thread, struct serializer *serializer) {
  struct batch batch;
  struct activity activity;
  begin_batch(thread, &batch, serializer, 1);
  enum activity_end end = prompt_run(thread, &activity, deliver_batch, &batch);
  if (end_batch(thread, &batch, &activity, end)) {
    pool_submit(&thread->worker, &serializer->task);
  }
  activity_close(thread, &activity);
}

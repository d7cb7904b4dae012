/* A worker serving a serializer's letters, a batch at a time and in one activity. */
#include "messages/turn.h"
#include "waiting/stop.h"

struct batch {
  struct turn turn;
  struct letter *letter; /* that is being delivered */
  struct receipt receipt;
};

/* Takes on the letter's sponsor. Returns false if that has been stifled. */
HOST_NOINLINE static bool enter_scope(struct thread *thread, const struct letter *letter) {
  thread->scope.sponsor = letter->sponsor;
  thread->scope.grace = 0;
  thread->spared_points = 0;
  stop_update_flag(thread);
  return !sponsor_is_stifled(letter->sponsor);
}

/* Interrupts are let in only while a handler runs. At any other time one could lose a letter. */
static void deliver_batch(struct thread *thread, void *data) {
  struct batch *batch = data;
  struct turn *turn = &batch->turn;
  struct context *context = thread_context(thread);
  turn->activity = thread->activity;
  thread->turns = 1;
  for (int count = 0; count < TURN_BATCH && turn->is_held; count++) {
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
    if (HOST_UNLIKELY(letter->sponsor != NULL || LOAD_RELAXED(&context->careful)) &&
        !enter_scope(thread, letter)) {
      batch->receipt = (struct receipt){PROMISE_STOPPED, ECL_NIL};
    } else {
      floats_adopt(context->env, letter->traps);
      dynamic_admit_interrupts(context->env, true);
      letter_deliver(thread, letter, (cl_object)turn->serializer, behavior, turn, &batch->receipt);
      dynamic_unbind(context->env);
    }
    batch->letter = NULL;
    letter_finish(thread, letter, &batch->receipt);
    if (HOST_UNLIKELY(LOAD_RELAXED(&thread->worker.should_yield) ||
                      LOAD_RELAXED(&thread->is_halted))) {
      return;
    }
  }
}

HEAP_IGNORED_ADDRESS void serializer_drain(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct serializer *serializer = HOST_OUTER(task, struct serializer, task);
  struct batch batch = {.turn.serializer = serializer};
  struct activity activity;
  turn_begin(thread, &batch.turn);
  turn_begin_round(thread, &batch.turn);
  struct terms terms = activity_sealed_terms(NULL, floats_current(thread_env(thread)));
  enum activity_end end = activity_run(thread, &activity, &terms, deliver_batch, &batch);
  /* Within the turn, so that whoever comes next finds the error already reported. */
  if (HOST_UNLIKELY(batch.letter != NULL)) {
    letter_note_failure(&batch.receipt, &activity, end);
    letter_finish(thread, batch.letter, &batch.receipt);
  }
  STORE_RELAXED(&thread->draining, NULL);
  if (batch.turn.is_held && !turn_try_to_end(&batch.turn) && turn_hand_on(&batch.turn, false)) {
    pool_yield(worker, task);
  }
  activity_close(thread, &activity);
}

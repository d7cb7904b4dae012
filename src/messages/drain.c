/* A worker serving a serializer's letters, and senders waiting for it to catch up. */
#include "messages/turn.h"
#include "waiting/scope.h"
#include "waiting/wait.h"

enum { BATCH = STRESS_SIZE(128, 2) }; /* letters before others have the worker */

/* A sender held by back-pressure looks this often. If the serializer serves nothing for its
 * patience, it may be waiting for this very sender; the allowance and the patience then double. */
#define THROTTLE_POLL (250 * CLOCK_MICROSECOND)
#define FIRST_PATIENCE (STRESS_SIZE(20, 1) * CLOCK_MILLISECOND)

struct batch {
  struct turn turn;
  struct letter *letter; /* that is being delivered */
  struct receipt receipt;
};

static struct letter *next_letter(struct turn *turn) {
  struct serializer *serializer = turn->serializer;
  if (turn->queue == NULL && (turn->queue = mailbox_take(&serializer->mailbox)) != NULL &&
      HOST_UNLIKELY(LOAD_RELAXED(&serializer->allowance) != SERIALIZER_ALLOWANCE)) {
    STORE_RELAXED(&serializer->allowance, SERIALIZER_ALLOWANCE);
  }
  struct envelope *envelope = turn->queue;
  if (envelope == NULL || letter_is_ticket(envelope)) {
    return NULL;
  }
  turn->queue = envelope->next;
  envelope->next = NULL;
  return (struct letter *)envelope;
}

/* Only EXT:QUIT interrupts a worker, so what is between letters need not defer interrupts to keep
 * its state. It must, though, for the locks that finishing a letter may take. */
static void deliver_batch(struct thread *thread, void *data) {
  struct batch *batch = data;
  struct turn *turn = &batch->turn;
  struct context *context = thread_context(thread);
  turn->activity = thread->activity;
  for (int count = 0; count < BATCH && turn->is_held; count++) {
    struct letter *letter = next_letter(turn);
    if (letter == NULL) {
      return;
    }
    cl_object behavior = serializer_behavior(turn->serializer);
    enum actor_kind kind = actor_kind(behavior);
    if (HOST_UNLIKELY(kind >= ACTOR_FUTURE && kind <= ACTOR_RELAY)) {
      dynamic_defer_interrupts(context->env);
      letter_disown_reply(letter->reply);
      letter_post(thread, behavior, letter);
      dynamic_allow_interrupts(context->env);
      continue;
    }
    batch->letter = letter;
    batch->receipt.value = OBJNULL;
    if (HOST_UNLIKELY(letter->sponsor != NULL || LOAD_RELAXED(&context->careful))) {
      thread->scope.sponsor = letter->sponsor;
      thread->scope.grace = 0;
      scope_update(thread);
      if (sponsor_is_stifled(letter->sponsor)) {
        batch->receipt = (struct receipt){PROMISE_STOPPED, ECL_NIL};
      }
    }
    if (HOST_LIKELY(batch->receipt.value == OBJNULL)) {
      letter_deliver(thread, letter, (cl_object)turn->serializer, behavior, turn, &batch->receipt);
    }
    dynamic_defer_interrupts(context->env);
    batch->letter = NULL;
    letter_finish(thread, letter, &batch->receipt);
    dynamic_allow_interrupts(context->env);
    if (HOST_UNLIKELY(LOAD_RELAXED(&thread->worker.should_yield) ||
                      LOAD_RELAXED(&thread->is_halted))) {
      return;
    }
  }
}

void serializer_drain(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct serializer *serializer = HOST_OUTER(task, struct serializer, task);
  struct batch batch = {.turn.serializer = serializer};
  struct activity activity;
  turn_begin(thread, &batch.turn);
  STORE_RELAXED(&serializer->rounds, LOAD_RELAXED(&serializer->rounds) + 1);
  enum activity_end end =
      activity_run(thread, &activity, NULL, NULL, OBJNULL, deliver_batch, &batch);
  /* Within the turn, so that whoever comes next finds the error already reported. */
  if (HOST_UNLIKELY(batch.letter != NULL)) {
    letter_note_failure(&batch.receipt, &activity, end);
    letter_finish(thread, batch.letter, &batch.receipt);
  }
  if (batch.turn.is_held && !turn_try_to_end(&batch.turn) && turn_hand_on(&batch.turn)) {
    pool_yield(worker, task);
  }
  activity_close(thread, &activity);
}

static bool has_room(const struct wait *wait) {
  struct serializer *serializer = (struct serializer *)wait->object;
  return mailbox_backlog(&serializer->mailbox) <= LOAD_RELAXED(&serializer->allowance);
}

void serializer_throttle(struct thread *thread, struct serializer *serializer) {
  unsigned allowance = LOAD_RELAXED(&serializer->allowance);
  int64_t patience = FIRST_PATIENCE * (allowance / SERIALIZER_ALLOWANCE);
  unsigned rounds = LOAD_RELAXED(&serializer->rounds);
  int64_t last_progress = clock_now();
  for (;;) {
    struct wait wait;
    wait_begin(thread, &wait, (cl_object)serializer, NULL);
    wait.is_served = has_room;
    wait.blocker = turn_holder;
    wait.is_optional = true;
    wait.until = clock_now() + THROTTLE_POLL;
    enum wait_end end = wait_for(thread, &wait);
    /* The letter has gone, so it is for the next safe point to stop the sender or time it out. */
    wait_raise(thread, &wait, WAIT_SERVED);
    if (rounds != LOAD_RELAXED(&serializer->rounds)) {
      rounds = LOAD_RELAXED(&serializer->rounds);
      last_progress = clock_now();
    }
    if (end == WAIT_DEADLOCKED || clock_now() - last_progress > patience) {
      atomic_compare_exchange_strong(&serializer->allowance, &allowance,
                                     allowance < UINT32_MAX / 2 ? 2 * allowance : allowance);
      return;
    }
    if (end != WAIT_ELAPSED && end != WAIT_INTERRUPTED) {
      return;
    }
  }
}

/* Taking, passing on and giving up a serializer's turn. */
#include "sync/serializer.h"

#include "object/derive.h"
#include "object/protocol.h"
#include "sync/scope.h"
#include "sync/sponsor.h"
#include "sync/wait.h"

enum {
  BATCH = STRESS_SIZE(128, 2),            /* letters before others have the worker */
  USUAL_ALLOWANCE = STRESS_SIZE(16384, 4) /* a megabyte of letters */
};

/* A sender held by back-pressure looks this often. If the serializer serves nothing for its
 * patience, it may be waiting for this very sender; the allowance and the patience then double. */
#define THROTTLE_POLL (250 * CLOCK_MICROSECOND)
#define FIRST_PATIENCE (STRESS_SIZE(20, 1) * CLOCK_MILLISECOND)

enum ticket_state { TICKET_WAITING, TICKET_GRANTED, TICKET_WITHDRAWN };

struct ticket {
  _Alignas(struct letter) char letter[sizeof(struct letter)];
  struct thread *asker;
  atomic_int state;
};

static cl_object behavior_of(struct serializer *serializer) {
  return instance_behavior((cl_object)serializer);
}

HOST_INLINE void begin_turn(struct thread *thread, struct turn *turn) {
  turn->serializer->turn = turn;
  STORE_RELAXED(&turn->serializer->owner, thread);
  turn->is_held = true;
}

HOST_INLINE struct turn *turn_held_by(const struct thread *thread, struct serializer *serializer) {
  return LOAD_RELAXED(&serializer->owner) == thread &&
                 serializer->turn->activity == thread->activity
             ? serializer->turn
             : NULL;
}

HOST_INLINE bool try_to_end_turn(struct turn *turn) {
  struct serializer *serializer = turn->serializer;
  STORE_RELAXED(&serializer->owner, NULL);
  turn->is_held = false;
  return turn->queue == NULL && mailbox_try_free(&serializer->mailbox);
}

static bool is_ticket(const struct envelope *envelope) {
  return ((const struct letter *)envelope)->flags & LETTER_IS_TICKET;
}

/* After try_to_end_turn has failed. Gives the mailbox to the first asker in line, or frees it, or
 * returns true: letters come first, and the caller must queue the serializer's task. */
static bool hand_on(struct turn *turn) {
  struct mailbox *mailbox = &turn->serializer->mailbox;
  struct envelope *queue = turn->queue;
  turn->queue = NULL;
  for (;;) {
    while (queue == NULL && (queue = mailbox_take(mailbox)) == NULL) {
      if (mailbox_try_free(mailbox)) {
        return false;
      }
    }
    if (!is_ticket(queue)) {
      mailbox->queue = queue;
      return true;
    }
    struct ticket *ticket = (struct ticket *)queue;
    int waiting = TICKET_WAITING;
    mailbox->queue = queue->next;
    queue->next = NULL;
    /* Ownership passes here. */
    if (atomic_compare_exchange_strong(&ticket->state, &waiting, TICKET_GRANTED)) {
      bell_ring(&ticket->asker->worker.bell);
      return false;
    }
    queue = mailbox->queue;
    mailbox->queue = NULL;
  }
}

/* Keeps the handler's values, which queueing a task may disturb. */
HOST_NOINLINE static void end_turn_slowly(struct thread *thread, struct turn *turn) {
  cl_env_ptr env = thread_env(thread);
  cl_index value_count = ecl_stack_push_values(env);
  dynamic_defer_interrupts(env);
  if (!try_to_end_turn(turn) && hand_on(turn)) {
    pool_submit(&thread->worker, &turn->serializer->task);
  }
  dynamic_allow_interrupts(env);
  ecl_stack_pop_values(env, value_count);
}

HOST_INLINE void end_turn(struct thread *thread, struct turn *turn) {
  if (HOST_LIKELY(turn->is_held)) {
    dynamic_atomic_begin(thread_env(thread));
    turn->is_held = !try_to_end_turn(turn);
    dynamic_atomic_end(thread_env(thread));
    if (HOST_UNLIKELY(turn->is_held)) {
      end_turn_slowly(thread, turn);
    }
  }
}

static bool is_granted(const struct wait *wait) {
  return atomic_load(&((struct ticket *)wait->data)->state) == TICKET_GRANTED;
}

static struct thread *holder(const struct wait *wait) {
  return atomic_load(&((struct serializer *)wait->object)->owner);
}

/* If this signals, the turn may have come at the same moment; the caller's cleanup gives it up. */
HOST_NOINLINE static void wait_for_turn(struct thread *thread, struct turn *turn) {
  struct serializer *serializer = turn->serializer;
  while (!turn->is_held) {
    struct ticket *ticket = thread_allocate(thread, sizeof *ticket);
    ((struct letter *)ticket)->flags = LETTER_IS_TICKET;
    ticket->asker = thread;
    struct wait wait;
    wait_begin(thread, &wait, (cl_object)serializer, ticket);
    wait.is_served = is_granted;
    wait.blocker = holder;
    enum wait_end end = WAIT_SERVED;
    int waiting = TICKET_WAITING;
    if (mailbox_push(&serializer->mailbox, (struct envelope *)ticket) == 0) {
      serializer->mailbox.queue = NULL;
    } else {
      end = wait_for(thread, &wait);
    }
    if (end == WAIT_SERVED ||
        !atomic_compare_exchange_strong(&ticket->state, &waiting, TICKET_WITHDRAWN)) {
      begin_turn(thread, turn);
    }
    wait_raise(thread, &wait, end);
  }
}

HOST_INLINE bool try_to_begin_turn(struct thread *thread, struct turn *turn) {
  dynamic_atomic_begin(thread_env(thread));
  if (HOST_LIKELY(mailbox_try_hold(&turn->serializer->mailbox))) {
    begin_turn(thread, turn);
  }
  dynamic_atomic_end(thread_env(thread));
  return turn->is_held;
}

HOST_NOINLINE static _Noreturn void end_turn_and_exit(struct thread *thread, struct turn *turn) {
  struct dynamic_exit exit = dynamic_suspend_exit(thread_env(thread));
  end_turn(thread, turn);
  dynamic_resume_exit(thread_env(thread), exit);
}

void serializer_signal_unanswered(const struct frame *frame) {
  lisp_signal(lisp_condition(LISP_SYMBOL("BROKEN-PROMISE"),
                             "No reply will come: a guardian's handler for ~S returned without "
                             "taking its (CUSTOMER).",
                             1, frame->message.selector));
}

HOST_INLINE cl_object offer_in_turn(struct context *context, struct frame *frame,
                                    struct turn *turn) {
  struct turn *outer = frame->turn;
  cl_object behavior = behavior_of(turn->serializer);
  if (HOST_UNLIKELY(actor_kind(behavior) != ACTOR_PLAIN)) {
    context_check_stack(context);
    frame->impatient = false;
    if (actor_kind(behavior) == ACTOR_SERIALIZER && frame->self == (cl_object)turn->serializer) {
      frame->self = behavior; /* this one has become a forwarder */
    }
  }
  frame->turn = turn;
  cl_object result = send_offer_quickly(context, frame, behavior, frame->message);
  frame->turn = outer;
  return result;
}

HOST_NOINLINE static cl_object offer_when_busy(struct thread *thread, struct frame *frame,
                                               struct turn *turn) {
  struct context *context = thread_context(thread);
  cl_object behavior = behavior_of(turn->serializer);
  /* Code that merely tests or compares a serializer must not queue, and perhaps deadlock. */
  if (actor_kind(behavior) == ACTOR_PLAIN && !frame->without_defaults &&
      protocol_needs_no_state(context, behavior, frame->message)) {
    return send_offer(context, frame, behavior);
  }
  if (frame->impatient && frame->self == (cl_object)turn->serializer) {
    return ECL_UNBOUND;
  }
  wait_for_turn(thread, turn);
  return offer_in_turn(context, frame, turn);
}

static cl_object offer(struct context *context, struct frame *frame, cl_object target) {
  struct thread *thread = thread_of(context);
  struct serializer *serializer = (struct serializer *)target;
  struct turn *held = turn_held_by(thread, serializer);
  if (HOST_UNLIKELY(held != NULL)) {
    return offer_in_turn(context, frame, held);
  }
  struct turn turn = {serializer, thread->activity, NULL, false};
  DYNAMIC_TRY(context->env) {
    cl_object result = HOST_LIKELY(try_to_begin_turn(thread, &turn))
                           ? offer_in_turn(context, frame, &turn)
                           : offer_when_busy(thread, frame, &turn);
    end_turn(thread, &turn);
    dynamic_end_try(context->env);
    if (HOST_UNLIKELY(serializer->is_guardian) && frame->customer == OBJNULL &&
        !frame->built_in_replied && result != OBJNULL && result != send_exit &&
        result != ECL_UNBOUND && (frame->letter == NULL || frame->letter->reply != NULL)) {
      serializer_signal_unanswered(frame);
    }
    return result;
  }
  end_turn_and_exit(thread, &turn);
}

/* Calls FUNCTION on ARGUMENT, or on the behaviour if that is OBJNULL, in the serializer's turn.
 * Returns OBJNULL instead if it is busy and the caller will not wait. */
static cl_object call_in_turn(struct thread *thread, struct serializer *serializer,
                              cl_object function, cl_object argument, bool may_wait) {
  struct context *context = thread_context(thread);
  context_check_stack(context);
  struct turn turn = {serializer, thread->activity, NULL, false};
  DYNAMIC_TRY(context->env) {
    bool has_turn = turn_held_by(thread, serializer) != NULL || try_to_begin_turn(thread, &turn);
    if (!has_turn && may_wait) {
      wait_for_turn(thread, &turn);
    }
    cl_object result = OBJNULL;
    if (has_turn || may_wait) {
      result = cl_funcall(2, function,
                          argument ? argument : derive_resolve(context, behavior_of(serializer)));
    }
    end_turn(thread, &turn);
    dynamic_end_try(context->env);
    return result;
  }
  end_turn_and_exit(thread, &turn);
}

struct batch {
  struct turn turn;
  struct letter *letter; /* that is being delivered */
  struct receipt receipt;
};

static struct letter *next_letter(struct turn *turn) {
  struct serializer *serializer = turn->serializer;
  if (turn->queue == NULL && (turn->queue = mailbox_take(&serializer->mailbox)) != NULL &&
      HOST_UNLIKELY(LOAD_RELAXED(&serializer->allowance) != USUAL_ALLOWANCE)) {
    STORE_RELAXED(&serializer->allowance, USUAL_ALLOWANCE);
  }
  struct envelope *envelope = turn->queue;
  if (envelope == NULL || is_ticket(envelope)) {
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
    cl_object behavior = behavior_of(turn->serializer);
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

static void drain(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct serializer *serializer = HOST_OUTER(task, struct serializer, task);
  struct batch batch = {.turn.serializer = serializer};
  struct activity activity;
  begin_turn(thread, &batch.turn);
  STORE_RELAXED(&serializer->rounds, LOAD_RELAXED(&serializer->rounds) + 1);
  enum activity_end end =
      activity_run(thread, &activity, NULL, NULL, OBJNULL, deliver_batch, &batch);
  if (batch.turn.is_held && !try_to_end_turn(&batch.turn) && hand_on(&batch.turn)) {
    pool_yield(worker, task);
  }
  if (HOST_UNLIKELY(batch.letter != NULL)) {
    letter_note_failure(&batch.receipt, &activity, end);
    letter_finish(thread, batch.letter, &batch.receipt);
  }
  activity_close(thread, &activity);
}

static bool has_room(const struct wait *wait) {
  struct serializer *serializer = (struct serializer *)wait->object;
  return mailbox_backlog(&serializer->mailbox) <= LOAD_RELAXED(&serializer->allowance);
}

void serializer_throttle(struct thread *thread, struct serializer *serializer) {
  unsigned allowance = LOAD_RELAXED(&serializer->allowance);
  int64_t patience = FIRST_PATIENCE * (allowance / USUAL_ALLOWANCE);
  unsigned rounds = LOAD_RELAXED(&serializer->rounds);
  int64_t last_progress = clock_now();
  for (;;) {
    struct wait wait;
    wait_begin(thread, &wait, (cl_object)serializer, NULL);
    wait.is_served = has_room;
    wait.blocker = holder;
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

static cl_object make(struct context *context, cl_object behavior, bool is_guardian) {
  cl_object object = actor_allocate(context, ACTOR_SERIALIZER, sizeof(struct serializer));
  struct serializer *serializer = (struct serializer *)object;
  instance_set_behavior(object, behavior);
  serializer->task.run = drain;
  atomic_init(&serializer->allowance, USUAL_ALLOWANCE);
  serializer->is_guardian = is_guardian;
  ecl_return1(context->env, object);
}

static cl_object make_like(struct context *context, cl_object model, cl_object behavior) {
  return make(context, behavior, ((struct serializer *)model)->is_guardian);
}

HOST_EXPORT cl_object act1_lisp_one_at_a_time(cl_object actor);
cl_object act1_lisp_one_at_a_time(cl_object actor) {
  struct context *context = context_current();
  return make(context, derive_snapshot(context, actor), false);
}

static cl_object guardian(cl_object actor) {
  struct context *context = context_current();
  return make(context, derive_snapshot(context, actor), true);
}

static struct serializer *serializer_behind(cl_object object) {
  cl_object self = OBJNULL;
  object = actor_kind(object) == ACTOR_FORWARDER ? actor_follow(object, &self) : object;
  return actor_kind(object) == ACTOR_SERIALIZER ? (struct serializer *)object : NULL;
}

static cl_object serializerp(cl_object object) {
  ecl_return1(ecl_process_env(), ecl_make_bool(serializer_behind(object) != NULL));
}

static cl_object guardianp(cl_object object) {
  const struct serializer *serializer = serializer_behind(object);
  ecl_return1(ecl_process_env(), ecl_make_bool(serializer != NULL && serializer->is_guardian));
}

static cl_object call_on_behavior(struct context *context, cl_object serializer,
                                  cl_object function) {
  return call_in_turn(thread_of(context), (struct serializer *)serializer, function, OBJNULL, true);
}

/* Calls FUNCTION on OBJECT, a serializer, if its turn can be had at once. Returns whether it was.
 */
static cl_object call_if_free(cl_object object, cl_object function) {
  struct thread *thread = thread_current();
  cl_object result = call_in_turn(thread, serializer_behind(object), function, object, false);
  ecl_return1(thread_env(thread), ecl_make_bool(result != OBJNULL));
}

static const struct frame *running_frame(struct thread *thread, cl_object self, cl_object form) {
  const struct frame *frame = send_frame_of(thread_context(thread), self);
  if (frame == NULL) {
    lisp_fail("~S works only in a handler, while it runs, and not in its futures.", 1, form);
  }
  return frame;
}

static cl_object ready(cl_object self) {
  struct thread *thread = thread_current();
  const struct frame *frame = running_frame(thread, self, LISP_SYMBOL("READY"));
  if (frame->turn != NULL) {
    end_turn(thread, frame->turn);
  }
  ecl_return1(thread_env(thread), ECL_NIL);
}

static cl_object become(cl_object self, cl_object successor) {
  struct thread *thread = thread_current();
  if (!actor_is_scripted(self)) {
    self = running_frame(thread, self, LISP_SYMBOL("BECOME"))->self;
  }
  if (actor_has_layout(self)) {
    actor_forward(thread_context(thread), self, successor);
  } else if (actor_kind(self) != ACTOR_SERIALIZER) {
    lisp_fail("~S is no scripted actor or serializer, so it cannot BECOME another.", 1, self);
  } else if (turn_held_by(thread, (struct serializer *)self) == NULL) {
    lisp_fail("A serializer can BECOME another actor only in its turn: before READY, and not in a "
              "future.",
              0);
  } else if (successor != self) {
    for (struct serializer *next = serializer_behind(successor); next != NULL;
         next = serializer_behind(behavior_of(next))) {
      if ((cl_object)next == self) {
        lisp_fail("BECOME would make a cycle: the successor already forwards to this actor.", 0);
      }
    }
    instance_set_behavior(self, successor);
  }
  ecl_return1(thread_env(thread), successor);
}

void serializer_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT("ONE-AT-A-TIME", act1_lisp_one_at_a_time, 1),
      LISP_FIXED("GUARDIAN", guardian, 1),
      LISP_FIXED("SERIALIZERP", serializerp, 1),
      LISP_FIXED("GUARDIANP", guardianp, 1),
      LISP_FIXED("%CALL-IF-FREE", call_if_free, 2),
      LISP_FIXED("%READY", ready, 1),
      LISP_FIXED("%BECOME", become, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_allow_offset(offsetof(struct serializer, task));
  send_hooks.offer[ACTOR_SERIALIZER] = offer;
  send_hooks.serialize_like = make_like;
  send_hooks.call_in_turn = call_on_behavior;
}

/* Taking, passing on and giving up a serializer's turn. */
#include "messages/turn.h"

#include "messages/client.h"
#include "messages/customer.h"
#include "object/derive.h"
#include "object/protocol.h"

/* Keeps the handler's values, which queueing a task may disturb. */
HOST_NOINLINE static void end_turn_slowly(struct thread *thread, struct turn *turn) {
  cl_env_ptr env = thread_env(thread);
  cl_index value_count = lisp_save_values(env);
  dynamic_defer_interrupts(env);
  thread->turns--;
  if (!turn_try_to_end(turn) && turn_hand_on(turn, true)) {
    pool_submit(&thread->worker, &turn->serializer->task);
  }
  dynamic_allow_interrupts(env);
  lisp_restore_values(env, value_count);
}

HOST_INLINE void turn_end(struct thread *thread, struct turn *turn) {
  if (HOST_LIKELY(turn->is_held)) {
    dynamic_atomic_begin(thread_env(thread));
    turn->is_held = !turn_try_to_end(turn);
    thread->turns -= !turn->is_held;
    dynamic_atomic_end(thread_env(thread));
    if (HOST_UNLIKELY(turn->is_held)) {
      end_turn_slowly(thread, turn);
    }
  }
}

/* If this signals, the turn may have come at the same moment; the caller's cleanup gives it up. */
HOST_NOINLINE static void wait_for_turn(struct thread *thread, struct turn *turn) {
  struct serializer *serializer = turn->serializer;
  dynamic_defer_interrupts(thread_env(thread));
  if (line_try_to_skip(thread, serializer)) {
    turn_begin(thread, turn);
    thread->turns++;
  }
  dynamic_allow_interrupts(thread_env(thread));
  while (!turn->is_held) {
    struct wait wait;
    enum wait_end end = WAIT_SERVED;
    wait_begin(thread, &wait, (cl_object)serializer, NULL);
    enum line_end place = line_wait(thread, serializer, &wait, &end);
    if (place == LINE_HOLDS) {
      turn_begin(thread, turn);
      thread->turns++;
    }
    wait_raise(thread, &wait, end);
    if (place == LINE_REFUSED) {
      lisp_signal(service_refusal((struct service *)serializer));
    }
  }
}

HOST_INLINE bool turn_try_to_begin(struct thread *thread, struct turn *turn) {
  dynamic_atomic_begin(thread_env(thread));
  if (HOST_LIKELY(mailbox_try_hold(&turn->serializer->mailbox))) {
    turn_begin(thread, turn);
    thread->turns++;
  }
  dynamic_atomic_end(thread_env(thread));
  return turn->is_held;
}

/* Until interrupts are deferred the cleanup stays in force, so a second exit cannot skip it. */
HOST_NOINLINE static _Noreturn void end_turn_and_exit(struct thread *thread, struct turn *turn) {
  cl_env_ptr env = thread_env(thread);
  dynamic_defer_interrupts(env);
  struct dynamic_exit exit = dynamic_suspend_exit(env);
  turn_end(thread, turn);
  dynamic_allow_interrupts(env);
  dynamic_resume_exit(env, exit);
}

HOST_INLINE cl_object offer_in_turn(struct context *context, struct frame *frame,
                                    struct turn *turn) {
  struct turn *outer = frame->turn;
  cl_object behavior = serializer_behavior(turn->serializer);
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
  cl_object behavior = serializer_behavior(turn->serializer);
  /* Code that merely tests or compares a serializer must not queue, and perhaps deadlock. */
  const struct method *stateless =
      actor_kind(behavior) == ACTOR_PLAIN && !frame->without_defaults
          ? protocol_stateless_method(context, behavior, frame->message)
          : NULL;
  if (stateless != NULL && !frame->own_only) {
    return send_try(context, frame, behavior, stateless);
  }
  if (frame->impatient && frame->self == (cl_object)turn->serializer) {
    return SEND_WAS_BUSY;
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
  if (HOST_UNLIKELY(serializer->is_service)) {
    return client_offer(thread, frame, (struct service *)serializer);
  }
  struct turn turn;
  turn_prepare(&turn, serializer, thread->activity);
  DYNAMIC_TRY(context->env) {
    cl_object result = HOST_LIKELY(turn_try_to_begin(thread, &turn))
                           ? offer_in_turn(context, frame, &turn)
                           : offer_when_busy(thread, frame, &turn);
    turn_end(thread, &turn);
    dynamic_end_try(context->env);
    if (HOST_UNLIKELY(serializer->is_guardian) && send_outcome(frame, result) == SEND_REPLIED &&
        (frame->letter == NULL || frame->letter->reply != NULL)) {
      customer_check_taken(frame, true);
    }
    return result;
  }
  end_turn_and_exit(thread, &turn);
}

cl_object turn_call(struct thread *thread, struct serializer *serializer, cl_object function,
                    cl_object argument, bool may_wait) {
  struct context *context = thread_context(thread);
  context_check_stack(context);
  struct turn turn;
  turn_prepare(&turn, serializer, thread->activity);
  DYNAMIC_TRY(context->env) {
    bool has_turn = turn_held_by(thread, serializer) != NULL || turn_try_to_begin(thread, &turn);
    if (!has_turn && may_wait) {
      wait_for_turn(thread, &turn);
    }
    cl_object result = OBJNULL;
    if (has_turn || may_wait) {
      result = cl_funcall(2, function,
                          argument ? argument
                                   : derive_resolve(context, serializer_behavior(serializer)));
    }
    turn_end(thread, &turn);
    dynamic_end_try(context->env);
    return result;
  }
  end_turn_and_exit(thread, &turn);
}

static cl_object ready(cl_object self) {
  struct thread *thread = thread_current();
  struct turn *turn = send_running_frame(thread_context(thread), self, LISP_SYMBOL("READY"))->turn;
  if (turn != NULL && !turn->ignores_ready) {
    dynamic_defer_interrupts(thread_env(thread));
    turn_secure(turn);
    turn_end(thread, turn);
    dynamic_allow_interrupts(thread_env(thread));
  }
  ecl_return1(thread_env(thread), ECL_NIL);
}

void turn_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("%READY", ready, 1)};
  lisp_define(primitives, HOST_COUNT(primitives));
  send_hooks.offer[ACTOR_SERIALIZER] = offer;
}

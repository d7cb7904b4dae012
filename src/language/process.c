/* How a machine waits, and asks actors.
 *
 * A process is a machine that is the whole body of a future.  It waits by
 * leaving its continuation with the future and returning.  Any other machine
 * has Lisp calls beneath it on the stack, and waits as Lisp does. */
#include "language/language.h"

#include "futures/future.h"
#include "messages/tell.h"
#include "waiting/activity.h"
#include "waiting/continuation.h"
#include "waiting/sponsor.h"

static cl_object resume_with_answer(struct machine *m, struct step *step, cl_object value) {
  (void)m, (void)value;
  if (!Null(step->saved[1])) {
    lisp_signal(step->saved[1]);
  }
  return step->saved[0];
}

/* The future's next body.  Few machines have a state; it is then in an extra first
 * step, which has no resumer. */
static cl_object wake(void *continuation, cl_object value, cl_object condition) {
  struct machine m;
  machine_start(&m, true);
  m.heap = continuation;
  if (m.heap != NULL && m.heap->resume == NULL) {
    m.state = m.heap->saved[0];
    m.heap = m.heap->next;
  }
  return machine_finish(&m, machine_push2(&m, resume_with_answer, value, condition));
}

void process_init(void) {
  future_resumer = wake;
}

/* The driver calls this when the whole continuation is in the heap. */
void process_park(struct machine *m) {
  struct step *steps = m->heap;
  if (!Null(m->state)) {
    steps = heap_allocate(m->context, sizeof *steps + sizeof(cl_object));
    steps->next = m->heap;
    steps->saved[0] = m->state;
  }
  m->has_parked = future_suspend(thread_of(m->context), m->awaited, m->awaited_handle, steps);
  assert(m->has_parked);
}

/* HANDLE is the promise's, or OBJNULL. */
static cl_object await_promise(struct machine *m, struct promise *promise, cl_object handle) {
  struct thread *thread = thread_of(m->context);
  promise = promise_chase(thread, promise, &handle);
  if (m->is_process && !promise_is_settled(promise)) {
    m->awaited = promise;
    m->awaited_handle = handle;
    return SUSPENDED;
  }
  return future_touch(thread, handle != OBJNULL ? handle : promise_make_handle(thread, promise));
}

cl_object process_await(struct machine *m, cl_object future) {
  return await_promise(m, promise_of(future), future);
}

/* The sponsor whose stifling would leave FUTURE unsettled and spare this machine, or NIL. */
cl_object process_foreign_sponsor(struct machine *m, cl_object future) {
  struct thread *thread = thread_of(m->context);
  struct sponsor *sponsor = promise_chase(thread, promise_of(future), &future)->sponsor;
  return sponsor == NULL || sponsor_is_within(thread->scope.sponsor, sponsor) ? ECL_NIL
                                                                              : (cl_object)sponsor;
}

/* A handler in Act 1 replies (DEFERRED . function) to have this machine run its body. */
cl_object process_ask(struct machine *m, cl_object target, struct message message) {
  enum actor_kind kind = actor_kind(target);
  if (!m->is_process && (kind == ACTOR_SERIALIZER || kind == ACTOR_RELAY)) {
    return send_ask(m->context, target, message); /* so that the asker's bindings hold */
  }
  struct promise *pending = NULL;
  cl_object reply = tell_ask_or_request(thread_of(m->context), target, message, &pending);
  if (reply == OBJNULL) {
    return await_promise(m, pending, OBJNULL);
  }
  if (ECL_CONSP(reply) && ECL_CONS_CAR(reply) == SYMBOL(DEFERRED)) {
    return machine_then(m, ECL_NIL, ECL_CONS_CDR(reply));
  }
  return reply;
}

/* Spawns BODY, and calls (FUNCTION value condition) when it ends.  FUNCTION is
 * waiting before BODY starts, so that an error is reported to no one else. */
void process_start(cl_object body, cl_object function) {
  struct thread *thread = thread_current();
  send_safe_point(thread_context(thread));
  continuation_add(thread, future_make(thread, PROMISE_SPAWN, body), OBJNULL, function);
}

cl_object process_kind(const struct machine *m) {
  if (!m->is_process) {
    return ECL_NIL;
  }
  return thread_of(m->context)->scope.future->kind == PROMISE_SPAWN ? LISP_KEYWORD("SPAWN")
                                                                    : LISP_KEYWORD("HURRY");
}

/* How the message of the running handler came. */
cl_object process_how_asked(void) {
  const struct frame *frame = send_frame_of(context_current(), ECL_NIL);
  if (frame->turn != NULL) {
    return LISP_KEYWORD("IN-TURN");
  }
  if (frame->letter != NULL) {
    return LISP_KEYWORD("QUEUED");
  }
  return frame->impatient ? LISP_KEYWORD("BY-MACHINE") : LISP_KEYWORD("BY-LISP");
}

/* Is TAG caught on this thread, within the running future or message? */
bool process_can_throw(cl_object tag) {
  struct thread *thread = thread_current();
  return dynamic_catch_depth(thread_env(thread), tag) >
         (thread->activity != NULL ? thread->activity->exit_depth : -1);
}

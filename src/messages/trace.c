/* While any actor is traced, every send takes the general path, which calls try_traced. */
#include "messages/trace.h"

#include "host/data.h"
#include "waiting/continuation.h"

/* A list of (actor . function), which is replaced and never changed. */
static _Atomic(cl_object) tracers;

/* A message that is about to be handled. It is on the stack of the function's caller. */
struct pending {
  struct frame *frame;
  cl_object holder;
  const struct method *method;
  cl_object values;
};

/* Calls the actor's function, as (function selector arguments token). That must call
 * %HANDLE-TRACED-MESSAGE on the token, once. */
static cl_object try_traced(struct context *context, struct frame *frame, cl_object holder,
                            const struct method *method) {
  cl_object rest = LOAD_ACQUIRE(&tracers);
  while (rest != ECL_NIL && ecl_caar(rest) != (frame->without_defaults ? holder : frame->self)) {
    rest = ECL_CONS_CDR(rest);
  }
  if (rest == ECL_NIL) {
    return send_try(context, frame, holder, method);
  }
  struct pending pending = {frame, holder, method, OBJNULL};
  cl_funcall(4, ecl_cdar(rest), frame->message.selector,
             lisp_list(frame->message.argc, frame->message.argv),
             ecl_make_foreign_data(ECL_NIL, 0, &pending));
  return pending.values == OBJNULL ? SEND_NOT_TAKEN : cl_values_list(pending.values);
}

/* The listener is under no sponsor, so that tracing gives none any more work. */
static void listen_for_reply(struct thread *thread, struct promise *reply, cl_object function) {
  dynamic_defer_interrupts(thread_env(thread));
  struct sponsor *sponsor = thread->scope.sponsor;
  thread->scope.sponsor = NULL;
  continuation_add(thread, reply, OBJNULL, function);
  thread->scope.sponsor = sponsor;
  dynamic_allow_interrupts(thread_env(thread));
}

/* Returns :REPLIED and the values; :PASSED-ON, and the target and message; :UNHANDLED; or :KEPT, in
 * which case ON-REPLY will be called as by WHEN-READY. */
static cl_object handle(cl_object token, cl_object on_reply) {
  struct thread *thread = thread_current();
  struct pending *pending = data_address(token);
  struct frame *frame = pending->frame;
  cl_object result = send_try(thread_context(thread), frame, pending->holder, pending->method);
  enum send_outcome outcome = send_outcome(frame, result);
  cl_object values = result != SEND_NOT_TAKEN ? lisp_values(thread_env(thread), result) : ECL_NIL;
  pending->values = result != SEND_NOT_TAKEN ? values : OBJNULL;
  if (outcome == SEND_KEPT) {
    listen_for_reply(thread, instance_state(frame->customer), on_reply);
  }
  cl_object word = outcome == SEND_REPLIED     ? LISP_KEYWORD("REPLIED")
                   : outcome == SEND_PASSED_ON ? LISP_KEYWORD("PASSED-ON")
                   : outcome == SEND_UNHANDLED ? LISP_KEYWORD("UNHANDLED")
                                               : LISP_KEYWORD("KEPT");
  values = outcome == SEND_PASSED_ON ? ECL_CONS_CDR(values) : values;
  ecl_return2(thread_env(thread), word, values);
}

static cl_object set_tracers(cl_object list) {
  STORE_RELEASE(&tracers, list);
  atomic_store(&send_any_traced, list != ECL_NIL);
  ecl_return1(ecl_process_env(), list);
}

void trace_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%SET-TRACERS", set_tracers, 1),
      LISP_FIXED("%HANDLE-TRACED-MESSAGE", handle, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  atomic_init(&tracers, ECL_NIL);
  heap_add_root(&tracers, sizeof tracers);
  send_hooks.try_traced = try_traced;
}

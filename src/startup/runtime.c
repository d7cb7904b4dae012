/* Starting each layer in turn, and SHUTDOWN. */
#include "startup/runtime.h"

#include "futures/decision.h"
#include "futures/future.h"
#include "futures/race.h"
#include "host/interrupts.h"
#include "host/stacks.h"
#include "host/threads.h"
#include "messages/customer.h"
#include "messages/followed.h"
#include "messages/postponed.h"
#include "messages/relay.h"
#include "messages/reply.h"
#include "messages/request.h"
#include "messages/tell.h"
#include "messages/tending.h"
#include "messages/trace.h"
#include "messages/turn.h"
#include "object/ask.h"
#include "object/delegate.h"
#include "object/derive.h"
#include "object/equality.h"
#include "object/lists.h"
#include "object/operations.h"
#include "object/protocol.h"
#include "object/reflect.h"
#include "object/types.h"
#include "sched/lifetime.h"
#include "sched/timers.h"
#include "startup/collector.h"
#include "startup/report.h"
#include "waiting/activity.h"
#include "waiting/backtrace.h"
#include "waiting/charge.h"
#include "waiting/complaint.h"
#include "waiting/continuation.h"
#include "waiting/scope.h"
#include "waiting/sponsoring.h"
#include "waiting/stop.h"
#include "waiting/wait.h"

static void prepare_thread(struct context *context) {
  struct thread *thread = thread_of(context);
  thread->scope = (struct scope){0};
  thread->activity = NULL;
  thread->waking_depth = 0;
  thread->stack_size = context_stack_left(context);
  thread->turns = 0;
  thread->process = threads_current();
  pool_prepare(&thread->worker);
  atomic_store(&thread->is_halted, false);
  stop_update_flag(thread);
}

static void halt(struct worker *worker) {
  struct thread *thread = (struct thread *)worker;
  atomic_store(&thread->is_halted, true);
  thread_alert(thread);
}

static cl_object shut_down(cl_object seconds) {
  struct thread *thread = thread_current();
  int64_t patience = lisp_duration(send_touch(thread_context(thread), seconds));
  if (thread->activity != NULL) {
    lisp_fail("SHUTDOWN would wait for the future or handler that calls it. Call it from outside.",
              0);
  }
  dynamic_defer_interrupts(thread_env(thread));
  bool all_ended = lifetime_stop(&thread->worker, patience);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ecl_make_bool(all_ended));
}

void act1_core_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("%SHUTDOWN", shut_down, 1)};
  heap_init();
  interrupts_init();
  stacks_init();
  lifetime_init(halt);
  timers_init();
  context_configure(sizeof(struct thread), prepare_thread);
  struct context *context = context_current();

  actor_init();
  send_init();
  ask_init();
  delegate_init();
  types_init(context);
  derive_init(context);
  protocol_init(context);
  equality_init(context);
  lists_init();
  operations_init(context);
  reflect_init();

  activity_init();
  backtrace_init();
  stop_init();
  charge_init();
  scope_init();
  sponsoring_init();
  wait_init();
  complaint_init();
  continuation_init();

  future_init();
  race_init();
  decision_init();

  customer_init();
  reply_init();
  tell_init();
  request_init();
  followed_init();
  relay_init();
  serializer_init();
  turn_init();
  postponed_init();
  tending_init();
  trace_init();

  collector_init();
  report_init();
  lisp_define(primitives, HOST_COUNT(primitives));
}

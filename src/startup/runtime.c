/* Initialisation, STATISTICS and SHUTDOWN. */
#include "startup/runtime.h"

#include "futures/future.h"
#include "futures/race.h"
#include "messages/customer.h"
#include "messages/later.h"
#include "messages/relay.h"
#include "messages/serializer.h"
#include "messages/tell.h"
#include "messages/turn.h"
#include "object/ask.h"
#include "object/delegate.h"
#include "object/derive.h"
#include "object/lists.h"
#include "object/operations.h"
#include "object/protocol.h"
#include "object/reflect.h"
#include "object/types.h"
#include "sched/timers.h"
#include "startup/abandon.h"
#include "waiting/complaint.h"
#include "waiting/scope.h"
#include "waiting/sponsor.h"
#include "waiting/wait.h"

static void prepare_thread(struct context *context) {
  struct thread *thread = thread_of(context);
  thread->scope = (struct scope){0};
  thread->activity = NULL;
  thread->waking_depth = 0;
  thread->stack_size = context_stack_left(context);
  thread->process = mp_current_process();
  thread->worker.system_id = 0;
  atomic_store(&thread->worker.wipes_left, POOL_WIPES_PER_TICK);
  atomic_store(&thread->is_halted, false);
  scope_update(thread);
}

static cl_object statistics(void) {
  struct pool_statistics pool = pool_statistics();
  const struct {
    const char *name;
    size_t count;
  } rows[] = {{"WORKERS", pool.size},
              {"THREADS", pool.threads},
              {"IDLE", pool.idle},
              {"PARKED", pool.parked},
              {"QUEUED", pool.queued},
              {"TASKS", pool.tasks},
              {"TIMERS", timers_count()},
              {"CUSTOMERS", customer_count()},
              {"COMPLAINTS", complaint_count()}};
  cl_object plist = ECL_NIL;
  for (size_t index = HOST_COUNT(rows); index-- > 0;) {
    plist =
        cl_listX(3, ecl_make_keyword(rows[index].name), ecl_make_fixnum(rows[index].count), plist);
  }
  ecl_return1(ecl_process_env(), plist);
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
  bool all_ended = pool_stop(&thread->worker, patience, halt);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ecl_make_bool(all_ended));
}

void act1_core_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("STATISTICS", statistics, 0),
                                                     LISP_FIXED("%SHUTDOWN", shut_down, 1)};
  heap_init();
  pool_init();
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
  lists_init();
  operations_init(context);
  reflect_init();

  activity_init();
  scope_init();
  sponsor_init();
  wait_init();
  future_init();
  complaint_init();
  customer_init();
  tell_init();
  relay_init();
  serializer_init();
  turn_init();
  race_init();
  later_init();
  abandon_init();
  lisp_define(primitives, HOST_COUNT(primitives));
}

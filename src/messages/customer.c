/* Taking and keeping customers (the 1987 paper, section 19). reply.c answers them. */
#include "messages/customer.h"

#include "messages/letter.h"
#include "sched/monitor.h"
#include "waiting/await.h"

/* A customer's flags. */
enum {
  ANSWERED = 1,
  LET_GO = 2, /* it has a finalizer, and counts as outstanding */
  ASKING = 4, /* see ASKINGP */
};

/* A dropped customer is found only by a collection, which the monitor prompts for as long as any
 * thread is parked. If none is, only a waiter on the heap could care, and it prompts this many. */
enum { COLLECTIONS_FOR_HEAP_WAITERS = 4 };

static atomic_size_t outstanding;
static atomic_ulong last_let_go; /* the count of collections then */

size_t customer_count(void) {
  return atomic_load(&outstanding);
}

bool customer_any_at_risk(bool any_thread_waits) {
  return customer_count() > 0 &&
         (any_thread_waits ||
          heap_collection_count() - LOAD_RELAXED(&last_let_go) < COLLECTIONS_FOR_HEAP_WAITERS);
}

/* Returns the flags as they were. */
static cl_fixnum set_flag(cl_object customer, int flag) {
  for (;;) {
    cl_object flags = instance_behavior(customer);
    if (instance_replace_behavior(customer, flags, ecl_make_fixnum(ecl_fixnum(flags) | flag))) {
      return ecl_fixnum(flags);
    }
  }
}

static cl_fixnum flags_of(cl_object customer) {
  return ecl_fixnum(instance_behavior(customer));
}

cl_object customer_make(struct thread *thread, struct promise *promise, bool is_asking) {
  cl_object customer =
      actor_allocate(thread_context(thread), ACTOR_CUSTOMER, sizeof(instance_header));
  instance_set_state(customer, promise);
  instance_set_behavior(customer, ecl_make_fixnum(is_asking ? ASKING : 0));
  return customer;
}

cl_object customer_take(struct thread *thread, struct frame *frame) {
  if (frame->customer == OBJNULL) {
    struct promise *promise = frame->letter != NULL ? frame->letter->reply : NULL;
    if (promise == NULL) {
      promise = promise_make(thread, frame->letter != NULL ? PROMISE_TOLD : PROMISE_REPLY,
                             thread->scope.sponsor);
      atomic_init(&promise->is_received, frame->letter == NULL); /* unless the asker gives up */
    }
    letter_disown_reply(promise); /* anyone may answer now */
    promise->selector = ECL_SYMBOLP(frame->message.selector) ? frame->message.selector : OBJNULL;
    frame->customer = customer_make(thread, promise, false);
  }
  return frame->customer;
}

void customer_signal_not_taken(const struct frame *frame) {
  lisp_signal(lisp_condition(LISP_SYMBOL("BROKEN-PROMISE"),
                             "No reply will come: a guardian's handler for ~S returned without "
                             "taking its (CUSTOMER).",
                             1, frame->message.selector));
}

struct promise *customer_outstanding_promise(cl_object customer) {
  return (flags_of(customer) & (ANSWERED | LET_GO)) == LET_GO ? instance_state(customer) : NULL;
}

static void break_promise(struct worker *worker, struct task *task) {
  struct promise *promise = (struct promise *)task;
  STORE_RELAXED(&promise->is_received, true); /* it is no complaint if nobody waits */
  promise_settle((struct thread *)worker, promise, PROMISE_ERROR,
                 lisp_condition(LISP_SYMBOL("BROKEN-PROMISE"),
                                "No reply will come: the customer was dropped without "
                                "a REPLY or COMPLAIN.",
                                0));
}

static void finalize(void *customer, void *unused) {
  (void)unused;
  struct promise *promise = instance_state(customer);
  if ((set_flag(customer, ANSWERED) & ANSWERED) == 0) {
    atomic_fetch_sub(&outstanding, 1);
    promise->task.run = break_promise;
    monitor_add_chore(&promise->task);
  }
}

void customer_let_go(struct thread *thread, cl_object customer) {
  const struct promise *promise = instance_state(customer);
  if (promise->kind == PROMISE_TOLD || (flags_of(customer) & (ANSWERED | LET_GO)) != 0) {
    return;
  }
  dynamic_defer_interrupts(thread_env(thread));
  atomic_fetch_add(&outstanding, 1);
  if (set_flag(customer, LET_GO) & ANSWERED) {
    atomic_fetch_sub(&outstanding, 1);
  } else {
    heap_set_finalizer(thread_env(thread), customer, finalize);
    STORE_RELAXED(&last_let_go, heap_collection_count());
    pool_ensure_started();
    monitor_wake();
  }
  dynamic_allow_interrupts(thread_env(thread));
}

struct promise *customer_use(struct thread *thread, cl_object customer) {
  cl_fixnum flags = set_flag(customer, ANSWERED);
  if (flags & ANSWERED) {
    lisp_fail("The customer has already been answered. Each takes one REPLY or COMPLAIN.", 0);
  }
  if (flags & LET_GO) {
    heap_set_finalizer(thread_env(thread), customer, NULL);
    atomic_fetch_sub(&outstanding, 1);
  }
  return instance_state(customer);
}

HOST_NOINLINE static void wait_for_answer(struct thread *thread, struct promise *promise,
                                          cl_object target) {
  cl_env_ptr env = thread_env(thread);
  DYNAMIC_TRY(env) {
    await_promise(thread, promise, target);
  }
  else {
    struct dynamic_exit exit = dynamic_suspend_exit(env);
    STORE_RELAXED(&promise->is_received, false);
    atomic_store(&promise->is_abandoned, true); /* withdraws an ask that a service has queued */
    dynamic_resume_exit(env, exit);
  }
  dynamic_end_try(env);
}

cl_object customer_await(struct thread *thread, struct promise *promise, cl_object target) {
  if (!promise_is_settled(promise)) {
    heap_forget_leftovers(thread_env(thread));
    wait_for_answer(thread, promise, target);
  }
  return await_deliver(thread, promise);
}

HOST_NOINLINE static struct promise *give_up(struct thread *thread, struct frame *frame) {
  struct promise *promise = instance_state(frame->customer);
  customer_let_go(thread, frame->customer);
  frame->customer = OBJNULL;
  return promise;
}

static cl_object await_hook(struct context *context, struct frame *frame) {
  return customer_await(thread_of(context), give_up(thread_of(context), frame), frame->self);
}

static cl_object take_primitive(cl_object self) {
  struct thread *thread = thread_current();
  cl_object customer = customer_take(
      thread, send_running_frame(thread_context(thread), self, LISP_SYMBOL("CUSTOMER")));
  ecl_return1(thread_env(thread), customer);
}

static cl_object make_promise(void) {
  struct thread *thread = thread_current();
  struct promise *promise = promise_make(thread, PROMISE_PLAIN, NULL);
  cl_object future = promise_make_handle(thread, promise);
  cl_object customer = customer_make(thread, promise, false);
  customer_let_go(thread, customer);
  ecl_return2(thread_env(thread), future, customer);
}

static cl_object askingp(cl_object customer) {
  bool is_asking = actor_kind(customer) == ACTOR_CUSTOMER && (flags_of(customer) & ASKING);
  ecl_return1(ecl_process_env(), ecl_make_bool(is_asking));
}

void customer_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%TAKE-CUSTOMER", take_primitive, 1),
      LISP_FIXED("MAKE-PROMISE", make_promise, 0),
      LISP_FIXED("ASKINGP", askingp, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  send_hooks.await_customer = await_hook;
}

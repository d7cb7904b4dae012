/* TELL-THEN, HANDLINGP and FEED-FROM-POOL. REQUEST-THEN would not do for the first: it also waits
 * for a future that the handler happens to return, it may pause its sender, and it is dropped with
 * the sponsor. */
#include "messages/followed.h"

#include "messages/service.h"
#include "waiting/job.h"

struct follower {
  struct waiter waiter;
  cl_object function, target;
  floats_traps traps;
  bool saw_crash;
};

/* A letter for a relay, whose function is not to run on the sender's thread. */
struct courier {
  struct task task;
  cl_object target;
  struct letter *letter;
};

/* A function that the pool calls again and again. */
struct feeder {
  struct task task;
  cl_object function;
  floats_traps traps;
  bool goes_on;
};

/* Enough for a handler, an actor or two that it wakes, and its follower. */
enum { TASKS_AFTER_FEEDING = 4 };
/* A feeder gives the pool's other tasks their turn this often. */
#define FEEDING_TIME (100 * CLOCK_MICROSECOND)

static void call_follower(struct thread *thread, void *data) {
  (void)thread;
  const struct follower *follower = data;
  cl_funcall(2, follower->function,
             follower->saw_crash ? sponsor_stop_condition(NULL)
                                 : promise_condition(follower->waiter.source));
}

static void run_follower(struct worker *worker, struct task *task) {
  struct follower *follower = (struct follower *)task;
  job_run((struct thread *)worker, activity_task_terms(NULL, follower->traps), call_follower,
          follower);
}

/* A service that crashes logs the error and summons itself, and then answers, all in its turn. */
static bool is_crashing(cl_object target) {
  const struct service *service = (struct service *)actor_past_forwarders(target);
  return actor_kind((cl_object)service) == ACTOR_SERIALIZER && service->serializer.is_service &&
         !atomic_load(&service->serializer.is_refusing) &&
         (atomic_load(&service->summons) & SERVICE_SUMMONED) != 0;
}

static void wake_follower(struct thread *thread, struct waiter *waiter) {
  struct follower *follower = (struct follower *)waiter;
  follower->saw_crash = promise_has_failed(waiter->source) && is_crashing(follower->target);
  waiter->task = (struct task){NULL, run_follower};
  pool_submit_next(&thread->worker, &waiter->task);
}

static const struct waiter_type follower_type = {.wake = wake_follower,
                                                 .follows_futures_itself = true};

static void run_courier(struct worker *worker, struct task *task) {
  const struct courier *courier = (struct courier *)task;
  letter_post((struct thread *)worker, courier->target, courier->letter);
}

/* Sends TARGET the message as work of PAYER. It never waits, and runs none of the user's code on
 * this thread. When the handler has ended, or has answered a customer that it took, FUNCTION is
 * called on the pool, under no sponsor, with NIL or the error. For a crash, which its service has
 * logged, that is STIFLED. */
static cl_object tell_then(cl_narg narg, cl_object function, cl_object payer, cl_object target,
                           cl_object selector, ...) {
  LISP_REST_ARGUMENTS("TELL-THEN", narg, selector, 4)
  struct thread *thread = thread_current();
  struct sponsor *sponsor = sponsor_or_null(thread, payer);
  struct promise *reply = promise_make(thread, PROMISE_REPLY, sponsor);
  struct follower *follower = thread_allocate(thread, sizeof *follower);
  *follower = (struct follower){.waiter.type = &follower_type,
                                .function = function,
                                .target = target,
                                .traps = floats_current(thread_env(thread))};
  dynamic_defer_interrupts(thread_env(thread));
  promise_listen(thread, reply, &follower->waiter);
  struct letter *letter =
      letter_make(thread, target, (struct message){selector, argc, argv}, sponsor, reply);
  if (actor_kind(actor_past_forwarders(target)) == ACTOR_RELAY) {
    struct courier *courier = thread_allocate(thread, sizeof *courier);
    *courier = (struct courier){{NULL, run_courier}, target, letter};
    pool_submit_next(&thread->worker, &courier->task);
  } else {
    letter_post(thread, target, letter);
  }
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

/* True inside any handler of a message that has this selector and this first argument. */
static cl_object handlingp(cl_object selector, cl_object argument) {
  struct context *context = context_current();
  const struct frame *frame = send_frame_of(context, ECL_NIL);
  for (; frame != NULL && frame->message.selector != OBJNULL;
       frame = send_innermost_frame(history_outer(&frame->history))) {
    const struct message *message = &frame->message;
    if (message->selector == selector && message->argc > 0 && message->argv[0] == argument) {
      ecl_return1(context->env, ECL_T);
    }
  }
  ecl_return1(context->env, ECL_NIL);
}

static void call_feeder(struct thread *thread, void *data) {
  (void)thread;
  struct feeder *feeder = data;
  feeder->goes_on = cl_funcall(1, feeder->function) != ECL_NIL;
}

/* Does what the worker would have done next. Returns false if there is no such task, or an
 * interrupt must come first. */
static bool run_next_task(struct worker *worker) {
  if (LOAD_RELAXED(&worker->next) == NULL || dynamic_interrupt_pending(worker->context.env)) {
    return false;
  }
  struct task *task = atomic_exchange(&worker->next, NULL);
  if (task != NULL) {
    STORE_RELEASE(&worker->current, task);
    task->run(worker, task);
  }
  return task != NULL;
}

static bool has_own_work(struct worker *worker) {
  return LOAD_RELAXED(&worker->next) != NULL || deque_size(&worker->deque) > 0 ||
         dynamic_interrupt_pending(worker->context.env);
}

/* The feeder is seldom in a queue. An idle worker would take it from there, and it would move from
 * core to core with all its data. */
static void run_feeder(struct worker *worker, struct task *task) {
  struct feeder *feeder = (struct feeder *)task;
  int64_t until = clock_now() + FEEDING_TIME;
  do {
    feeder->goes_on = false;
    job_run((struct thread *)worker, activity_task_terms(NULL, feeder->traps), call_feeder, feeder);
    if (!feeder->goes_on) {
      return;
    }
    for (int count = 0; count < TASKS_AFTER_FEEDING && run_next_task(worker); count++) {
    }
    STORE_RELEASE(&worker->current, task);
  } while (!has_own_work(worker) && !LOAD_RELAXED(&((struct thread *)worker)->is_halted) &&
           clock_now() < until);
  pool_yield(worker, task);
}

/* Has the pool call FUNCTION, under no sponsor, again and again until it returns false or fails. If
 * a call wakes a serializer, the same worker runs that next, and no other thread is woken. So a
 * slow handler puts off the next call. */
static cl_object feed_from_pool(cl_object function) {
  struct thread *thread = thread_current();
  struct feeder *feeder = thread_allocate(thread, sizeof *feeder);
  *feeder = (struct feeder){
      .task.run = run_feeder, .function = function, .traps = floats_current(thread_env(thread))};
  dynamic_defer_interrupts(thread_env(thread));
  pool_submit(&thread->worker, &feeder->task);
  dynamic_allow_interrupts(thread_env(thread));
  ecl_return1(thread_env(thread), ECL_NIL);
}

void followed_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_VARIADIC("TELL-THEN", tell_then, 4), LISP_FIXED("FEED-FROM-POOL", feed_from_pool, 1),
      LISP_FIXED("HANDLINGP", handlingp, 2)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

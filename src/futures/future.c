/* HURRY, SPAWN, DELAY and TOUCH (the 1987 paper, sections 14 to 16).
 *
 * A future's state goes from LAZY to QUEUED to RUNNING, or straight to RUNNING for a toucher.
 * Whoever moves it off LAZY holds its sponsor for it, and whoever moves it to RUNNING runs it; its
 * entry in a deque is then ignored.
 *
 * A future that runs in its toucher's place shares that thread's interrupts. One that leaves the
 * toucher's code by a non-local exit must not spoil the future for its other users, so the future
 * goes back to LAZY, and starts afresh when it is next wanted. A SPAWN must not run twice, so it
 * runs in place only on the pool's own threads. */
#include "futures/future.h"

#include "futures/suspension.h"
#include "host/dice.h"
#include "sched/relief.h"
#include "waiting/activity.h"
#include "waiting/await.h"
#include "waiting/charge.h"
#include "waiting/scope.h"
#include "waiting/stop.h"

/* A producer of an endless list of futures would fill the heap while its consumer thought. So a
 * future this far down a chain in which each was started by the last waits to be used. */
enum { LONGEST_LEAD = 65535 };
/* Races within races wake one another by calls, down to here, and then by tasks. */
enum { DEEPEST_WAKING = 32 };

cl_object (*future_resumer)(void *continuation, cl_object value, cl_object condition);

struct run {
  struct promise *promise;
  const struct bindings *current; /* the running thread's, outside */
  enum promise_outcome outcome;
  cl_object value;
};

/* What a sponsor's observer knows a future by. */
static cl_object identity_of(const struct promise *promise) {
  return ecl_make_fixnum((uintptr_t)promise / HEAP_GRANULE);
}

static cl_object call_body(struct thread *thread, struct promise *promise) {
  cl_object body = promise->value;
  promise->value = ECL_NIL;
  if (HOST_UNLIKELY(ECL_CONSP(body))) { /* from future_make_call */
    return cl_funcall(2, ECL_CONS_CAR(body), ECL_CONS_CDR(body));
  }
  if (HOST_UNLIKELY(ECL_FIXNUMP(body))) { /* from future_make_routine */
    struct future_routine *routine = (struct future_routine *)ecl_fixnum(body);
    return routine->run(thread, routine);
  }
  if (HOST_LIKELY(!promise->is_resuming)) {
    return ecl_function_dispatch(thread_env(thread), body)(0);
  }
  struct suspension *suspension = (struct suspension *)body;
  struct promise *source = suspension->waiter.source;
  void *continuation = suspension->continuation;
  suspension->waiter.source = suspension->continuation = NULL; /* the worker keeps its task */
  return future_resumer(continuation, promise_first_value(source), promise_condition(source));
}

static void run_body(struct thread *thread, void *data) {
  struct run *run = data;
  struct promise *promise = run->promise;
  struct context *context = thread_context(thread);
  if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful)) && stop_is_due(thread)) {
    dynamic_exit_to(context->env, thread->scope.stop_depth);
  }
  if (promise->bindings != run->current) {
    bindings_switch(context, run->current, promise->bindings);
  }
  context->inherited = promise->bindings;
  context->binding_mark = dynamic_binding_depth(context->env) + 1;
  thread->activity->identity = identity_of(promise);
  bool was_announced = !ECL_CONSP(promise->value);
  run->value = call_body(thread, promise);
  run->outcome = promise_gather(context->env, &run->value);
  if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful)) && charge_is_observed(thread) &&
      was_announced && thread->activity->suspension == NULL) {
    charge_observe(thread, LISP_KEYWORD("FINISH"), identity_of(promise), ECL_NIL, ECL_NIL,
                   run->outcome == PROMISE_VALUE ? ecl_list1(run->value) : run->value);
  }
}

static void suspend(struct thread *thread, struct promise *promise, struct waiter *waiter) {
  cl_object handle = waiter->keeps;
  waiter->keeps = OBJNULL;
  STORE_RELAXED(&promise->runner, NULL);
  if (promise_may_be_abandoned(promise)) {
    suspension_enrol(thread, (struct suspension *)waiter);
  }
  sponsor_doze(thread, promise->sponsor);
  promise_listen(thread, waiter->source, waiter);
  heap_keep_alive(handle);
}

static void demand(struct thread *thread, struct promise *promise);

/* Puts back a future whose run an interrupt has cut short. */
HOST_NOINLINE static void take_back(struct thread *thread, struct promise *promise,
                                    cl_object body) {
  promise->value = body;
  STORE_RELAXED(&promise->runner, NULL);
  /* A waiter enters the room and then reads the state, so one of us sees the other. */
  atomic_store(&promise->state, PROMISE_LAZY);
  if (!room_is_empty(&promise->room)) {
    demand(thread, promise);
  }
}

HOST_INLINE struct terms terms_of(const struct promise *promise) {
  struct terms terms = activity_task_terms(promise->sponsor, promise->traps);
  terms.future = (struct promise *)promise;
  terms.self = promise->self;
  return terms;
}

/* With interrupts deferred, and the future claimed. */
HOST_NOINLINE static void run_future(struct thread *thread, const struct terms *terms) {
  struct context *context = thread_context(thread);
  struct promise *promise = terms->future;
  struct run run = {promise, bindings_capture(context), PROMISE_STOPPED, ECL_NIL};
  const struct bindings *inherited = context->inherited;
  cl_index binding_mark = context->binding_mark;
  struct sponsor *sponsor = promise->sponsor;
  cl_object body = terms->is_guest && promise->kind == PROMISE_HURRY ? promise->value : OBJNULL;
  struct activity activity;
  STORE_RELAXED(&promise->runner, thread);
  enum activity_end end = activity_run(thread, &activity, terms, run_body, &run);
  context->inherited = inherited;
  context->binding_mark = binding_mark;
  bindings_restore(context, run.current);
  if (HOST_UNLIKELY(activity.suspension != NULL) && end == ACTIVITY_RETURNED) {
    suspend(thread, promise, activity.suspension);
    return;
  }
  if (HOST_UNLIKELY(activity.was_interrupted) && body != OBJNULL) {
    take_back(thread, promise, body);
  } else {
    promise->bindings = NULL;
    promise->self = OBJNULL;
    if (HOST_UNLIKELY(end != ACTIVITY_RETURNED)) {
      run.outcome = end == ACTIVITY_FAILED ? PROMISE_ERROR : PROMISE_STOPPED;
      run.value = end == ACTIVITY_FAILED ? activity.condition : ECL_NIL;
    }
    promise_finish(thread, promise, run.outcome, run.value);
  }
  sponsor_release(thread, sponsor);
  activity_close(thread, &activity);
}

static bool advance(struct promise *promise, enum promise_state from, enum promise_state to) {
  unsigned char expected = (unsigned char)from;
  return LOAD_RELAXED(&promise->state) == expected &&
         atomic_compare_exchange_strong(&promise->state, &expected, (unsigned char)to);
}

/* What the body will need is most likely in its creator's cache. */
static void fetch_ahead(const struct promise *promise) {
  cl_object body = promise->value;
  if (ECL_FIXNUMP(body)) {
    cache_fetch((void *)ecl_fixnum(body), CACHE_LINE);
  } else {
    __builtin_prefetch(body);
  }
  if (promise->sponsor != NULL) {
    __builtin_prefetch(&promise->sponsor->parent);
    __builtin_prefetch(&promise->sponsor->work);
    __builtin_prefetch(&promise->sponsor->done);
  }
}

static void run_task(struct worker *worker, struct task *task) {
  struct promise *promise = (struct promise *)task;
  if (advance(promise, PROMISE_QUEUED, PROMISE_RUNNING)) {
    fetch_ahead(promise);
    worker->is_eager = promise->kind != PROMISE_HURRY;
    pool_wipe_stack(worker);
    struct terms terms = terms_of(promise);
    run_future((struct thread *)worker, &terms);
  }
}

/* The promise's own task may still be in a queue, so the suspension is the task. */
static void run_resumed(struct worker *worker, struct task *task) {
  pool_wipe_stack(worker);
  struct terms terms = terms_of(((struct suspension *)task)->future);
  run_future((struct thread *)worker, &terms);
}

struct promise *future_of_task(struct task *task) {
  if (task != NULL && task->run == run_resumed) {
    return ((struct suspension *)task)->future;
  }
  return task != NULL && task->run == run_task ? (struct promise *)task : NULL;
}

/* A future that nobody waits for yet can, and so can an entry for one that has been claimed. */
static bool can_wait(struct task *task) {
  const struct promise *promise = (struct promise *)task;
  return task->run == run_task &&
         (LOAD_RELAXED(&promise->state) != PROMISE_QUEUED || room_is_empty(&promise->room));
}

/* Takes a lazy future, with a hold on its sponsor that is in place before anyone can run it. */
static bool wake_lazy(struct thread *thread, struct promise *promise, enum promise_state to) {
  if (atomic_load(&promise->state) != PROMISE_LAZY) { /* pairs with take_back */
    return false;
  }
  sponsor_hold(promise->sponsor);
  bool is_mine = advance(promise, PROMISE_LAZY, to);
  if (!is_mine) {
    sponsor_release(thread, promise->sponsor);
  }
  return is_mine;
}

static void demand(struct thread *thread, struct promise *promise) {
  STORE_RELAXED(&promise->lead, 0);
  if (wake_lazy(thread, promise, PROMISE_QUEUED)) {
    pool_submit(&thread->worker, &promise->task);
  }
}

HOST_INLINE void fill_in(struct thread *thread, struct promise *promise, cl_object function) {
  struct context *context = thread_context(thread);
  promise->task.run = run_task;
  atomic_init(&promise->state, PROMISE_LAZY);
  promise->value = function;
  promise->bindings = dice_capture(context);
  promise->traps = floats_current(context->env);
  promise->self = LOAD_RELAXED(&script_any_private) ? send_sender(context) : OBJNULL;
}

struct promise *future_make(struct thread *thread, enum promise_kind kind, cl_object function) {
  struct promise *promise = promise_make(thread, kind, scope_sponsor(thread));
  fill_in(thread, promise, function);
  if (HOST_UNLIKELY(LOAD_RELAXED(&thread_context(thread)->careful)) && charge_is_observed(thread)) {
    charge_observe(thread, LISP_KEYWORD("HURRY"), OBJNULL, identity_of(promise), ECL_NIL, ECL_NIL);
  }
  return promise;
}

void future_make_model(struct thread *thread, struct promise *model, cl_object function) {
  model->kind = PROMISE_ENTRANT;
  model->sponsor = scope_sponsor(thread);
  fill_in(thread, model, function);
}

struct promise *future_make_call(struct thread *thread, const struct promise *model,
                                 cl_object argument) {
  struct promise *promise = thread_allocate(thread, sizeof *promise);
  memcpy(promise, model, sizeof *promise);
  promise->value = heap_cons(thread_context(thread), model->value, argument);
  promise->bindings = dice_vary(thread_context(thread), model->bindings);
  return promise;
}

struct promise *future_make_routine(struct thread *thread, const struct promise *model,
                                    struct future_routine *routine) {
  cl_object body = ecl_make_fixnum((uintptr_t)routine);
  if (model == NULL) {
    return future_make(thread, PROMISE_ENTRANT, body);
  }
  struct promise *promise = thread_allocate(thread, sizeof *promise);
  memcpy(promise, model, sizeof *promise);
  promise->value = body;
  return promise;
}

void future_push(struct thread *thread, struct promise *future, struct waiter *waiter) {
  atomic_init(&future->state, PROMISE_QUEUED);
  promise_listen(thread, future, waiter);
  sponsor_hold(future->sponsor);
  pool_push(&thread->worker, &future->task);
}

void future_wake(struct thread *thread, struct waiter *waiter,
                 void (*run)(struct worker *, struct task *)) {
  if (thread->waking_depth >= DEEPEST_WAKING) {
    waiter->task = (struct task){NULL, run};
    pool_submit(&thread->worker, &waiter->task);
    return;
  }
  thread->waking_depth++;
  run(&thread->worker, &waiter->task);
  thread->waking_depth--;
}

cl_object future_result(struct thread *thread, struct promise *promise) {
  return promise_has_failed(promise) ? promise_make_handle(thread, promise)
                                     : promise_first_value(promise);
}

static cl_object start(struct thread *thread, enum promise_kind kind, cl_object function) {
  struct promise *promise = future_make(thread, kind, function);
  cl_object handle = promise_make_handle(thread, promise);
  /* After the allocation, in which a collection may find that the creator itself is unwanted. */
  send_safe_point(thread_context(thread));
  const struct promise *creator = thread->scope.future;
  unsigned lead = creator != NULL && kind == PROMISE_HURRY ? LOAD_RELAXED(&creator->lead) + 1U : 0;
  if (HOST_LIKELY(lead < LONGEST_LEAD)) {
    atomic_init(&promise->lead, (unsigned short)lead);
    atomic_init(&promise->state, PROMISE_QUEUED);
    dynamic_defer_interrupts(thread_env(thread));
    sponsor_hold(promise->sponsor);
    pool_submit(&thread->worker, &promise->task);
    dynamic_allow_interrupts(thread_env(thread));
    pool_wipe_stack(&thread->worker); /* what it has called may have saved the handle */
  }
  ecl_return1(thread_env(thread), handle);
}

cl_object future_hurry(struct thread *thread, cl_object function) {
  return start(thread, PROMISE_HURRY, function);
}

/* Runs a future that has not started, in place of waiting for it, and returns whether it did. The
 * toucher cannot leave until that is over, so it must have no deadline, and no sponsor of its own
 * that could stop it and not the future. */
static bool run_in_place(struct thread *thread, struct promise *promise) {
  struct context *context = thread_context(thread);
  struct worker *worker = &thread->worker;
  if ((promise->kind != PROMISE_HURRY &&
       (promise->kind != PROMISE_SPAWN || !LOAD_RELAXED(&worker->is_pooled))) ||
      promise->sponsor != thread->scope.sponsor || thread->scope.deadline != 0 ||
      context_stack_left(context) < thread->stack_size / 2) {
    return false;
  }
  bool allows_interrupts = dynamic_interrupts_allowed(context->env);
  dynamic_defer_interrupts(context->env);
  if (deque_newest(&worker->deque) == &promise->task) {
    deque_pop(&worker->deque);
  }
  bool is_mine = advance(promise, PROMISE_QUEUED, PROMISE_RUNNING) ||
                 wake_lazy(thread, promise, PROMISE_RUNNING);
  if (is_mine) {
    STORE_RELAXED(&promise->lead, 0);
    STORE_RELAXED(&worker->helped, LOAD_RELAXED(&worker->helped) + 1);
    struct terms terms = terms_of(promise);
    terms.is_guest = true;
    terms.allows_interrupts = allows_interrupts;
    run_future(thread, &terms);
  }
  dynamic_allow_interrupts(context->env);
  return is_mine;
}

static bool has_settled(const void *promise) {
  return promise_is_settled(promise);
}

void future_glance(struct thread *thread, const struct promise *promise) {
  pool_glance(&thread->worker, has_settled, promise);
}

cl_object future_touch(struct thread *thread, cl_object future) {
  struct promise *promise = promise_of(future);
  for (;;) {
    if (promise_is_settled(promise)) {
      if (HOST_LIKELY(promise->outcome == PROMISE_VALUE &&
                      actor_kind(promise->value) != ACTOR_FUTURE)) {
        ecl_return1(thread_env(thread), promise->value);
      }
      promise = promise_chase(thread, promise, &future);
      if (promise_is_settled(promise)) {
        if (actor_kind(promise_first_value(promise)) == ACTOR_FUTURE) {
          continue; /* it has settled since the chase */
        }
        return await_deliver(thread, promise);
      }
    }
    send_safe_point(thread_context(thread));
    if (promise->kind == PROMISE_CELL && LOAD_RELAXED(&promise->lead) != 0) {
      STORE_RELAXED(&promise->lead, 0); /* see start_race */
      future_glance(thread, promise);
    } else if (!run_in_place(thread, promise)) {
      await_promise(thread, promise, future);
    }
    heap_keep_alive(future);
  }
}

static void resume(struct thread *thread, struct waiter *waiter) {
  struct promise *promise = ((struct suspension *)waiter)->future;
  if (!sponsor_rouse(promise->sponsor)) {
    waiter->task.run = NULL; /* it is a suspension no longer */
    promise_finish(thread, promise, PROMISE_STOPPED, ECL_NIL);
    return;
  }
  promise->value = (cl_object)waiter;
  promise->is_resuming = true;
  waiter->task = (struct task){NULL, run_resumed};
  pool_submit_next(&thread->worker, &waiter->task);
}

static struct promise *suspended_future(const struct waiter *waiter) {
  return ((const struct suspension *)waiter)->future;
}

const struct waiter_type future_suspension_type = {
    .wake = resume, .beneficiary = suspended_future, .description = "an Act 1 process"};

bool future_suspend(struct thread *thread, struct promise *source, cl_object handle,
                    void *continuation) {
  if (thread->scope.future == NULL) {
    return false;
  }
  struct suspension *suspension = thread_allocate(thread, sizeof *suspension);
  *suspension =
      (struct suspension){{.type = &future_suspension_type, .source = source, .keeps = handle},
                          thread->scope.future,
                          continuation};
  thread->activity->suspension = &suspension->waiter;
  return true;
}

HOST_EXPORT cl_object act1_lisp_hurry(cl_object function);
cl_object act1_lisp_hurry(cl_object function) {
  return future_hurry(thread_current(), function);
}

HOST_EXPORT cl_object act1_lisp_touch(cl_object object);
cl_object act1_lisp_touch(cl_object object) {
  struct thread *thread = thread_current();
  if (actor_kind(object) != ACTOR_FUTURE) {
    ecl_return1(thread_env(thread), object);
  }
  return future_touch(thread, object);
}

static cl_object spawn(cl_object function) {
  return start(thread_current(), PROMISE_SPAWN, function);
}

static cl_object delay(cl_object function) {
  struct thread *thread = thread_current();
  cl_object handle = promise_make_handle(thread, future_make(thread, PROMISE_HURRY, function));
  ecl_return1(thread_env(thread), handle);
}

static cl_object touch_hook(struct context *context, cl_object future) {
  return future_touch(thread_of(context), future);
}

static cl_object futurep(cl_object object) {
  ecl_return1(ecl_process_env(), ecl_make_bool(actor_kind(object) == ACTOR_FUTURE));
}

/* Two values: :VALUE and the value; :ERROR and the condition; or :WAITING or :DELAYED and NIL. */
static cl_object status(cl_object object) {
  struct thread *thread = thread_current();
  cl_env_ptr env = thread_env(thread);
  if (actor_kind(object) != ACTOR_FUTURE) {
    ecl_return2(env, LISP_KEYWORD("VALUE"), object);
  }
  struct promise *promise = promise_chase(thread, promise_of(object), &object);
  if (!promise_is_settled(promise) || actor_kind(promise_first_value(promise)) == ACTOR_FUTURE) {
    bool is_lazy = LOAD_RELAXED(&promise->state) == PROMISE_LAZY;
    ecl_return2(env, is_lazy ? LISP_KEYWORD("DELAYED") : LISP_KEYWORD("WAITING"), ECL_NIL);
  }
  if (promise_has_failed(promise)) {
    ecl_return2(env, LISP_KEYWORD("ERROR"),
                promise->outcome == PROMISE_ERROR ? promise->value : promise_condition(promise));
  }
  ecl_return2(env, LISP_KEYWORD("VALUE"), promise_first_value(promise));
}

static cl_object settledp(cl_object object) {
  cl_object state = status(object);
  bool is_settled = state == LISP_KEYWORD("VALUE") || state == LISP_KEYWORD("ERROR");
  ecl_return1(ecl_process_env(), ecl_make_bool(is_settled));
}

void future_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT("%HURRY", act1_lisp_hurry, 1),
      LISP_DIRECT("TOUCH", act1_lisp_touch, 1),
      LISP_FIXED("%SPAWN", spawn, 1),
      LISP_FIXED("%DELAY", delay, 1),
      LISP_FIXED("FUTUREP", futurep, 1),
      LISP_FIXED("%FUTURE-STATUS", status, 1),
      LISP_FIXED("%SETTLED-P", settledp, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
  dice_init();
  suspension_init();
  relief_can_wait = can_wait;
  send_hooks.touch = touch_hook;
  promise_hooks[PROMISE_HURRY].demand = demand;
  promise_hooks[PROMISE_ENTRANT].demand = demand;
  promise_hooks[PROMISE_SPAWN].demand = demand;
}

/* The 1987 paper, section 21, lets an element percolate forward through a race for each cons. Here
 * one race has any number of sources, each an entrant that gives one element or a list that gives
 * many, and the first to yield settles the open cell with (element . next-cell). So a slow source
 * holds up no other. A third kind of source, for RACE-MAP, starts an entrant for each element of a
 * list as that list grows. The entrants that are known at the start run as one batch.
 *
 * An element of a list may itself be a future that is under way. It then becomes a source of its
 * own, and joins the race's list when it has finished.
 *
 * The race refers to its open cell's promise and not to its handle. When the list is dropped, that
 * handle goes, and the entrants are abandoned. */
#include "futures/race.h"

#include <sched.h>

#include "futures/batch.h"
#include "futures/future.h"
#include "sched/stress.h"
#include "waiting/scope.h"

enum {
  /* A list may be endless, so it rests after giving this many elements that nobody has reached. */
  CREDIT = STRESS_SIZE(1024, 2),
  SPINS_BEFORE_YIELD = 64,
};

struct race {
  struct batch batch; /* first, so that its spans keep the race alive */
  atomic_flag is_locked;
  _Atomic(struct promise *) open; /* NULL once the list is complete */
  bool is_demanded;               /* someone has reached the open cell */
  size_t sources;                 /* that have not ended */
  cl_object tail;                 /* what a list ended with, if not NIL */
  struct source *resting;
  struct sponsor *sponsor;
  cl_object mapper; /* NIL if the batch's items are functions of no arguments */
};

/* What a source knows of the conses at the front of its list. */
struct survey {
  size_t length;
  size_t unordered; /* how many of them it takes to pass the last future that is under way */
  bool is_final;    /* no such future can follow them */
};

struct source {
  struct waiter waiter;
  struct race *race;
  struct source *next_resting;
  cl_object list;              /* what is left, while it is not waiting */
  const struct promise *model; /* of the entrants that it starts, if it maps its list; else NULL */
  unsigned credit;             /* elements that it may still take before it rests */
  struct survey ahead;
  struct source *origin;  /* if it gives one element, the source of the list that this was in */
  atomic_size_t awaiting; /* how many sources have this one as their origin, and have not ended */
};

static void lock(struct race *race) {
  lock_note_taken(LOCK_LEAF);
  for (int spins = 0; atomic_flag_test_and_set_explicit(&race->is_locked, memory_order_acquire);) {
    if (spins < SPINS_BEFORE_YIELD) {
      spins++;
      clock_relax();
    } else {
      sched_yield();
    }
  }
}

static void unlock(struct race *race) {
  atomic_flag_clear_explicit(&race->is_locked, memory_order_release);
  lock_note_released(LOCK_LEAF);
}

static struct promise *make_cell(struct thread *thread, struct race *race) {
  struct promise *cell = promise_make(thread, PROMISE_CELL, race->sponsor);
  cell->race = race;
  return cell;
}

/* Adds COUNT elements to the list, at least one. ENDED is how many sources end with them. An error
 * is an element like any other, and belongs to whoever uses it. */
static void emit(struct thread *thread, struct race *race, const cl_object *elements, size_t count,
                 size_t ended) {
  struct context *context = thread_context(thread);
  struct promise *next = make_cell(thread, race);
  cl_object last = heap_cons(context, elements[--count], promise_make_handle(thread, next));
  cl_object list = last;
  while (count > 0) {
    list = heap_cons(context, elements[--count], list);
  }
  lock(race);
  struct promise *cell = LOAD_RELAXED(&race->open);
  race->sources -= ended;
  if (race->sources == 0) {
    ECL_RPLACD(last, race->tail);
  }
  STORE_RELEASE(&race->open, race->sources == 0 ? NULL : next);
  race->is_demanded = false;
  unlock(race);
  promise_finish(thread, cell, PROMISE_VALUE, list);
}

static void end_list(struct thread *thread, struct race *race, cl_object tail) {
  lock(race);
  bool is_second_tail = tail != ECL_NIL && race->tail != ECL_NIL;
  struct promise *last = NULL;
  if (!is_second_tail) {
    race->tail = tail != ECL_NIL ? tail : race->tail;
    last = --race->sources == 0 ? atomic_exchange(&race->open, NULL) : NULL;
  }
  unlock(race);
  if (is_second_tail) {
    emit(thread, race, &tail, 1, 1); /* a list has one tail, and this must not be lost */
  } else if (last != NULL) {
    promise_finish(thread, last, PROMISE_VALUE, race->tail);
  }
}

enum step { STEP_TAKE, STEP_REST, STEP_SPLICE };

static enum step choose_step(struct source *source, bool is_delayed, struct promise **last) {
  struct race *race = source->race;
  enum step step = STEP_TAKE;
  lock(race);
  bool maps = source->model != NULL;
  /* A list that is merged starts its next delay only when someone is waiting. One that is mapped
   * runs ahead, so that its entrants overlap. Neither goes on while CREDIT of its elements are
   * unfinished. */
  bool is_full = maps ? race->sources > CREDIT : atomic_load(&source->awaiting) >= CREDIT;
  bool is_ahead = source->credit == 0 || (!maps && is_delayed && source->credit <= CREDIT);
  bool is_in_order = source->ahead.is_final && source->ahead.unordered == 0;
  if (!maps && is_in_order && race->sources == 1 && race->tail == ECL_NIL) {
    step = STEP_SPLICE; /* nothing is left to race against */
    race->sources = 0;
    *last = atomic_exchange(&race->open, NULL);
  } else if ((is_ahead && !race->is_demanded) || is_full) {
    step = STEP_REST;
    source->next_resting = race->resting;
    race->resting = source;
  }
  unlock(race);
  return step;
}

static const struct waiter_type source_type;

static struct source *make_source(struct thread *thread, struct race *race) {
  struct source *source = thread_allocate(thread, sizeof *source);
  *source = (struct source){.waiter.type = &source_type, .race = race, .credit = CREDIT};
  return source;
}

static void await_element(struct thread *thread, struct source *origin, struct promise *future) {
  struct race *race = origin->race;
  struct source *source = make_source(thread, race);
  source->origin = origin;
  atomic_fetch_add(&origin->awaiting, 1);
  lock(race);
  race->sources++;
  unlock(race);
  promise_listen(thread, future, &source->waiter);
}

/* A delay that has not started is in no race: to pass it on is not to use it. */
static bool is_under_way(struct thread *thread, cl_object element) {
  if (actor_kind(element) != ACTOR_FUTURE) {
    return false;
  }
  const struct promise *promise = promise_chase(thread, promise_of(element), &element);
  return !promise_is_settled(promise) && LOAD_RELAXED(&promise->state) != PROMISE_LAZY;
}

/* A circular list is followed until Brent's method finds it out. */
static struct survey survey(struct thread *thread, cl_object list) {
  struct survey found = {0};
  for (cl_object landmark = OBJNULL; ECL_CONSP(list); list = ECL_CONS_CDR(list)) {
    if (list == landmark) {
      found.is_final = found.unordered == 0;
      return found;
    }
    landmark = (found.length & (found.length - 1)) == 0 ? list : landmark;
    found.length++;
    found.unordered = is_under_way(thread, ECL_CONS_CAR(list)) ? found.length : found.unordered;
  }
  found.is_final = actor_kind(list) != ACTOR_FUTURE || race_is_list(list);
  return found;
}

/* Takes an element, and with it any futures that are under way further along, since only a source
 * that listens to them now can tell in what order they finish. */
static void take(struct thread *thread, struct source *source) {
  struct survey *ahead = &source->ahead;
  do {
    cl_object element = ECL_CONS_CAR(source->list);
    source->list = ECL_CONS_CDR(source->list);
    source->credit -= source->credit > 0;
    if (source->model != NULL) {
      await_element(thread, source, future_make_call(thread, source->model, element));
    } else if (is_under_way(thread, element)) {
      await_element(thread, source, promise_of(element));
      heap_keep_alive(element);
    } else {
      emit(thread, source->race, &element, 1, 0);
    }
    ahead->length -= ahead->length > 0;
    ahead->unordered -= ahead->unordered > 0;
  } while (ahead->unordered > 0 && ECL_CONSP(source->list));
}

/* The list of another race is in order already, to its end. */
static void note_rest(struct source *source, const struct promise *rest) {
  source->ahead = (struct survey){.is_final = rest->kind == PROMISE_CELL};
}

static void pump(struct thread *thread, struct source *source) {
  for (;;) {
    cl_object list = source->list;
    struct promise *pending = NULL;
    if (actor_kind(list) == ACTOR_FUTURE) {
      pending = promise_chase(thread, promise_of(list), &list);
      note_rest(source, pending);
      if (promise_is_settled(pending) && !promise_has_failed(pending)) {
        source->list = promise_first_value(pending);
        continue;
      }
    }
    if (pending != NULL ? promise_is_settled(pending) && promise_has_failed(pending)
                        : !ECL_CONSP(list)) {
      end_list(thread, source->race, list);
      return;
    }
    if (pending == NULL && source->model == NULL && source->ahead.length == 0 &&
        !source->ahead.is_final) {
      source->ahead = survey(thread, list);
    }
    struct promise *last = NULL;
    bool is_delayed = pending != NULL && LOAD_RELAXED(&pending->state) == PROMISE_LAZY;
    enum step step = choose_step(source, is_delayed, &last);
    if (step == STEP_SPLICE) {
      promise_finish(thread, last, PROMISE_VALUE, list);
    }
    if (step != STEP_TAKE) {
      return;
    }
    if (pending != NULL) {
      source->credit -= source->credit > 0;
      source->list = OBJNULL;
      source->waiter.type = &source_type;
      promise_listen(thread, pending, &source->waiter);
      heap_keep_alive(list);
      return;
    }
    take(thread, source);
  }
}

static void advance(struct worker *worker, struct task *task) {
  struct thread *thread = (struct thread *)worker;
  struct source *source = (struct source *)task;
  if (source->origin != NULL) {
    atomic_fetch_sub(&source->origin->awaiting, 1);
    emit(thread, source->race, &source->list, 1, 1);
  } else {
    pump(thread, source);
  }
}

static void advance_later(struct thread *thread, struct source *source) {
  source->waiter.task = (struct task){NULL, advance};
  pool_submit(&thread->worker, &source->waiter.task);
}

static void wake_source(struct thread *thread, struct waiter *waiter) {
  struct source *source = (struct source *)waiter;
  /* A future that was in a list keeps all its values, whenever it finishes. */
  bool keeps_values = source->origin != NULL && source->origin->model == NULL &&
                      waiter->source->outcome == PROMISE_VALUES;
  source->list = keeps_values ? promise_make_handle(thread, waiter->source)
                              : future_result(thread, waiter->source);
  note_rest(source, waiter->source);
  source->credit += source->credit == 0; /* it has paid for this element */
  waiter->source = NULL;
  future_wake(thread, waiter, advance);
}

static struct promise *open_cell(const struct waiter *waiter) {
  return LOAD_ACQUIRE(&((const struct source *)waiter)->race->open);
}

static const struct waiter_type source_type = {.wake = wake_source, .beneficiary = open_cell};

/* Someone has reached CELL, so any source that was resting goes on. */
static void demand(struct thread *thread, struct promise *cell) {
  struct race *race = cell->race;
  struct source *resting = NULL;
  lock(race);
  if (LOAD_RELAXED(&race->open) == cell) {
    race->is_demanded = true;
    resting = race->resting;
    race->resting = NULL;
  }
  unlock(race);
  while (resting != NULL) {
    struct source *source = resting;
    resting = source->next_resting;
    source->next_resting = NULL;
    source->credit = CREDIT + 1; /* the extra one starts a delay */
    advance_later(thread, source);
  }
}

static const struct promise *make_model(struct thread *thread, cl_object mapper) {
  struct promise *model = thread_allocate(thread, sizeof *model);
  future_make_model(thread, model, mapper);
  return model;
}

static cl_object call_entrant(struct thread *thread, struct batch *batch, uint32_t index) {
  cl_object mapper = ((struct race *)batch)->mapper;
  cl_object item = batch->items[index];
  batch->items[index] = ECL_NIL; /* or a race that is dropped would keep the futures in it wanted */
  return mapper != ECL_NIL ? ecl_function_dispatch(thread_env(thread), mapper)(1, item)
                           : ecl_function_dispatch(thread_env(thread), item)(0);
}

static void emit_results(struct thread *thread, struct batch *batch, const cl_object *results,
                         size_t count) {
  emit(thread, (struct race *)batch, results, count, count);
}

static struct promise *open_cell_of_batch(const struct batch *batch) {
  return LOAD_ACQUIRE(&((const struct race *)batch)->open);
}

static const struct batch_type entrants_type = {call_entrant, emit_results, open_cell_of_batch};

/* ENTRANTS and PRODUCERS are lists of functions, which give an element and a list. LISTS are lists
 * or futures. If there is a function MAPPER, the elements of those go through it, and so do those
 * of ENTRANTS, which may then be a vector. All that can signal is done before any source starts. */
static cl_object start_race(cl_object entrants, cl_object producers, cl_object lists,
                            cl_object mapper) {
  struct thread *thread = thread_current();
  send_safe_point(thread_context(thread));
  struct race *race = thread_allocate(thread, sizeof *race);
  race->tail = ECL_NIL;
  race->sponsor = scope_sponsor(thread);
  race->mapper = mapper;
  race->sources = batch_count_items(entrants);
  if (race->sources > 0) {
    batch_prepare(thread, &race->batch, &entrants_type, entrants, race->sources);
  }
  struct source *sources = NULL;
  struct source **end = &sources;
  enum { PRODUCERS, LISTS };
  const cl_object groups[] = {producers, lists};
  for (size_t group = PRODUCERS; group <= LISTS; group++) {
    for (cl_object rest = groups[group]; rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
      struct source *source = *end = make_source(thread, race);
      end = &source->next_resting;
      race->sources++;
      if (group == LISTS) {
        source->list = ECL_CONS_CAR(rest);
        source->model = mapper != ECL_NIL ? make_model(thread, mapper) : NULL;
      } else {
        source->waiter.source = future_make(thread, PROMISE_ENTRANT, ECL_CONS_CAR(rest));
      }
    }
  }
  if (race->sources == 0) {
    ecl_return1(thread_env(thread), ECL_NIL);
  }
  struct promise *first = make_cell(thread, race);
  cl_object list = promise_make_handle(thread, first);
  atomic_init(&race->open, first);
  /* A cell has a lead if entrants are at work for it unasked. Its first toucher then only glances.
   */
  atomic_init(&first->lead, race->batch.count > 0);
  dynamic_defer_interrupts(thread_env(thread));
  batch_start(thread, &race->batch);
  while (sources != NULL) {
    struct source *source = sources;
    sources = source->next_resting;
    source->next_resting = NULL;
    if (source->waiter.source != NULL) {
      promise_listen(thread, source->waiter.source, &source->waiter);
    } else {
      pump(thread, source);
    }
  }
  dynamic_allow_interrupts(thread_env(thread));
  pool_wipe_stack(&thread->worker);
  ecl_return1(thread_env(thread), list);
}

bool race_is_list(cl_object object) {
  return actor_kind(object) == ACTOR_FUTURE && promise_of(object)->kind == PROMISE_CELL;
}

void race_init(void) {
  static const struct lisp_primitive primitives[] = {LISP_FIXED("%RACE", start_race, 4)};
  lisp_define(primitives, HOST_COUNT(primitives));
  promise_hooks[PROMISE_CELL].demand = demand;
}

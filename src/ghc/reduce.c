/* Reducing one goal: choosing a clause, and running its body.
 *
 * A body's first call takes the place of the goal, with its arguments in the registers, so a loop
 * allocates no goals. It goes on until it ends, waits, or has used up the quantum. */
#include "ghc/machine.h"

/* The goal in the registers. */
struct call {
  struct ghc_procedure *procedure;
  size_t count;
  struct ghc_choice *failed; /* the contest in which its earlier clauses failed, or NULL */
};

static void grow_registers(struct ghc_machine *machine, size_t needed) {
  cl_object *larger = ecl_alloc(needed * sizeof *larger);
  for (size_t i = 0; i < machine->capacity; i++)
    larger[i] = machine->registers[i];
  machine->registers = larger;
  machine->spare = ecl_alloc(needed * sizeof *larger);
  machine->capacity = needed;
}

static inline void reserve_registers(struct ghc_machine *machine, size_t needed) {
  if (needed > machine->capacity)
    grow_registers(machine, needed);
}

static void end_goal(struct ghc_machine *machine) {
  if (machine->scope->parent)
    ghc_end_guard_goal(machine);
}

static bool unify_or_fail(struct ghc_machine *machine, const struct ghc_node *step, cl_object left,
                          cl_object right) {
  if (ghc_unify_fully(machine, left, right, step->procedure))
    return true;
  cl_object arguments[] = {left, right};
  ghc_fail(machine, step->procedure, arguments, 2);
  return false;
}

/* Binds LEFT if it is an unbound variable that nobody waits for.
 *
 * A worker that is alone needs no compare-and-swap, which is the dearest step of a reduction, and
 * its store may be relaxed. No other runner starts until this one has taken the run's lock again,
 * and Lisp reads a run's variables only from a runner, or after the run has ended. */
static GHC_HOT bool bind_quickly(struct ghc_machine *machine, cl_object left, cl_object right) {
  cl_object unbound = GHC_UNBOUND;
  if (machine->scope->parent || !ghc_is_variable(left) || ghc_state(left) != unbound)
    return false;
  _Atomic(cl_object) *state = &ghc_variable_of(left)->state;
  if (!machine->alone) /* Release: pairs with ghc_state. */
    return atomic_compare_exchange_strong_explicit(state, &unbound, right, memory_order_release,
                                                   memory_order_relaxed);
  atomic_store_explicit(state, right, memory_order_relaxed);
  return true;
}

/* Unifies, or fails the scope. STEP names the procedure that does the same as a goal. */
static GHC_HOT bool unify(struct ghc_machine *machine, const struct ghc_node *step, cl_object left,
                          cl_object right) {
  right = ghc_deref(right);
  if (ghc_is_variable(right))
    return unify_or_fail(machine, step, left, right);
  machine->produced += ECL_CONSP(right);
  return bind_quickly(machine, left, right) || unify_or_fail(machine, step, left, right);
}

static GHC_HOT struct ghc_goal *build_goal(struct ghc_machine *machine,
                                           const struct ghc_node *step) {
  struct ghc_goal *goal = ghc_make_goal(machine, GHC_GOAL_CALL, step->count);
  goal->procedure = step->procedure;
  for (size_t i = 0; i < step->count; i++)
    goal->arguments[i] = ghc_build(machine, step->parts[i]);
  ghc_count_goal(machine->scope);
  return goal;
}

static inline void spawn(struct ghc_machine *machine, const struct ghc_node *step) {
  ghc_push(&machine->fresh, build_goal(machine, step));
}

/* Does a step that is GHC_PLACE or GHC_APPLY. False if that failed the scope. */
static __attribute__((noinline)) bool spawn_specially(struct ghc_machine *machine,
                                                      const struct ghc_node *step) {
  if (step->kind == GHC_PLACE)
    return ghc_place(machine, build_goal(machine, step));
  cl_object arguments = ghc_build(machine, step->parts[1]);
  struct ghc_goal *goal = ghc_make_goal(machine, GHC_GOAL_CALL, ecl_length(arguments));
  goal->procedure = data_address(ghc_build(machine, step->parts[0]));
  for (size_t i = 0; i < goal->count; i++, arguments = ECL_CONS_CDR(arguments))
    goal->arguments[i] = ECL_CONS_CAR(arguments);
  ghc_count_goal(machine->scope);
  ghc_push(&machine->fresh, goal);
  return true;
}

/* Does X := E at once if E, whose variables are all old, has a value. Otherwise a goal takes over,
 * to wait or to fail. */
static inline bool assign(struct ghc_machine *machine, const struct ghc_node *step) {
  const struct ghc_node *target = step->parts[0];
  machine->wait_count = 0;
  cl_object number = ghc_evaluate(machine, step->parts[1]);
  if (Null(number) || number == GHC_UNKNOWN)
    spawn(machine, step);
  else if (target->kind == GHC_FIRST)
    machine->registers[target->index] = number;
  else
    return unify(machine, step, ghc_build(machine, target), number);
  return true;
}

/* Returns true if BODY left a tail call in CALL and the registers. */
static inline bool run_body(struct ghc_machine *machine, const struct ghc_node *body,
                            struct call *call) {
  for (size_t i = 0; i < body->count; i++) {
    const struct ghc_node *step = body->parts[i];
    if (step->kind == GHC_TAIL_CALL) {
      cl_object *arguments = machine->spare;
      for (size_t j = 0; j < step->count; j++)
        arguments[j] = ghc_build(machine, step->parts[j]);
      machine->spare = machine->registers;
      machine->registers = arguments;
      *call = (struct call){step->procedure, step->count, NULL};
      return true;
    }
    if (step->kind == GHC_UNIFY) {
      cl_object left = ghc_build(machine, step->parts[0]);
      if (!unify(machine, step, left, ghc_build(machine, step->parts[1])))
        return false;
    } else if (step->kind == GHC_ASSIGN) {
      if (!assign(machine, step))
        return false;
    } else if (step->kind == GHC_SPAWN) {
      spawn(machine, step);
    } else if (!spawn_specially(machine, step)) {
      return false;
    }
  }
  end_goal(machine);
  return false;
}

static struct ghc_goal *save_call(struct ghc_machine *machine, struct call call) {
  struct ghc_goal *goal = ghc_make_call(machine, call.procedure, machine->registers, call.count);
  if (call.failed) {
    goal->kind = GHC_GOAL_RESUME;
    goal->choice = call.failed;
  }
  return goal;
}

/* No clause takes CALL now: it waits if a variable or a new clause could change that. */
static void wait_or_fail(struct ghc_machine *machine, struct call call,
                         const struct ghc_definition *definition) {
  bool unmatched = machine->wait_count == 0;
  if (machine->run->open && !Null(definition->replaced))
    ghc_wait_on(machine, definition->replaced);
  if (machine->wait_count == 0) {
    ghc_fail(machine, call.procedure, machine->registers, call.count);
    return;
  }
  struct ghc_goal *goal = save_call(machine, call);
  goal->unmatched = unmatched;
  ghc_suspend(machine, goal);
}

/* False if CLAUSE plainly cannot match. Most clauses that fail do so here. */
static inline bool fits_key(struct ghc_machine *machine, const struct ghc_clause *clause) {
  if (clause->key == OBJNULL)
    return true;
  cl_object *argument = &machine->registers[clause->key_index];
  *argument = ghc_deref(*argument);
  if (ECL_CONSP(*argument))
    return clause->key == GHC_KEY_LIST || ghc_is_variable(*argument);
  return clause->key == *argument;
}

/* The flat clause that CALL commits to. NULL if instead it waits, fails or starts a contest. */
static inline const struct ghc_clause *choose(struct ghc_machine *machine, struct call call) {
  const struct ghc_definition *definition = ghc_definition_of(call.procedure);
  size_t from = call.failed && call.failed->definition == definition ? call.failed->rest : 0;
  size_t next = from;
  bool contest = false;
  reserve_registers(machine, definition->registers);
  machine->wait_count = 0;
  for (; next < definition->count; next++) {
    const struct ghc_clause *clause = definition->clauses[next];
    if (clause->otherwise && (contest || machine->wait_count > 0))
      break;
    machine->spent++;
    if (!fits_key(machine, clause) || ghc_test(machine, clause->tests) != GHC_YES)
      continue;
    if (!clause->guard)
      return clause;
    contest = true;
  }
  if (contest)
    ghc_start_contest(machine,
                      ghc_make_call(machine, call.procedure, machine->registers, call.count),
                      definition, from, next);
  else
    wait_or_fail(machine, call, definition);
  return NULL;
}

/* The first goal of a contender. */
static void try_clause(struct ghc_machine *machine) {
  struct ghc_scope *scope = machine->scope;
  const struct ghc_clause *clause = scope->clause;
  const struct ghc_goal *call = scope->choice->goal;
  reserve_registers(machine, clause->registers);
  for (size_t i = 0; i < call->count; i++)
    machine->registers[i] = call->arguments[i];
  machine->wait_count = 0;
  enum ghc_verdict verdict = ghc_test(machine, clause->tests);
  if (verdict == GHC_NO) {
    ghc_fail(machine, scope->choice->procedure, NULL, 0);
  } else if (verdict == GHC_WAIT) {
    ghc_suspend(machine, ghc_make_goal(machine, GHC_GOAL_TRY, 0));
  } else {
    for (size_t i = 0; clause->guard && i < clause->guard->count; i++)
      spawn(machine, clause->guard->parts[i]);
    scope->sequel = ghc_make_call(machine, NULL, machine->registers, clause->registers);
    scope->sequel->kind = GHC_GOAL_COMMIT;
    scope->sequel->clause = clause;
    end_goal(machine);
  }
}

/* Uses GOAL up. Its arguments are cleared, so that a stale pointer to it keeps no stream alive. */
void ghc_reduce(struct ghc_machine *machine, struct ghc_goal *goal) {
  struct call call = {goal->procedure, goal->count, NULL};
  const struct ghc_clause *clause = NULL;
  machine->spent++;
  machine->scope = goal->scope;
  if (ghc_is_dead(machine->scope))
    return;
  reserve_registers(machine, call.count);
  for (size_t i = 0; i < call.count; i++) {
    machine->registers[i] = goal->arguments[i];
    goal->arguments[i] = ECL_NIL;
  }
  switch (goal->kind) {
  case GHC_GOAL_NOTHING:
    end_goal(machine);
    return;
  case GHC_GOAL_PLACE:
    ghc_place(machine, save_call(machine, call));
    return;
  case GHC_GOAL_TRY:
    try_clause(machine);
    return;
  case GHC_GOAL_COMMIT:
    clause = goal->clause;
    break;
  case GHC_GOAL_RESUME:
    call = (struct call){goal->choice->procedure, goal->count, goal->choice};
    break;
  default:
    break;
  }
  while ((clause || (clause = choose(machine, call))) && run_body(machine, clause->body, &call)) {
    if (machine->spent >= machine->limit || ghc_is_dead(machine->scope)) {
      ghc_push(&machine->fresh, save_call(machine, call));
      return;
    }
    clause = NULL;
  }
}

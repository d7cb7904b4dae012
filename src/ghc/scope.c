/* Deep guards: the contest between the clauses of one goal.
 *
 * Each contender is a scope with goals and variables of its own. The first whose goals have all
 * ended wins: its variables pass to the parent and only then does its body start, which is the
 * second rule of suspension. The losers die with all the scopes inside them, and their sponsors are
 * stifled. A scope has sponsors only for the messages that it has sent to actors. */
#include "ghc/machine.h"

/* Workers that race here make a handle each, and any will do. */
cl_object ghc_scope_handle(struct ghc_scope *scope) {
  cl_object handle = atomic_load(&scope->handle);
  if (handle == OBJNULL)
    atomic_store(&scope->handle, handle = ecl_make_foreign_data(ECL_NIL, 0, scope));
  return handle;
}

/* The scope that took over the variables of SCOPE when it won, or NULL. Acquire: pairs with the
 * releases in ghc_end_guard_goal and ghc_owns. */
static struct ghc_scope *heir_of(struct ghc_scope *scope) {
  return atomic_load_explicit(&scope->merged, memory_order_acquire);
}

/* Whether goals of SCOPE may bind VARIABLE. No goal can see into a guard that has not won. */
bool ghc_owns(const struct ghc_scope *scope, cl_object variable) {
  if (!scope->parent)
    return true;
  if (ECL_CONS_CAR(variable) != GHC_MARK_LOCAL)
    return false;
  struct ghc_scope *owner = ((struct ghc_local_variable *)ghc_variable_of(variable))->scope;
  for (struct ghc_scope *heir; (heir = heir_of(owner)); owner = heir) {
    struct ghc_scope *beyond = heir_of(heir);
    if (beyond) /* Halve the chain. Release: pairs with heir_of. */
      atomic_store_explicit(&owner->merged, heir = beyond, memory_order_release);
  }
  return owner == scope;
}

static void link_scope(struct ghc_scope *scope) {
  scope->next = scope->parent->children;
  if (scope->next)
    scope->next->previous = scope;
  scope->parent->children = scope;
}

static void unlink_scope(struct ghc_scope *scope) {
  *(scope->previous ? &scope->previous->next : &scope->parent->children) = scope->next;
  if (scope->next)
    scope->next->previous = scope->previous;
  scope->previous = scope->next = NULL;
}

/* Moves SCOPE's sponsors to the front of the list at DESTINATION, without allocating. */
static void move_sponsors(struct ghc_scope *scope, cl_object *destination) {
  while (!Null(scope->sponsors)) {
    cl_object cell = scope->sponsors;
    scope->sponsors = ECL_CONS_CDR(cell);
    ECL_RPLACD(cell, *destination);
    *destination = cell;
  }
}

/* Kills TOP and the scopes inside it, leaves first, and adds their sponsors to SPONSORS. */
static void kill_scope(struct ghc_scope *top, cl_object *sponsors) {
  for (struct ghc_scope *scope = top; !ghc_is_dead(top); scope = scope->parent) {
    while (scope->children)
      scope = scope->children;
    unlink_scope(scope);
    move_sponsors(scope, sponsors);
    scope->run->expected -= scope->expected;
    atomic_store_explicit(&scope->dead, true, memory_order_relaxed);
  }
}

static void kill_rivals(const struct ghc_scope *scope, cl_object *sponsors) {
  for (size_t i = 0; i < scope->choice->count; i++)
    if (scope->choice->contenders[i] != scope)
      kill_scope(scope->choice->contenders[i], sponsors);
}

static void stifle(cl_object sponsors) {
  if (!Null(sponsors))
    cl_funcall(2, ghc_symbols.stifle_guards, sponsors);
}

/* Has SPONSOR stifled when SCOPE dies. False if it is dead already. */
bool ghc_adopt_sponsor(struct ghc_scope *scope, cl_object sponsor) {
  cl_object cell = ecl_list1(sponsor);
  ghc_lock(scope->run);
  bool alive = !ghc_is_dead(scope);
  ECL_RPLACD(cell, scope->sponsors);
  scope->sponsors = cell;
  ghc_unlock(scope->run);
  return alive;
}

static struct ghc_scope *add_contender(struct ghc_machine *machine, struct ghc_choice *choice,
                                       const struct ghc_clause *clause) {
  struct ghc_scope *scope = ghc_allocate(machine, sizeof *scope);
  scope->run = machine->run;
  scope->parent = machine->scope;
  scope->choice = choice;
  scope->clause = clause;
  scope->sponsors = ECL_NIL;
  atomic_init(&scope->pending, 1);
  return choice->contenders[choice->count++] = scope;
}

static void start_contender(struct ghc_machine *machine, struct ghc_scope *scope) {
  struct ghc_goal *goal =
      ghc_make_goal(machine, scope->clause ? GHC_GOAL_TRY : GHC_GOAL_NOTHING, 0);
  goal->scope = scope;
  if (scope->clause) {
    ghc_push(&machine->fresh, goal);
    return;
  }
  machine->wait_count = 0;
  ghc_wait_on(machine, scope->choice->definition->replaced);
  ghc_suspend(machine, goal);
}

/* Starts a scope for each clause from FROM up to TO that CALL, in the registers, may yet commit to.
 * In an open world one more contender waits for a new clause, and wins by starting CALL again. */
void ghc_start_contest(struct ghc_machine *machine, struct ghc_goal *call,
                       const struct ghc_definition *definition, size_t from, size_t to) {
  struct ghc_choice *choice =
      ghc_allocate(machine, sizeof *choice + (to - from + 1) * sizeof choice->contenders[0]);
  choice->goal = call;
  choice->procedure = call->procedure;
  choice->definition = definition;
  choice->rest = to;
  for (size_t i = from; i < to; i++)
    if (ghc_test(machine, definition->clauses[i]->tests) != GHC_NO)
      add_contender(machine, choice, definition->clauses[i]);
  choice->alive = choice->count;
  if (choice->alive == 0) { /* A var/1 that held a moment ago no longer does. */
    ghc_push(&machine->fresh, call);
    return;
  }
  if (choice->alive > 1 && machine->limit > machine->spent + GHC_HEAD_START)
    machine->limit = machine->spent + GHC_HEAD_START;
  if (machine->run->open && !Null(definition->replaced))
    add_contender(machine, choice, NULL)->sequel = call;

  ghc_lock(machine->run);
  bool alive = !ghc_is_dead(machine->scope);
  for (size_t i = 0; alive && i < choice->count; i++)
    link_scope(choice->contenders[i]);
  ghc_unlock(machine->run);
  for (size_t i = choice->count; alive && i > 0; i--)
    start_contender(machine, choice->contenders[i - 1]);
}

/* Goes on with GOAL after a contest, which no longer cuts the quantum short. */
static void end_contest(struct ghc_machine *machine, struct ghc_goal *goal) {
  ghc_schedule(machine, &machine->fresh, goal);
  if (!machine->interrupted)
    machine->limit = GHC_QUANTUM;
}

/* A goal of the current scope, a guard, has ended. If it was the last, the guard wins. */
void ghc_end_guard_goal(struct ghc_machine *machine) {
  struct ghc_scope *scope = machine->scope;
  /* Acquire and release: pairs with the same line for the guard's other goals, so that the last to
   * end sees their bindings, and the `sequel` that the first one set. */
  if (atomic_fetch_sub_explicit(&scope->pending, 1, memory_order_acq_rel) != 1)
    return;
  cl_object sponsors = ECL_NIL;
  ghc_lock(machine->run);
  bool won = !ghc_is_dead(scope);
  if (won) {
    kill_rivals(scope, &sponsors);
    unlink_scope(scope);
    if (scope->parent->parent)
      move_sponsors(scope, &scope->parent->sponsors);
    /* Release: pairs with heir_of. */
    atomic_store_explicit(&scope->merged, scope->parent, memory_order_release);
  }
  ghc_unlock(machine->run);
  if (!won)
    return;
  scope->sequel->scope = scope->parent;
  end_contest(machine, scope->sequel);
  /* The scope lives as long as its variables do. It must not keep the call's arguments that long.
   */
  scope->sequel = NULL;
  scope->choice = NULL;
  stifle(sponsors);
}

static void fail_guard(struct ghc_machine *machine, struct ghc_procedure *culprit) {
  struct ghc_scope *scope = machine->scope;
  struct ghc_choice *choice = scope->choice;
  cl_object sponsors = ECL_NIL;
  ghc_lock(machine->run);
  bool last = !ghc_is_dead(scope) && --choice->alive == 0;
  if (ghc_definition_of(culprit)->count == 0)
    machine->run->undefined = culprit->label;
  kill_scope(scope, &sponsors);
  if (last)
    kill_rivals(scope, &sponsors);
  ghc_unlock(machine->run);
  if (last) {
    choice->goal->kind = GHC_GOAL_RESUME;
    choice->goal->choice = choice;
    end_contest(machine, choice->goal);
  }
  stifle(sponsors);
}

/* The call of PROCEDURE has failed, and with it the current scope. */
void ghc_fail(struct ghc_machine *machine, struct ghc_procedure *procedure,
              const cl_object *arguments, size_t count) {
  struct ghc_run *run = machine->run;
  if (machine->scope->parent) {
    fail_guard(machine, procedure);
    return;
  }
  cl_object failure = ghc_describe_call(procedure, arguments, count);
  ghc_lock(run);
  if (Null(run->failure))
    run->failure = failure;
  atomic_store_explicit(&run->root->dead, true, memory_order_relaxed);
  ghc_unlock(run);
  machine->limit = 0;
}

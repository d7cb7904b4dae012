/* Goals that wait for variables.
 *
 * A waiting goal has one suspension, and a hook to it on each variable. The first binder takes the
 * goal, which leaves its other hooks spent. A chain of hooks is never changed, only replaced. */
#include "ghc/machine.h"

enum {
  /* A goal's clauses mostly wait for the same few variables; a repeat further back is harmless. */
  RECENT_WAITS = 8,
  FIRST_PRUNING = 8,
};

/* Begins as a cons does, so that a variable stays a valid Lisp object. */
struct hook {
  cl_object mark;
  cl_object next; /* a hook, or GHC_UNBOUND */
  struct ghc_suspension *suspension;
  size_t allowance; /* hooks that may be added before the spent ones are dropped */
};

static struct hook *hook_of(cl_object hook) {
  return making_behind_cons(hook);
}

/* The goal, unless it has been taken or its guard has died.
 *
 * Every access to a suspension's `goal` is relaxed. It is set before anyone else can find the
 * suspension, and after that only cleared. A thread finds a suspension through a hook, whose
 * acquire pairs with add_hook, or in the run's list, under the lock. Either makes the goal visible.
 */
static struct ghc_goal *waiting_goal(struct ghc_suspension *suspension) {
  struct ghc_goal *goal = atomic_load_explicit(&suspension->goal, memory_order_relaxed);
  return goal && !(goal->scope->parent && ghc_is_dead(goal->scope)) ? goal : NULL;
}

/* The goal, which the caller then owns, or NULL if another thread was first. */
static struct ghc_goal *take_goal(struct ghc_suspension *suspension) {
  return atomic_exchange_explicit(&suspension->goal, NULL, memory_order_relaxed);
}

/* Notes that the current goal may go on once VARIABLE is bound. */
enum ghc_verdict ghc_wait_on(struct ghc_machine *machine, cl_object variable) {
  size_t count = machine->wait_count;
  if (variable == GHC_UNKNOWN)
    return GHC_WAIT;
  for (size_t i = count > RECENT_WAITS ? count - RECENT_WAITS : 0; i < count; i++)
    if (machine->waits[i] == variable)
      return GHC_WAIT;
  if (count == machine->wait_capacity) {
    cl_object *larger = ecl_alloc(2 * count * sizeof *larger);
    for (size_t i = 0; i < count; i++)
      larger[i] = machine->waits[i];
    machine->waits = larger;
    machine->wait_capacity = 2 * count;
  }
  machine->waits[machine->wait_count++] = variable;
  return GHC_WAIT;
}

static cl_object make_hook(struct ghc_machine *machine, struct ghc_suspension *suspension,
                           cl_object next, size_t allowance) {
  struct hook *hook = ghc_allocate(machine, sizeof *hook);
  *hook = (struct hook){GHC_MARK_HOOK, next, suspension, allowance};
  return making_as_cons(hook);
}

/* CHAIN with one more hook. Spent hooks are dropped whenever it has doubled, or a merge with one
 * silent input would grow without end. */
static cl_object extend_chain(struct ghc_machine *machine, cl_object chain,
                              struct ghc_suspension *suspension) {
  size_t allowance = chain == GHC_UNBOUND ? FIRST_PRUNING : hook_of(chain)->allowance;
  if (allowance > 0)
    return make_hook(machine, suspension, chain, allowance - 1);
  cl_object live = GHC_UNBOUND;
  allowance = FIRST_PRUNING;
  for (; chain != GHC_UNBOUND; chain = hook_of(chain)->next)
    if (waiting_goal(hook_of(chain)->suspension))
      live = make_hook(machine, hook_of(chain)->suspension, live, allowance++);
  return make_hook(machine, suspension, live, allowance);
}

/* False if VARIABLE is bound by now. Release: publishes the hook and its goal to ghc_claim_variable
 * and ghc_state. Acquire: pairs with another worker's add_hook, whose chain the next try reads. */
static bool add_hook(struct ghc_machine *machine, cl_object variable,
                     struct ghc_suspension *suspension) {
  cl_object state = ghc_state(variable);
  while (state == GHC_UNBOUND || ghc_is_hook(state))
    if (atomic_compare_exchange_strong_explicit(&ghc_variable_of(variable)->state, &state,
                                                extend_chain(machine, state, suspension),
                                                memory_order_acq_rel, memory_order_acquire))
      return true;
  return false;
}

static void resume(struct ghc_machine *machine, struct ghc_suspension *suspension) {
  struct ghc_goal *goal = take_goal(suspension);
  if (goal)
    ghc_schedule(machine, &machine->woken, goal);
}

/* Puts GOAL aside until one of the machine's waits is bound. */
void ghc_suspend(struct ghc_machine *machine, struct ghc_goal *goal) {
  struct ghc_suspension *suspension = ghc_allocate(machine, sizeof *suspension);
  atomic_init(&suspension->goal, goal);
  suspension->next = machine->suspended;
  machine->suspended = suspension;
  for (size_t i = 0; i < machine->wait_count; i++)
    if (!add_hook(machine, machine->waits[i], suspension)) {
      resume(machine, suspension);
      return;
    }
}

/* Wakes the goals that waited on a variable just bound. If it was bound to another variable, they
 * find that one unbound and wait there. */
void ghc_wake(struct ghc_machine *machine, cl_object hooks) {
  for (; hooks != GHC_UNBOUND; hooks = hook_of(hooks)->next)
    resume(machine, hook_of(hooks)->suspension);
}

/* The same for a replaced definition, whose goals may belong to any run. */
void ghc_wake_outside(cl_object hooks) {
  for (; hooks != GHC_UNBOUND; hooks = hook_of(hooks)->next)
    ghc_resume_outside(hook_of(hooks)->suspension);
}

/* Drops the spent suspensions of LIST, counts the others, and appends REST to them. */
size_t ghc_sweep(struct ghc_suspension **list, struct ghc_suspension *rest) {
  size_t count = 0;
  while (*list) {
    struct ghc_suspension *suspension = *list;
    if (waiting_goal(suspension)) {
      count++;
      list = &suspension->next;
    } else {
      *list = suspension->next;
      /* A spent hook may outlive this, and must keep nothing else alive. */
      suspension->next = NULL;
      take_goal(suspension);
    }
  }
  *list = rest;
  return count;
}

bool ghc_awaits_clause(const struct ghc_run *run) {
  for (struct ghc_suspension *each = run->suspended; each; each = each->next) {
    const struct ghc_goal *goal = waiting_goal(each);
    if (goal && goal->unmatched)
      return true;
  }
  return false;
}

/* Adds GOAL to LIST, and before it the calls in whose guards it stands. */
static cl_object describe_goal(const struct ghc_goal *goal, cl_object list) {
  if (goal->kind == GHC_GOAL_CALL || goal->kind == GHC_GOAL_PLACE ||
      goal->kind == GHC_GOAL_RESUME) {
    const struct ghc_procedure *procedure =
        goal->kind == GHC_GOAL_RESUME ? goal->choice->procedure : goal->procedure;
    list = ecl_cons(ghc_describe_call(procedure, goal->arguments, goal->count), list);
  }
  for (const struct ghc_scope *scope = goal->scope; scope->parent && !scope->choice->listed;
       scope = scope->parent) {
    const struct ghc_goal *call = scope->choice->goal;
    scope->choice->listed = true;
    list = ecl_cons(ghc_describe_call(call->procedure, call->arguments, call->count), list);
  }
  return list;
}

/* Describes and forgets the goals that still wait in RUN, which has ended and has no runner. */
cl_object ghc_take_suspended(struct ghc_run *run) {
  cl_object list = ECL_NIL;
  for (struct ghc_suspension *each = run->suspended; each; each = each->next) {
    const struct ghc_goal *goal = waiting_goal(each);
    if (goal)
      list = describe_goal(goal, list);
    take_goal(each);
  }
  run->suspended = NULL;
  return list;
}

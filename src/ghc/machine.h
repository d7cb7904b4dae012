/* One worker's private state while it reduces goals. It lives on the C stack for one slice, where
 * the collector sees it, so Lisp may unwind through the machine at any call to Lisp. */
#ifndef GHC_MACHINE_H
#define GHC_MACHINE_H

#include "ghc/run.h"

enum {
  /* Steps between visits to the shared queue: about 0.2 ms. A step is a clause tried. */
  GHC_QUANTUM = 16384,
  /* Steps that the first of several deep guards may take before the others start. */
  GHC_HEAD_START = 256,
  /* Steps charged for a call to Lisp. */
  GHC_LISP_COST = 16,
  GHC_GRANULE = 16,
  GHC_SIZE_CLASSES = 9,
  GHC_SMALL_REGISTERS = 48,
};

/* For the steps of a reduction, where a call would cost as much as the work. */
#define GHC_HOT inline __attribute__((always_inline))

enum ghc_verdict { GHC_NO, GHC_YES, GHC_WAIT };

struct ghc_local_variable {
  struct ghc_variable variable;
  struct ghc_scope *scope;
};

struct ghc_machine {
  struct ghc_run *run;
  struct ghc_scope *scope; /* of the goal being reduced */
  uint32_t demotion;       /* of every goal that it reduces in this quantum */
  bool interrupted;        /* a goal of higher priority is ready, so `limit` stays 0 */
  bool alone;              /* no other worker can touch the run's variables in this quantum */
  cl_object *registers;
  cl_object *spare;    /* where a tail call's arguments are built; then the two change places */
  size_t capacity;     /* of each */
  size_t spent, limit; /* steps in this quantum */
  size_t produced, consumed;        /* list cells bound and matched in this quantum */
  struct ghc_goal *fresh, *woken;   /* stacks of the goals spawned and woken in this quantum */
  struct ghc_goal *aside;           /* the same, for those of other priorities */
  struct ghc_suspension *suspended; /* in this quantum */
  cl_object *waits;                 /* the variables that keep the goal from committing */
  size_t wait_count, wait_capacity;
  void **free_lists; /* GHC_SIZE_CLASSES of them */
  cl_object small[3][GHC_SMALL_REGISTERS];
};

/* term.c */
void *ghc_refill(struct ghc_machine *machine, size_t granules);
cl_object ghc_make_compound(struct ghc_machine *machine, cl_object name, size_t arity);
cl_object ghc_build_fully(struct ghc_machine *machine, const struct ghc_node *node);

/* unify.c */
bool ghc_unify_fully(struct ghc_machine *machine, cl_object left, cl_object right,
                     struct ghc_procedure *retry);
enum ghc_verdict ghc_compare(struct ghc_machine *machine, cl_object left, cl_object right);

/* arithmetic.c */
cl_object ghc_evaluate_fully(struct ghc_machine *machine, const struct ghc_node *node);
cl_object ghc_evaluate_term(struct ghc_machine *machine, cl_object term);

/* guard.c */
enum ghc_verdict ghc_test(struct ghc_machine *machine, const struct ghc_node *tests);

/* suspend.c */
enum ghc_verdict ghc_wait_on(struct ghc_machine *machine, cl_object variable);
void ghc_suspend(struct ghc_machine *machine, struct ghc_goal *goal);
void ghc_wake(struct ghc_machine *machine, cl_object hooks);

/* scope.c */
bool ghc_owns(const struct ghc_scope *scope, cl_object variable);
void ghc_start_contest(struct ghc_machine *machine, struct ghc_goal *call,
                       const struct ghc_definition *definition, size_t from, size_t to);
void ghc_end_guard_goal(struct ghc_machine *machine);
void ghc_fail(struct ghc_machine *machine, struct ghc_procedure *procedure,
              const cl_object *arguments, size_t count);

/* priority.c */
void ghc_put_aside(struct ghc_machine *machine, struct ghc_goal *goal);
bool ghc_place(struct ghc_machine *machine, struct ghc_goal *goal);

/* reduce.c */
void ghc_reduce(struct ghc_machine *machine, struct ghc_goal *goal);

/* Zeroed, collected memory. */
static inline void *ghc_allocate(struct ghc_machine *machine, size_t size) {
  size_t granules = (size + GHC_GRANULE - 1) / GHC_GRANULE;
  if (granules >= GHC_SIZE_CLASSES)
    return ecl_alloc(size);
  void **block = machine->free_lists[granules];
  if (!block)
    block = ghc_refill(machine, granules);
  machine->free_lists[granules] = *block;
  *block = NULL;
  return block;
}

static inline cl_object ghc_make_variable(struct ghc_machine *machine) {
  if (machine->scope->parent)
    return ghc_make_variable_in(machine->scope);
  struct ghc_variable *variable = ghc_allocate(machine, sizeof *variable);
  variable->mark = GHC_MARK_VARIABLE;
  atomic_init(&variable->state, GHC_UNBOUND);
  return making_as_cons(variable);
}

/* The term that NODE describes, with new variables for the registers that it uses first. */
static GHC_HOT cl_object ghc_build(struct ghc_machine *machine, const struct ghc_node *node) {
  if (node->kind == GHC_REGISTER)
    return machine->registers[node->index];
  if (node->kind == GHC_FIRST)
    return machine->registers[node->index] = ghc_make_variable(machine);
  return node->kind == GHC_CONSTANT ? node->datum : ghc_build_fully(machine, node);
}

/* A number; NIL if NODE has no value; or GHC_UNKNOWN, having noted what to wait for. */
static inline cl_object ghc_evaluate(struct ghc_machine *machine, const struct ghc_node *node) {
  if (node->kind == GHC_REGISTER) {
    cl_object term = ghc_deref(machine->registers[node->index]);
    if (ECL_FIXNUMP(term))
      return term;
  }
  if (node->kind == GHC_CONSTANT && ECL_FIXNUMP(node->datum))
    return node->datum;
  return ghc_evaluate_fully(machine, node);
}

/* A goal in the current scope. The caller sets its arguments and what it refers to. */
static inline struct ghc_goal *ghc_make_goal(struct ghc_machine *machine, enum ghc_goal_kind kind,
                                             size_t count) {
  struct ghc_goal *goal = ghc_allocate(machine, sizeof *goal + count * sizeof(cl_object));
  goal->scope = machine->scope;
  goal->kind = kind;
  goal->count = count;
  goal->unmatched = false;
  goal->demotion = machine->demotion;
  return goal;
}

static inline struct ghc_goal *ghc_make_call(struct ghc_machine *machine,
                                             struct ghc_procedure *procedure,
                                             const cl_object *arguments, size_t count) {
  struct ghc_goal *goal = ghc_make_goal(machine, GHC_GOAL_CALL, count);
  goal->procedure = procedure;
  for (size_t i = 0; i < count; i++)
    goal->arguments[i] = arguments[i];
  return goal;
}

static inline void ghc_push(struct ghc_goal **stack, struct ghc_goal *goal) {
  goal->next = *stack;
  *stack = goal;
}

/* Pushes GOAL on STACK, one of the machine's, unless it is of another priority. */
static inline void ghc_schedule(struct ghc_machine *machine, struct ghc_goal **stack,
                                struct ghc_goal *goal) {
  if (goal->demotion == machine->demotion)
    ghc_push(stack, goal);
  else
    ghc_put_aside(machine, goal);
}

#endif

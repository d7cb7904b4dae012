/* What the workers that solve one query share: its goals, its scopes and its agenda.
 *
 * A goal belongs to one machine, one queue or one suspension at a time. The run's lock guards the
 * agenda and the tree of scopes. Nothing allocates or calls Lisp while holding it. */
#ifndef GHC_RUN_H
#define GHC_RUN_H

#include "ghc/agenda.h"
#include "ghc/code.h"
#include "host/dynamic.h"

#include <pthread.h>

enum { GHC_HIGHEST_PRIORITY = INT32_MAX };

enum ghc_goal_kind {
  GHC_GOAL_CALL,    /* reduce a call of `procedure` */
  GHC_GOAL_RESUME,  /* the same, from the clauses after those that failed in `choice` */
  GHC_GOAL_PLACE,   /* become a call, once the pragma in the last argument has its number */
  GHC_GOAL_TRY,     /* test the clause that its scope stands for, and start its guard */
  GHC_GOAL_COMMIT,  /* run the body of `clause`; the arguments are its registers */
  GHC_GOAL_NOTHING, /* end at once */
};

struct ghc_goal {
  struct ghc_goal *next;
  struct ghc_scope *scope;
  union {
    struct ghc_procedure *procedure;
    struct ghc_choice *choice;
    const struct ghc_clause *clause;
  };
  unsigned count : 28;
  unsigned kind : 3;
  bool unmatched : 1; /* no clause takes it, and it waits for one */
  uint32_t demotion;  /* how far its priority is below the highest */
  cl_object arguments[];
};

/* A waiting goal. Whoever swaps `goal` for NULL owns it. */
struct ghc_suspension {
  _Atomic(struct ghc_goal *) goal;
  struct ghc_suspension *next; /* in the list from which a deadlock is reported */
};

/* The query itself, or one deep guard: a guard that calls procedures, and so has goals of its own.
 * A guard may bind only the variables made inside it. */
struct ghc_scope {
  struct ghc_run *run;
  _Atomic(cl_object) handle;       /* by which Lisp knows it, once that has been needed */
  struct ghc_scope *parent;        /* NULL for the query */
  struct ghc_choice *choice;       /* the contest that it is in */
  const struct ghc_clause *clause; /* whose guard it is */
  struct ghc_goal *sequel;         /* what to do in the parent if it wins */
  atomic_size_t pending;           /* goals that have not ended; not counted for the query */
  /* Written under the run's lock, except that ghc_owns may shorten a chain of `merged`. */
  atomic_bool dead;                   /* has failed or lost, so its goals are dropped */
  _Atomic(struct ghc_scope *) merged; /* once it has won, who owns its variables */
  size_t expected;                    /* its share of the run's `expected` */
  cl_object sponsors;                 /* of the messages that it sent; stifled when it dies */
  struct ghc_scope *children, *previous, *next;
};

/* A goal whose clauses compete. */
struct ghc_choice {
  struct ghc_goal *goal; /* the call, with its arguments */
  struct ghc_procedure *procedure;
  const struct ghc_definition *definition;
  size_t rest;  /* the first clause to try if all of these fail */
  size_t alive; /* contenders that have not failed; under the run's lock */
  bool listed;  /* in the report of a deadlock */
  size_t count;
  struct ghc_scope *contenders[];
};

struct ghc_run {
  cl_object owner; /* Lisp's record of the run */
  struct ghc_scope *root;
  bool open;
  size_t workers;
  pthread_mutex_t lock;
  /* Under the lock. */
  struct ghc_agenda agenda;
  size_t runners;  /* pool tasks, queued or running */
  size_t expected; /* goals that Lisp has promised to deliver */
  struct ghc_suspension *suspended;
  size_t suspended_count, sweep_at;
  cl_object undefined; /* the label of the last procedure with no clauses that a guard called */
  cl_object failure;   /* (label . terms) of the goal that failed the query, or NIL */
  bool alone;          /* the one runner is in a quantum, and none may join it until that ends */
  bool ended;
};

/* Relaxed, as are the stores, which are all made under the run's lock. With that lock the answer is
 * exact. Without it the answer may be a stale "no", which only lets a goal run a little longer.
 * Such a goal cannot make its guard win, since ghc_end_guard_goal asks again under the lock. */
static inline bool ghc_is_dead(struct ghc_scope *scope) {
  return atomic_load_explicit(&scope->dead, memory_order_relaxed);
}

/* Counts one more goal in SCOPE. Relaxed: the caller's own goal keeps the count above zero until
 * its decrement in ghc_end_guard_goal, which releases this one too. */
static inline void ghc_count_goal(struct ghc_scope *scope) {
  if (scope->parent)
    atomic_fetch_add_explicit(&scope->pending, 1, memory_order_relaxed);
}

/* An interrupt may unwind, so none is taken while the lock is held. */
static inline void ghc_lock(struct ghc_run *run) {
  dynamic_atomic_begin(ecl_process_env());
  pthread_mutex_lock(&run->lock);
}

static inline void ghc_unlock(struct ghc_run *run) {
  pthread_mutex_unlock(&run->lock);
  dynamic_atomic_end(ecl_process_env());
}

enum ghc_progress { GHC_MORE, GHC_IDLE, GHC_ENDED };

/* queue.c */
struct ghc_run *ghc_make_run(cl_object owner, bool open, bool strict, size_t workers);
enum ghc_progress ghc_run_slice(struct ghc_run *run);
void ghc_expect(struct ghc_scope *scope);
void ghc_deliver(struct ghc_goal *goal);
void ghc_resume_outside(struct ghc_suspension *suspension);
bool ghc_stop(struct ghc_run *run);
void ghc_set_updating(bool value);

/* suspend.c */
void ghc_wake_outside(cl_object hooks);
size_t ghc_sweep(struct ghc_suspension **list, struct ghc_suspension *rest);
bool ghc_awaits_clause(const struct ghc_run *run);
cl_object ghc_take_suspended(struct ghc_run *run);

/* scope.c */
bool ghc_adopt_sponsor(struct ghc_scope *scope, cl_object sponsor);
cl_object ghc_scope_handle(struct ghc_scope *scope);

/* term.c */
cl_object ghc_make_variable_in(struct ghc_scope *scope);
cl_object ghc_describe_call(const struct ghc_procedure *procedure, const cl_object *arguments,
                            size_t count);

#endif

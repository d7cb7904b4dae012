/* The machine that runs the Act 1 language, interpreted or compiled.
 *
 * Code runs by ordinary calls on the C stack until the machine must suspend: to wait, to capture a
 * continuation, or because it has used its small share of stack. Then the function that found so
 * returns SUSPENDED in place of a value. Its caller pushes a "step", a heap record of whatever it
 * had left to do, and returns SUSPENDED too; and so on down to the driver, machine_drive. A tail
 * call has nothing left to do, so it pushes nothing, and that is how tail calls take no space.
 * The whole continuation is now a chain of steps, which the driver resumes one at a time.
 *
 * Any function that takes a machine may return SUSPENDED.
 *
 * Invariants:
 * - A step never changes once the driver has it, so a continuation may be resumed many times, on
 *   any thread.
 * - A guard, the step that marks a WITH-COMPLAINT, is pushed only while the stack is empty. So the
 *   guards in force can all be found in the chain.
 * - An environment is a list of (name . value) pairs that ends in :GLOBAL, :EMPTY or a user's
 *   actor. Only DEFINE writes to a pair. */
#ifndef ACT1_LANGUAGE_H
#define ACT1_LANGUAGE_H

#include "host/arguments.h"
#include "host/data.h"
#include "host/function.h"
#include "waiting/promise.h"

struct machine;
struct step;

/* Does what STEP had left to do, now that the call that it waited for has given VALUE. */
typedef cl_object (*step_resumer)(struct machine *m, struct step *step, cl_object value);

struct step {
  struct step *next;
  step_resumer resume;
  uint32_t depth; /* steps from this one to the end of the continuation */
  uint32_t count; /* of `saved` */
  cl_object saved[];
};

/* Lives on the stack of the thread that runs it.  Lisp holds its token. */
struct machine {
  uintptr_t stack_floor;   /* calls below this address are deferred */
  struct context *context; /* of the running thread */
  struct step *heap;       /* the continuation beyond the C stack */
  struct step *innermost;  /* the steps pushed by the suspension under way */
  struct step *outermost;
  cl_object action;        /* what the driver calls after this suspension, or NIL */
  cl_object state;         /* for the Lisp half of the driver */
  struct promise *awaited; /* what this suspension is to wait for, or NULL */
  cl_object awaited_handle;
  struct expansion *expansions; /* a cache, or NULL; see eval.c */
  unsigned expansion_count;
  bool is_process; /* the machine is the whole body of a future, so it can wait in the heap */
  bool has_parked; /* it has done so, and another machine will go on */
  bool is_eager;
};

/* A Lisp function, so that MAPCAR and SORT can call it. */
struct procedure {
  closure_header function; /* its datum is the Act 1 environment */
  cl_object pattern;
  cl_object body; /* a list of forms, or a compiled Lisp function */
  cl_fixnum arity;
};

/* Arities of procedures whose parameters are not a list of plain names. */
enum { ARITY_PATTERN = -1, ARITY_PRIMITIVE = -2 };

/* Also a Lisp function. */
struct continuation {
  closure_header function; /* its datum is the root; see lisp/language/machine.lisp */
  struct step *steps;
};

/* What is known of a global name: a simple vector, made by MAKE-CELL. */
enum { CELL_VALUE, CELL_NAME, CELL_FORM, CELL_FUNCTION_NAME };

/* The forms that eval.c evaluates itself, as numbered in syntax.lisp. */
enum { FORM_QUOTE, FORM_IF, FORM_OR, FORM_PROGN, FORM_LAMBDA, FORM_CLAUSE, FORM_DEFINE };

/* Markers, and the functions of lisp/language that take the uncommon paths. */
#define LANGUAGE_SYMBOLS(X)                                                                        \
  X(SUSPENDED, "SUSPENDED")                                                                        \
  X(UNBOUND, "UNBOUND")                                                                            \
  X(LOCATION, "LOCATION")                                                                          \
  X(SCOPE, "SCOPE")                                                                                \
  X(EAGER, "*EAGER*")                                                                              \
  X(MAKE_CELL, "MAKE-CELL")                                                                        \
  X(GLOBAL_VALUE, "GLOBAL-VALUE")                                                                  \
  X(LOOKUP_IN_BASE, "LOOKUP-IN-BASE")                                                              \
  X(USED_TOO_EARLY, "USED-TOO-EARLY")                                                              \
  X(CHECK_FORM, "CHECK-FORM")                                                                      \
  X(CHECK_PATTERN, "CHECK-PATTERN")                                                                \
  X(MISPLACED_DEFINITION, "MISPLACED-DEFINITION")                                                  \
  X(EVALUATE_OBJECT, "EVALUATE-OBJECT")                                                            \
  X(EVALUATE_STAND_IN, "EVALUATE-STAND-IN")                                                        \
  X(PLAIN_LIST, "PLAIN-LIST")                                                                      \
  X(COMBINE_WITH_ACTOR, "COMBINE-WITH-ACTOR")                                                      \
  X(EAGER_OPERANDS, "EAGER-OPERANDS")                                                              \
  X(TRUTH, "TRUTH")                                                                                \
  X(CALL_WITH_PATTERN, "CALL-WITH-PATTERN")                                                        \
  X(SEND_MESSAGE, "SEND-MESSAGE")                                                                  \
  X(DRIVE, "DRIVE")                                                                                \
  X(DEFERRED, "DEFERRED")                                                                          \
  X(TOO_DEEP, "TOO-DEEP")

#define LANGUAGE_SYMBOL_INDEX(id, name) SYMBOL_##id,
enum { LANGUAGE_SYMBOLS(LANGUAGE_SYMBOL_INDEX) SYMBOL_GLOBAL, SYMBOL_COUNT };
extern cl_object language_symbols[SYMBOL_COUNT];

#define SYMBOL(id) (language_symbols[SYMBOL_##id])
#define SUSPENDED (language_symbols[SYMBOL_SUSPENDED])
#define CALL_LISP(id, count, ...)                                                                  \
  cl_funcall((count) + 1, language_symbols[SYMBOL_##id], __VA_ARGS__)

/* A token is a C pointer as a fixnum, which Lisp can hold and the collector does not follow. */
static inline cl_object language_token(const void *address) {
  return ecl_make_fixnum((cl_fixnum)address);
}

static inline void *language_address(cl_object token) {
  return (void *)ecl_fixnum(token);
}

static inline bool machine_is_deep(const struct machine *m) {
  return (uintptr_t)__builtin_frame_address(0) < m->stack_floor;
}

static inline cl_object *cell_slot(cl_object cell, int slot) {
  return &data_elements(cell)[slot];
}

/* machine.c */
void machine_start(struct machine *m, bool is_process);
cl_object machine_finish(struct machine *m, cl_object value);
/* Pushes a step, and returns its COUNT slots for the caller to fill. */
cl_object *machine_push(struct machine *m, step_resumer resume, size_t count);
/* Pushes a step that saves A and B, and returns SUSPENDED. */
cl_object machine_push2(struct machine *m, step_resumer resume, cl_object a, cl_object b);
cl_object machine_then(struct machine *m, cl_object value, cl_object function);
cl_object machine_drive(struct machine *m, cl_object value);
void machine_install(struct machine *m, struct step *steps);
void machine_guard(struct machine *m, cl_object handler);
struct step *machine_nearest_guard(const struct machine *m);

/* names.c */
void names_init(void);
cl_object names_cell(cl_object name, bool keep);
cl_object names_pair(cl_object name, cl_object env);
cl_object names_global(cl_object cell);
cl_object names_lookup(struct machine *m, cl_object name, cl_object env);
cl_object names_form(cl_object name, cl_object env);
cl_object names_local_scope(cl_object env);
cl_object names_define(cl_object name, cl_object value, cl_object env);
bool names_end_in_actor(cl_object env);

/* eval.c */
cl_object eval_form(struct machine *m, cl_object form, cl_object env);
void eval_forget_expansions(struct machine *m);
cl_object eval_natively(struct machine *m, cl_object form, cl_object env);
cl_object eval_body(struct machine *m, cl_object forms, cl_object env);
cl_object eval_operands(struct machine *m, cl_object head, cl_object operands, cl_object env);
cl_object eval_combination(struct machine *m, cl_object head, cl_object operands, cl_object env);
cl_object eval_standard(struct machine *m, cl_object meaning, cl_object form, cl_object env);

/* process.c */
void process_init(void);
cl_object process_await(struct machine *m, cl_object future);
cl_object process_ask(struct machine *m, cl_object target, struct message message);
void process_start(cl_object body, cl_object function);
void process_park(struct machine *m);
cl_object process_foreign_sponsor(struct machine *m, cl_object future);
cl_object process_kind(const struct machine *m);
cl_object process_how_asked(void);
bool process_can_throw(cl_object tag);

/* call.c */
cl_object call_make_procedure(cl_object pattern, cl_fixnum arity, cl_object body, cl_object env);
cl_object call_make_continuation(struct step *steps, cl_object root);
struct procedure *call_as_procedure(cl_object x);
struct continuation *call_as_continuation(cl_object x);
cl_object call_body(struct machine *m, cl_object body, cl_object env);
cl_object call_after(struct machine *m, cl_object outcome, cl_object target, cl_object arguments);
cl_object call_list(struct machine *m, cl_object target, cl_object arguments);
cl_object call_save(struct machine *m, cl_object code, cl_object site, size_t count,
                    cl_object registers);

/* For code compiled by ACT, which lives in other shared objects. */
HOST_EXPORT cl_object act1_language_call(struct machine *m, cl_object target, size_t count,
                                         cl_object *arguments);
HOST_EXPORT cl_object act1_language_lookup(struct machine *m, cl_object name, cl_object env);
void act1_language_init(void);

#endif

/* The machine that runs the Act 1 language, interpreted or compiled.
 *
 * Code runs in direct style on the C stack.  A function that takes a machine
 * may return SUSPENDED in place of a value; its caller must then push a frame
 * for whatever it has left to do, and return SUSPENDED too.  A tail call has
 * nothing left to do, so it pushes nothing.  The machine suspends itself when
 * it has used a little stack, which bounds the stack and frees tail calls.
 *
 * Invariants:
 * - A frame never changes once the driver has it, so a continuation may be
 *   resumed many times, on any thread.
 * - Complaint frames are only ever in the heap part of the continuation.
 * - An environment is a list of (name . value) pairs that ends in :GLOBAL,
 *   :EMPTY or a user's actor.  Only DEFINE writes to a pair. */
#ifndef ACT1_LANGUAGE_H
#define ACT1_LANGUAGE_H

#include "waiting/promise.h"

struct machine;
struct heap_frame;

typedef cl_object (*frame_resumer)(struct machine *m, struct heap_frame *frame, cl_object value);

struct heap_frame {
  struct heap_frame *next;
  frame_resumer resume;
  uint32_t depth; /* frames from this one to the end of the continuation */
  uint32_t count;
  cl_object saved[];
};

/* Lives on the stack of the thread that runs it.  Lisp holds it as a fixnum. */
struct machine {
  uintptr_t stack_floor;        /* calls below this address are deferred */
  struct context *context;      /* of the running thread */
  struct heap_frame *heap;      /* the continuation beyond the C stack */
  struct heap_frame *innermost; /* the frames pushed by the suspension under way */
  struct heap_frame *outermost;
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
  struct ecl_cclosure function; /* its env is the Act 1 environment */
  cl_object pattern;
  cl_object body; /* a list of forms, or a compiled Lisp function */
  cl_fixnum arity;
};

/* Arities of procedures whose parameters are not a list of plain names. */
enum { ARITY_PATTERN = -1, ARITY_PRIMITIVE = -2 };

/* Also a Lisp function. */
struct continuation {
  struct ecl_cclosure function; /* its env is where the last value goes */
  struct heap_frame *frames;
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
  return &cell->vector.self.t[slot];
}

/* machine.c */
void machine_start(struct machine *m, bool is_process);
cl_object machine_finish(struct machine *m, cl_object value);
cl_object *machine_push(struct machine *m, frame_resumer resume, size_t count);
cl_object machine_push2(struct machine *m, frame_resumer resume, cl_object a, cl_object b);
cl_object machine_then(struct machine *m, cl_object value, cl_object function);
cl_object machine_drive(struct machine *m, cl_object value);
void machine_install(struct machine *m, struct heap_frame *frames);
void machine_guard(struct machine *m, cl_object handler);
struct heap_frame *machine_nearest_guard(const struct machine *m);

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
cl_object call_make_continuation(struct heap_frame *frames, cl_object root);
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

/* Prepared clauses: trees that lisp/ghc/prepare.lisp describes once and the machine walks.
 *
 * Nodes, clauses and definitions never change. Adding a clause gives its procedure a new
 * definition, so a goal is always reduced against one consistent set of clauses. */
#ifndef GHC_CODE_H
#define GHC_CODE_H

#include "ghc/term.h"

enum ghc_kind {
  /* Terms, which are matched or built. */
  GHC_CONSTANT, /* the datum, a term with no variable */
  GHC_VOID,     /* a variable that occurs once */
  GHC_FIRST,    /* the first use of a register */
  GHC_REGISTER, /* any later use */
  GHC_LIST,     /* the elements, then the tail */
  GHC_COMPOUND, /* the datum is the name */
  /* Tests. Those that yield a term match it against their last part. */
  GHC_MATCH,
  GHC_MISMATCH,
  GHC_EVALUATE,
  GHC_VALUE, /* a number for an arithmetic expression, otherwise the term itself */
  GHC_LISP,  /* calls the datum on the scope and the other parts */
  GHC_PRIORITY,
  GHC_BUILT_IN, /* the datum says whether the procedures in the parts are all the library's */
  GHC_LESS,
  GHC_AT_MOST,
  GHC_EQUAL,
  GHC_UNEQUAL,
  GHC_IS_UNBOUND,
  GHC_IS_BOUND,
  GHC_IS_INTEGER,
  GHC_IS_FLOAT,
  GHC_IS_NUMBER,
  GHC_IS_ATOM,
  GHC_IS_ATOMIC,
  GHC_IS_COMPOUND,
  /* Steps of a body. The datum is the procedure to call, for the first two if they must wait. */
  GHC_UNIFY,
  GHC_ASSIGN,
  GHC_SPAWN,
  GHC_PLACE, /* spawns, at the priority that the last part asks for */
  GHC_TAIL_CALL,
  GHC_APPLY, /* has no datum, and spawns its first part on the list that is its second */
  /* A sequence of tests or steps. */
  GHC_ALL,
  GHC_KIND_COUNT
};

/* The operations of two arguments that C does itself on fixnums. */
enum ghc_operation {
  GHC_ADD,
  GHC_SUBTRACT,
  GHC_MULTIPLY,
  GHC_DIVIDE,
  GHC_MODULO,
  GHC_AND,
  GHC_OR,
  GHC_XOR,
  GHC_SHIFT_RIGHT,
  GHC_SHIFT_LEFT,
  GHC_OTHER_OPERATION
};

struct ghc_node {
  enum ghc_kind kind;
  enum ghc_operation operation; /* of a compound */
  size_t count;                 /* of parts */
  union {
    cl_object datum;
    size_t index; /* of a register */
    struct ghc_procedure *procedure;
  };
  const struct ghc_node *parts[];
};

#define GHC_KEY_LIST ECL_CODE_CHAR('.')

struct ghc_clause {
  const struct ghc_node *tests; /* the head and the flat part of the guard */
  const struct ghc_node *guard; /* spawns the goals of a deep guard; NULL for a flat clause */
  const struct ghc_node *body;
  size_t registers; /* the goal's arguments come first; enough for any call in the body, too */
  /* What the first test needs in one argument: an atom or fixnum, or GHC_KEY_LIST; else OBJNULL. */
  cl_object key;
  size_t key_index;
  bool otherwise; /* is tried only when every clause before it has failed */
};

struct ghc_definition {
  cl_object replaced; /* a variable, bound when a new definition comes; NIL if none can */
  size_t registers;   /* the most that any clause needs */
  size_t count;
  const struct ghc_clause *clauses[];
};

struct ghc_procedure {
  _Atomic(const struct ghc_definition *) definition;
  cl_object label; /* Lisp's record of it, for reports */
};

/* Acquire: pairs with the exchange in ghc_define. */
static inline const struct ghc_definition *ghc_definition_of(struct ghc_procedure *procedure) {
  return atomic_load_explicit(&procedure->definition, memory_order_acquire);
}

/* What C needs from Lisp. Symbols are interned, so they stay alive. */
struct ghc_symbols {
  cl_object evaluate, operate, recruit, stifle_guards, as_vector, as_braces,
      common_forms;           /* functions */
  cl_object braces, priority; /* atoms */
  cl_object kinds[GHC_KIND_COUNT];
  cl_object operations[GHC_OTHER_OPERATION];
};
extern struct ghc_symbols ghc_symbols;

void ghc_intern_symbols(void);
enum ghc_operation ghc_operation_named(cl_object name);
struct ghc_clause *ghc_load_clause(bool otherwise, size_t registers, cl_object tests,
                                   cl_object guard, cl_object body);
cl_object ghc_define(struct ghc_procedure *procedure, cl_object clauses, bool open);

#endif

/* How lists, symbols and the primitive special forms answer :EVAL.
 *
 * While only standard expressions and environments take part, no program can
 * tell that the messages are not sent.  Anything else goes to Lisp, which
 * sends them.  Each resume_ function continues the function above it. */
#include "language/language.h"

enum {
  /* Also what makes a circular form an error. */
  FORM_LENGTH_LIMIT = 65535,
  STACK_OPERANDS = 6,
  EXPANSIONS_BEFORE_CACHING = 16,
  CACHED_EXPANSIONS = 61 /* a prime, as addresses are multiples of 16 */
};

static cl_object second(cl_object list) {
  return ECL_CONS_CAR(ECL_CONS_CDR(list));
}

static cl_object after_second(cl_object list) {
  return ECL_CONS_CDR(ECL_CONS_CDR(list));
}

static bool is_symbol(cl_object x) {
  return ecl_t_of(x) == t_symbol;
}

static bool is_name(cl_object x) {
  return is_symbol(x) && x != ECL_T && data_symbol_package(x) != data_keyword_package();
}

/* The length of a proper list within the limit, or -1. */
static cl_fixnum proper_length(cl_object list) {
  cl_fixnum length = 0;
  for (; ECL_CONSP(list) && length < FORM_LENGTH_LIMIT; list = ECL_CONS_CDR(list)) {
    length++;
  }
  return Null(list) ? length : -1;
}

/* FORM, or if its rest is a future or an actor, a copy that is all conses. */
static cl_object plain(cl_object form) {
  return proper_length(form) < 0 ? CALL_LISP(PLAIN_LIST, 1, form) : form;
}

/* Signals unless WELL_FORMED. CHECK-FORM knows the grammar, and can usually say what is wrong. */
static void require(bool well_formed, cl_object meaning, cl_object form) {
  if (!well_formed) {
    CALL_LISP(CHECK_FORM, 2, meaning, form);
    lisp_fail("The form ~S is malformed.", 1, form);
  }
}

/* Conditionals */

static cl_object choose(struct machine *m, cl_object test, cl_object branches, cl_object env);

static cl_object resume_choose(struct machine *m, struct step *step, cl_object value) {
  return choose(m, value, step->saved[0], step->saved[1]);
}

static cl_object choose(struct machine *m, cl_object test, cl_object branches, cl_object env) {
  if (test != SUSPENDED && actor_is_scripted(test)) {
    test = CALL_LISP(TRUTH, 2, language_token(m), test);
  }
  if (test == SUSPENDED) {
    return machine_push2(m, resume_choose, branches, env);
  }
  if (Null(test)) {
    branches = ECL_CONS_CDR(branches);
  }
  return Null(branches) ? ECL_NIL : eval_form(m, ECL_CONS_CAR(branches), env);
}

static cl_object either(struct machine *m, cl_object first, cl_object other, cl_object env);

static cl_object resume_either(struct machine *m, struct step *step, cl_object value) {
  return either(m, value, step->saved[0], step->saved[1]);
}

static cl_object either(struct machine *m, cl_object first, cl_object other, cl_object env) {
  if (first != SUSPENDED && actor_is_scripted(first)) {
    first = CALL_LISP(TRUTH, 2, language_token(m), first);
  }
  if (first == SUSPENDED) {
    return machine_push2(m, resume_either, other, env);
  }
  return Null(first) ? eval_form(m, other, env) : first;
}

/* Procedures and definitions */

static cl_fixnum pattern_arity(cl_object pattern) {
  cl_fixnum arity = proper_length(pattern);
  for (cl_object rest = pattern; arity > 0 && !Null(rest); rest = ECL_CONS_CDR(rest)) {
    cl_object name = ECL_CONS_CAR(rest);
    if (!is_name(name) || ecl_length(data_symbol_name(name)) == 0) {
      return ARITY_PATTERN;
    }
    ecl_character initial = ecl_char(data_symbol_name(name), 0);
    if (initial == '&' || initial == '_') {
      return ARITY_PATTERN;
    }
  }
  return arity < 0 ? ARITY_PATTERN : arity;
}

static cl_object close_over(cl_object form, cl_object pattern, cl_fixnum arity, cl_object env) {
  if (arity == ARITY_PATTERN) {
    CALL_LISP(CHECK_PATTERN, 2, pattern, form);
  }
  return call_make_procedure(pattern, arity, after_second(form), env);
}

/* Checks a DEFINE form. */
static cl_object defined_name(cl_object form) {
  cl_fixnum length = proper_length(form);
  cl_object target = length >= 2 ? second(form) : ECL_NIL;
  cl_object name = ECL_CONSP(target) ? ECL_CONS_CAR(target) : target;
  require(is_name(name) && (ECL_CONSP(target) || length == 3), ecl_make_fixnum(FORM_DEFINE), form);
  return name;
}

static cl_object assign(struct machine *m, cl_object value, cl_object name, cl_object env);

static cl_object resume_assign(struct machine *m, struct step *step, cl_object value) {
  return assign(m, value, step->saved[0], step->saved[1]);
}

static cl_object assign(struct machine *m, cl_object value, cl_object name, cl_object env) {
  if (value == SUSPENDED) {
    return machine_push2(m, resume_assign, name, env);
  }
  return names_define(name, value, env);
}

static cl_object define(struct machine *m, cl_object form, cl_object env) {
  form = plain(form);
  cl_object name = defined_name(form);
  cl_object target = second(form);
  if (target == name) {
    return assign(m, eval_form(m, ECL_CONS_CAR(after_second(form)), env), name, env);
  }
  cl_object pattern = ECL_CONS_CDR(target);
  return assign(m, close_over(form, pattern, pattern_arity(pattern), env), name, env);
}

/* Bodies */

static bool is_definition(cl_object form, cl_object env) {
  return ECL_CONSP(form) && is_symbol(ECL_CONS_CAR(form)) &&
         names_form(ECL_CONS_CAR(form), env) == ecl_make_fixnum(FORM_DEFINE);
}

static cl_object sequence(struct machine *m, cl_object forms, cl_object env);

static cl_object resume_sequence(struct machine *m, struct step *step, cl_object value) {
  (void)value;
  return sequence(m, step->saved[0], step->saved[1]);
}

static cl_object statement(struct machine *m, cl_object form, cl_object env) {
  return is_definition(form, env) ? define(m, form, env) : eval_form(m, form, env);
}

static cl_object sequence(struct machine *m, cl_object forms, cl_object env) {
  for (; !Null(ECL_CONS_CDR(forms)); forms = ECL_CONS_CDR(forms)) {
    if (statement(m, ECL_CONS_CAR(forms), env) == SUSPENDED) {
      return machine_push2(m, resume_sequence, ECL_CONS_CDR(forms), env);
    }
  }
  return statement(m, ECL_CONS_CAR(forms), env);
}

/* Every name that a local body defines is in scope throughout it, so that its
 * procedures can call each other. */
cl_object eval_body(struct machine *m, cl_object forms, cl_object env) {
  if (Null(forms)) {
    return ECL_NIL;
  }
  cl_object inner = env;
  if (env != SYMBOL(GLOBAL)) {
    for (cl_object rest = forms; !Null(rest); rest = ECL_CONS_CDR(rest)) {
      if (is_definition(ECL_CONS_CAR(rest), env)) {
        cl_object name = defined_name(plain(ECL_CONS_CAR(rest)));
        inner = ecl_cons(ecl_cons(name, SYMBOL(UNBOUND)), inner);
      }
    }
  }
  if (inner == env && Null(ECL_CONS_CDR(forms))) {
    return eval_form(m, ECL_CONS_CAR(forms), env);
  }
  return sequence(m, forms, inner);
}

/* Combinations */

static cl_object resume_gather(struct machine *m, struct step *step, cl_object value);
static cl_object resume_last_operand(struct machine *m, struct step *step, cl_object value);

/* The step of a last operand is smaller, and keeps no environment alive. */
static cl_object push_gather(struct machine *m, const cl_object *known, size_t count,
                             cl_object operands, cl_object env) {
  cl_object *saved = Null(operands) ? machine_push(m, resume_last_operand, count)
                                    : machine_push(m, resume_gather, count + 2);
  memcpy(saved, known, count * sizeof(cl_object));
  if (!Null(operands)) {
    saved[count] = operands;
    saved[count + 1] = env;
  }
  return SUSPENDED;
}

/* Evaluates the operands that remain and makes the call.  The head and the
 * earlier arguments are in KNOWN, followed by LAST. */
static cl_object gather(struct machine *m, const cl_object *known, size_t count, cl_object last,
                        cl_object operands, cl_object env) {
  cl_object on_stack[STACK_OPERANDS];
  size_t total = count + 1 + (size_t)proper_length(operands);
  cl_object *values =
      total <= STACK_OPERANDS ? on_stack : heap_allocate(m->context, total * sizeof(cl_object));
  for (size_t i = 0; i < count; i++) {
    values[i] = known[i];
  }
  values[count++] = last;
  for (; !Null(operands); count++) {
    values[count] = eval_form(m, ECL_CONS_CAR(operands), env);
    operands = ECL_CONS_CDR(operands);
    if (values[count] == SUSPENDED) {
      return push_gather(m, values, count, operands, env);
    }
  }
  return act1_language_call(m, values[0], total - 1, values + 1);
}

static cl_object resume_gather(struct machine *m, struct step *step, cl_object value) {
  size_t count = step->count - 2;
  return gather(m, step->saved, count, value, step->saved[count], step->saved[count + 1]);
}

static cl_object resume_last_operand(struct machine *m, struct step *step, cl_object value) {
  return gather(m, step->saved, step->count, value, ECL_NIL, ECL_NIL);
}

cl_object eval_operands(struct machine *m, cl_object head, cl_object operands, cl_object env) {
  if (m->is_eager) {
    operands = CALL_LISP(EAGER_OPERANDS, 2, operands, env);
  }
  return gather(m, NULL, 0, head, operands, env);
}

static cl_object resume_combination(struct machine *m, struct step *step, cl_object value) {
  return eval_combination(m, value, step->saved[0], step->saved[1]);
}

cl_object eval_combination(struct machine *m, cl_object head, cl_object operands, cl_object env) {
  if (head == SUSPENDED) {
    return machine_push2(m, resume_combination, operands, env);
  }
  if (actor_is_scripted(head)) {
    return CALL_LISP(COMBINE_WITH_ACTOR, 4, language_token(m), head, operands, env);
  }
  return eval_operands(m, head, operands, env);
}

/* Forms */

static cl_object eval_primitive_form(struct machine *m, cl_object meaning, cl_object form,
                                     cl_object env) {
  cl_fixnum length = proper_length(form);
  switch (ecl_fixnum(meaning)) {
  case FORM_QUOTE:
    require(length == 2, meaning, form);
    return second(form);
  case FORM_IF:
    require(length == 3 || length == 4, meaning, form);
    return choose(m, eval_form(m, second(form), env), after_second(form), env);
  case FORM_OR:
    require(length == 3, meaning, form);
    return either(m, eval_form(m, second(form), env), ECL_CONS_CAR(after_second(form)), env);
  case FORM_PROGN:
    return eval_body(m, ECL_CONS_CDR(form), env);
  case FORM_LAMBDA:
    require(length >= 2, meaning, form);
    return close_over(form, second(form), pattern_arity(second(form)), env);
  case FORM_CLAUSE:
    require(length >= 2, meaning, form);
    return call_make_procedure(second(form), ARITY_PATTERN, after_second(form), env);
  default:
    return env == SYMBOL(GLOBAL) ? define(m, form, env) : CALL_LISP(MISPLACED_DEFINITION, 1, form);
  }
}

struct expansion {
  cl_object form, expander, result;
};

/* For when a program hands over a form, which it may have changed since the last time. */
void eval_forget_expansions(struct machine *m) {
  m->expansions = NULL;
  m->expansion_count = 0;
}

/* A machine that has expanded a few forms is probably in a loop, and starts to cache them. */
static cl_object expand(struct machine *m, cl_object expander, cl_object form) {
  if (m->expansions == NULL) {
    if (++m->expansion_count < EXPANSIONS_BEFORE_CACHING) {
      return cl_funcall(2, expander, form);
    }
    m->expansions = heap_allocate(m->context, CACHED_EXPANSIONS * sizeof *m->expansions);
  }
  struct expansion *entry = &m->expansions[(uintptr_t)form % CACHED_EXPANSIONS];
  if (entry->form != form || entry->expander != expander) {
    *entry = (struct expansion){form, expander, cl_funcall(2, expander, form)};
  }
  return entry->result;
}

/* MEANING is a primitive form's number, the name of an expander, or a
 * procedure that expansions call.  FORM is a proper list. */
cl_object eval_standard(struct machine *m, cl_object meaning, cl_object form, cl_object env) {
  if (ECL_FIXNUMP(meaning)) {
    return eval_primitive_form(m, meaning, form, env);
  }
  if (is_symbol(meaning)) {
    return eval_form(m, expand(m, meaning, form), env);
  }
  return gather(m, NULL, 0, meaning, ECL_CONS_CDR(form), env);
}

static cl_object resume_form(struct machine *m, struct step *step, cl_object value) {
  (void)value;
  return eval_natively(m, step->saved[0], step->saved[1]);
}

static cl_object eval_list(struct machine *m, cl_object form, cl_object env) {
  if (machine_is_deep(m)) {
    return machine_push2(m, resume_form, form, env);
  }
  send_safe_point(m->context);
  if (HOST_UNLIKELY(proper_length(form) < 0)) {
    form = plain(form);
    require(proper_length(form) > 0, ECL_NIL, form);
  }
  cl_object head = ECL_CONS_CAR(form);
  cl_object meaning = is_symbol(head) ? names_form(head, env) : ECL_NIL;
  if (!Null(meaning)) {
    return eval_standard(m, meaning, form, env);
  }
  return eval_combination(m, eval_form(m, head, env), ECL_CONS_CDR(form), env);
}

/* The default answer to :EVAL. */
cl_object eval_natively(struct machine *m, cl_object form, cl_object env) {
  if (ECL_CONSP(form)) {
    return eval_list(m, form, env);
  }
  if (is_name(form)) {
    return names_lookup(m, form, env);
  }
  return actor_is_scripted(form) ? CALL_LISP(EVALUATE_STAND_IN, 3, language_token(m), form, env)
                                 : form;
}

/* The script epoch at which no list, symbol or fixnum was found to have an
 * :EVAL handler of its own.  It is only compared with script_epoch, and guards no
 * other data, so it needs no order: a stale value costs one more check. */
static atomic_uint standard_epoch = UINT32_MAX;

static bool has_own_eval(struct context *context, cl_object form) {
  const struct method *method = send_methods(context, form, LISP_KEYWORD("EVAL"), 1);
  return method != NULL && method->next != NULL;
}

HOST_NOINLINE static cl_object eval_carefully(struct machine *m, cl_object form, cl_object env) {
  struct context *context = m->context;
  /* Pairs with the redefinition that advanced the epoch, so the checks see its handlers. */
  unsigned epoch = LOAD_ACQUIRE(&script_epoch);
  if (epoch != LOAD_RELAXED(&standard_epoch)) {
    const cl_object samples[] = {ECL_NIL, ECL_T, SYMBOL(GLOBAL), ecl_make_fixnum(0),
                                 ecl_list1(ECL_T)};
    bool is_standard = true;
    for (size_t i = 0; i < HOST_COUNT(samples); i++) {
      is_standard = is_standard && !has_own_eval(context, samples[i]);
    }
    if (is_standard) {
      STORE_RELAXED(&standard_epoch, epoch);
    }
  }
  return actor_is_scripted(form) || has_own_eval(context, form)
             ? CALL_LISP(EVALUATE_OBJECT, 3, language_token(m), form, env)
             : eval_natively(m, form, env);
}

cl_object eval_form(struct machine *m, cl_object form, cl_object env) {
  bool is_common = ECL_LISTP(form) || ECL_FIXNUMP(form) || is_symbol(form);
  return is_common && LOAD_RELAXED(&script_epoch) == LOAD_RELAXED(&standard_epoch)
             ? eval_natively(m, form, env)
             : eval_carefully(m, form, env);
}

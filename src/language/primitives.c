/* The machine's operations as functions of package ACT1-LANGUAGE.
 *
 * Only lisp/language and the code that ACT generates call them, so they trust
 * their arguments.  M is a machine's token; lisp/language/primitives.lisp describes them. */
#include "language/language.h"

#include "futures/race.h"

cl_object language_symbols[SYMBOL_COUNT];

static cl_object one_value(cl_object value) {
  ecl_return1(ecl_process_env(), value);
}

static cl_object boolean(bool truth) {
  return one_value(truth ? ECL_T : ECL_NIL);
}

static struct machine *machine(cl_object m) {
  return language_address(m);
}

static cl_object run(cl_object is_process, cl_object function) {
  struct machine m;
  machine_start(&m, !Null(is_process));
  return machine_finish(&m, cl_funcall(2, function, language_token(&m)));
}

static cl_object drive(cl_object m, cl_object value) {
  return one_value(machine_drive(machine(m), value));
}

static cl_object then(cl_object m, cl_object value, cl_object function) {
  return one_value(machine_then(machine(m), value, function));
}

static cl_object suspend(cl_object m, cl_object action) {
  machine(m)->action = action;
  return one_value(SUSPENDED);
}

static cl_object state(cl_object m) {
  return one_value(machine(m)->state);
}

static cl_object set_state(cl_object m, cl_object value) {
  machine(m)->state = value;
  return one_value(value);
}

static cl_object capture(cl_object m, cl_object root) {
  return one_value(call_make_continuation(machine(m)->heap, root));
}

static cl_object install(cl_object m, cl_object continuation) {
  machine_install(machine(m),
                  Null(continuation) ? NULL : call_as_continuation(continuation)->steps);
  return one_value(ECL_NIL);
}

static cl_object guard(cl_object m, cl_object handler) {
  machine_guard(machine(m), handler);
  return one_value(ECL_NIL);
}

static cl_object guarded(cl_object m) {
  return boolean(machine_nearest_guard(machine(m)) != NULL);
}

static cl_object unwind_to_guard(cl_object m) {
  struct step *step = machine_nearest_guard(machine(m));
  machine_install(machine(m), step->next);
  return one_value(step->saved[0]);
}

static cl_object catching(cl_object tag) {
  return boolean(process_can_throw(tag));
}

static cl_object await(cl_object m, cl_object future) {
  return one_value(process_await(machine(m), future));
}

static cl_object ask(cl_object m, cl_object target, cl_object selector, cl_object arguments) {
  size_t count = lisp_argument_count(arguments);
  cl_object values[count + 1];
  lisp_spread(arguments, count, values);
  return one_value(process_ask(machine(m), target, (struct message){selector, count, values}));
}

static cl_object foreign_sponsor(cl_object m, cl_object future) {
  return one_value(process_foreign_sponsor(machine(m), future));
}

static cl_object start(cl_object body, cl_object function) {
  process_start(body, function);
  return one_value(ECL_NIL);
}

static cl_object kind(cl_object m) {
  return one_value(process_kind(machine(m)));
}

static cl_object parked(cl_object m) {
  return boolean(machine(m)->has_parked);
}

static cl_object how_asked(void) {
  return one_value(process_how_asked());
}

static cl_object natively(cl_object m, cl_object form, cl_object env) {
  return one_value(eval_natively(machine(m), form, env));
}

static cl_object evaluate(cl_object m, cl_object form, cl_object env) {
  return one_value(eval_form(machine(m), form, env));
}

static cl_object standard(cl_object m, cl_object meaning, cl_object form, cl_object env) {
  return one_value(eval_standard(machine(m), meaning, form, env));
}

static cl_object combine(cl_object m, cl_object head, cl_object operands, cl_object env) {
  return one_value(eval_combination(machine(m), head, operands, env));
}

static cl_object operands(cl_object m, cl_object head, cl_object forms, cl_object env) {
  return one_value(eval_operands(machine(m), head, forms, env));
}

static cl_object body(cl_object m, cl_object forms, cl_object env) {
  return one_value(call_body(machine(m), forms, env));
}

static cl_object call(cl_object m, cl_object target, cl_object arguments) {
  return one_value(call_list(machine(m), target, arguments));
}

static cl_object then_call(cl_object m, cl_object outcome, cl_object target, cl_object arguments) {
  return one_value(call_after(machine(m), outcome, target, arguments));
}

static cl_object forget_expansions(cl_object m) {
  eval_forget_expansions(machine(m));
  return one_value(ECL_NIL);
}

static cl_object is_race_list(cl_object x) {
  return boolean(race_is_list(x));
}

static cl_object lookup(cl_object m, cl_object name, cl_object env) {
  return one_value(names_lookup(machine(m), name, env));
}

static cl_object pair(cl_object name, cl_object env) {
  return one_value(names_pair(name, env));
}

static cl_object cell(cl_object name, cl_object keep) {
  return one_value(names_cell(name, !Null(keep)));
}

static cl_object global(cl_object name_cell) {
  return one_value(names_global(name_cell));
}

static cl_object form(cl_object name, cl_object env) {
  return one_value(names_form(name, env));
}

static cl_object define(cl_object name, cl_object value, cl_object env) {
  return one_value(names_define(name, value, env));
}

static cl_object procedure(cl_object pattern, cl_object arity, cl_object code, cl_object env) {
  return one_value(call_make_procedure(pattern, ecl_fixnum(arity), code, env));
}

static cl_object is_procedure(cl_object x) {
  return boolean(call_as_procedure(x) != NULL);
}

static cl_object is_continuation(cl_object x) {
  return boolean(call_as_continuation(x) != NULL);
}

static cl_object procedure_pattern(cl_object x) {
  return one_value(call_as_procedure(x)->pattern);
}

static cl_object procedure_body(cl_object x) {
  return one_value(call_as_procedure(x)->body);
}

static cl_object closed_over(cl_object function) {
  return one_value(closure_datum(function));
}

static cl_object save(cl_object m, cl_object code, cl_object site, cl_object count,
                      cl_object registers) {
  return one_value(call_save(machine(m), code, site, (size_t)ecl_fixnum(count), registers));
}

static cl_object value_at(cl_object values, cl_object index) {
  return one_value(((cl_object *)language_address(values))[ecl_fixnum(index)]);
}

static const struct {
  const char *name;
  cl_objectfn_fixed function;
  int arity;
} primitives[] = {
    {"%RUN", run, 2},
    {"%DRIVE", drive, 2},
    {"%THEN", then, 3},
    {"%SUSPEND", suspend, 2},
    {"%STATE", state, 1},
    {"%SET-STATE", set_state, 2},
    {"%CAPTURE", capture, 2},
    {"%INSTALL", install, 2},
    {"%GUARD", guard, 2},
    {"%GUARDEDP", guarded, 1},
    {"%UNWIND-TO-GUARD", unwind_to_guard, 1},
    {"%CATCHINGP", catching, 1},
    {"%SPAWN-THEN", start, 2},
    {"%AWAIT", await, 2},
    {"%ASK", ask, 4},
    {"%FOREIGN-SPONSOR", foreign_sponsor, 2},
    {"%PROCESS-KIND", kind, 1},
    {"%PARKEDP", parked, 1},
    {"%HOW-ASKED", how_asked, 0},
    {"%EVAL-NATIVELY", natively, 3},
    {"%EVAL", evaluate, 3},
    {"%STANDARD", standard, 4},
    {"%COMBINE", combine, 4},
    {"%OPERANDS", operands, 4},
    {"%BODY", body, 3},
    {"%CALL", call, 3},
    {"%CALL-AFTER", then_call, 4},
    {"%FORGET-EXPANSIONS", forget_expansions, 1},
    {"%RACE-LIST-P", is_race_list, 1},
    {"%LOOKUP", lookup, 3},
    {"%PAIR", pair, 2},
    {"%CELL", cell, 2},
    {"%GLOBAL", global, 1},
    {"%FORM", form, 2},
    {"%DEFINE", define, 3},
    {"%PROCEDURE", procedure, 4},
    {"%PROCEDUREP", is_procedure, 1},
    {"%CONTINUATIONP", is_continuation, 1},
    {"%PROCEDURE-PATTERN", procedure_pattern, 1},
    {"%PROCEDURE-BODY", procedure_body, 1},
    {"%CLOSED-OVER", closed_over, 1},
    {"%SAVE", save, 5},
    {"%VALUE-AT", value_at, 2},
};

#define LANGUAGE_SYMBOL_NAME(id, name) name,

void act1_language_init(void) {
  static const char *const names[] = {LANGUAGE_SYMBOLS(LANGUAGE_SYMBOL_NAME)};
  for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
    language_symbols[i] = ecl_make_symbol(names[i], "ACT1-LANGUAGE");
  }
  SYMBOL(GLOBAL) = ecl_make_keyword("GLOBAL");
  names_init();
  process_init();
  for (size_t i = 0; i < sizeof primitives / sizeof *primitives; i++) {
    ecl_def_c_function(ecl_make_symbol(primitives[i].name, "ACT1-LANGUAGE"), primitives[i].function,
                       primitives[i].arity);
  }
}

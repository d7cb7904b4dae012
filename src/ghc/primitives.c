/* The machine as Lisp sees it; lisp/ghc/primitives.lisp says what each function does. They are
 * internal and trust their arguments. Procedures, clauses and scopes cross as foreign pointers. */
#include "ghc/primitives.h"

#include "ghc/file.h"
#include "ghc/run.h"
#include "ghc/vector.h"
#include "host/primitive.h"

static cl_object one_value(cl_object value) {
  ecl_return1(ecl_process_env(), value);
}

static cl_object boolean(bool value) {
  return one_value(value ? ECL_T : ECL_NIL);
}

static struct ghc_scope *scope_of(cl_object handle) {
  return ecl_foreign_data_pointer_safe(handle);
}

static cl_object dereference(cl_object term) {
  return one_value(ghc_deref(term));
}

static cl_object make_variable(cl_object scope) {
  return one_value(ghc_make_variable_in(scope_of(scope)));
}

static cl_object make_procedure(cl_object label) {
  struct ghc_procedure *procedure = ecl_alloc(sizeof *procedure);
  procedure->label = label;
  ghc_define(procedure, ECL_NIL, true);
  return one_value(ecl_make_foreign_data(ECL_NIL, 0, procedure));
}

static cl_object make_clause(cl_object otherwise, cl_object registers, cl_object tests,
                             cl_object guard, cl_object body) {
  struct ghc_clause *clause =
      ghc_load_clause(!Null(otherwise), ecl_to_size(registers), tests, guard, body);
  return one_value(ecl_make_foreign_data(ECL_NIL, 0, clause));
}

static cl_object define(cl_object procedure, cl_object clauses, cl_object open) {
  cl_object hooks = ghc_define(ecl_foreign_data_pointer_safe(procedure), clauses, !Null(open));
  return one_value(hooks);
}

static cl_object wake(cl_object hooks) {
  ghc_wake_outside(hooks);
  return one_value(ECL_NIL);
}

static cl_object make_run(cl_object owner, cl_object open, cl_object strict, cl_object workers) {
  struct ghc_run *run = ghc_make_run(owner, !Null(open), !Null(strict), ecl_to_size(workers));
  return one_value(ghc_scope_handle(run->root));
}

static cl_object owner(cl_object scope) {
  return one_value(scope_of(scope)->run->owner);
}

static cl_object guardp(cl_object scope) {
  return boolean(scope_of(scope)->parent != NULL);
}

static cl_object deadp(cl_object scope) {
  return boolean(ghc_is_dead(scope_of(scope)));
}

static cl_object adopt(cl_object scope, cl_object sponsor) {
  return boolean(ghc_adopt_sponsor(scope_of(scope), sponsor));
}

static cl_object expect(cl_object scope) {
  ghc_expect(scope_of(scope));
  return one_value(ECL_NIL);
}

static cl_object deliver(cl_object scope, cl_object procedure, cl_object arguments) {
  size_t count = ecl_length(arguments);
  struct ghc_goal *goal = ecl_alloc(sizeof *goal + count * sizeof(cl_object));
  goal->scope = scope_of(scope);
  goal->kind = GHC_GOAL_CALL;
  goal->procedure = ecl_foreign_data_pointer_safe(procedure);
  goal->count = count;
  for (size_t i = 0; i < count; i++, arguments = ecl_cdr(arguments))
    goal->arguments[i] = ecl_car(arguments);
  ghc_deliver(goal);
  return one_value(ECL_NIL);
}

static cl_object run_slice(cl_object scope) {
  static const char *const names[] = {
      [GHC_MORE] = "MORE", [GHC_IDLE] = "IDLE", [GHC_ENDED] = "ENDED"};
  return one_value(ecl_make_keyword(names[ghc_run_slice(scope_of(scope)->run)]));
}

static cl_object set_updating(cl_object value) {
  ghc_set_updating(!Null(value));
  return one_value(ECL_NIL);
}

static cl_object stop(cl_object scope) {
  return boolean(ghc_stop(scope_of(scope)->run));
}

static cl_object failure(cl_object scope) {
  const struct ghc_run *run = scope_of(scope)->run;
  ecl_return2(ecl_process_env(), run->failure, run->undefined);
}

static cl_object take_suspended(cl_object scope) {
  return one_value(ghc_take_suspended(scope_of(scope)->run));
}

static cl_object vector_element(cl_object vector, cl_object index) {
  return one_value(ghc_vector_element(vector, ecl_fixnum(index)));
}

static cl_object update_vector(cl_object vector, cl_object index, cl_object element) {
  return one_value(ghc_vector_update(vector, ecl_fixnum(index), element));
}

/* A variable is a cons whose cdr is atomic, so any cons can be treated as one. */
static cl_object exchange_cdr(cl_object cell, cl_object value) {
  return one_value(atomic_exchange(&ghc_variable_of(cell)->state, value));
}

#define PRIMITIVE_PACKAGE "ACT1-GHC"

void act1_ghc_init(void) {
  ghc_intern_symbols();
  PRIMITIVE("DEREF", dereference, 1);
  PRIMITIVE("%MAKE-VARIABLE", make_variable, 1);
  PRIMITIVE("%MAKE-PROCEDURE", make_procedure, 1);
  PRIMITIVE("%MAKE-CLAUSE", make_clause, 5);
  PRIMITIVE("%DEFINE", define, 3);
  PRIMITIVE("%WAKE", wake, 1);
  PRIMITIVE("%MAKE-RUN", make_run, 4);
  PRIMITIVE("%OWNER", owner, 1);
  PRIMITIVE("%GUARDP", guardp, 1);
  PRIMITIVE("%DEADP", deadp, 1);
  PRIMITIVE("%ADOPT", adopt, 2);
  PRIMITIVE("%EXPECT", expect, 1);
  PRIMITIVE("%DELIVER", deliver, 3);
  PRIMITIVE("%RUN-SLICE", run_slice, 1);
  PRIMITIVE("%SET-UPDATING", set_updating, 1);
  PRIMITIVE("%STOP", stop, 1);
  PRIMITIVE("%FAILURE", failure, 1);
  PRIMITIVE("%TAKE-SUSPENDED", take_suspended, 1);
  PRIMITIVE("%VECTOR-ELEMENT", vector_element, 2);
  PRIMITIVE("%UPDATE-VECTOR", update_vector, 3);
  PRIMITIVE("%EXCHANGE-CDR", exchange_cdr, 2);
  PRIMITIVE("%OPEN-FILE", ghc_open_file, 2);
  PRIMITIVE("%READ-FILE", ghc_read_file, 2);
  PRIMITIVE("%WRITE-FILE", ghc_write_file, 2);
  PRIMITIVE("%SEEK-FILE", ghc_seek_file, 3);
  PRIMITIVE("%FLUSH-FILE", ghc_flush_file, 1);
  PRIMITIVE("%CLOSE-FILE", ghc_close_file, 1);
  PRIMITIVE("%UNLINK-FILE", ghc_unlink_file, 1);
  PRIMITIVE("%ACCESS-FILE", ghc_access_file, 2);
  PRIMITIVE("%MAKE-TEMPORARY-FILE", ghc_make_temporary_file, 1);
  PRIMITIVE("%ENVIRONMENT-VALUE", ghc_environment_value, 1);
  PRIMITIVE("%PROCESS-TIMES", ghc_process_times, 0);
}

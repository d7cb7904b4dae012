/* Procedures and continuations, and what it is to call something.
 *
 * The body of a compiled procedure is a Lisp function of (machine code site values value), where
 * CODE is that function itself and VALUES is the token of a C array. SITE says where to begin:
 * - Site 0 is the procedure's entry. VALUES holds the arguments, and VALUE is the environment.
 * - Any other site follows a call that was suspended. VALUES holds the registers that call_save
 *   kept, and VALUE is the result of that call. */
#include "language/language.h"

#include "waiting/charge.h"

static cl_object enter_from_lisp(cl_object function, cl_narg count, ecl_va_list arguments) {
  struct machine m;
  machine_start(&m, false);
  cl_object list = count == 0 ? ECL_NIL : cl_grab_rest_args(arguments);
  return machine_finish(&m, call_list(&m, function, list));
}

static cl_object function_entry(cl_narg count, ...) {
  cl_object function = closure_called(ecl_process_env());
  ecl_va_list arguments;
  ecl_va_start(arguments, count, count, 0);
  cl_object value = enter_from_lisp(function, count, arguments);
  ecl_va_end(arguments);
  return value;
}

/* The two kinds of closure that have that entry. */
enum { KIND_PROCEDURE = 1, KIND_CONTINUATION };

static void *make_function(size_t size, int kind, cl_object datum) {
  return closure_allocate(context_current(), size, function_entry, kind, datum);
}

static void *as_function(cl_object x, int kind) {
  return closure_is(x, function_entry, kind) ? x : NULL;
}

cl_object call_make_procedure(cl_object pattern, cl_fixnum arity, cl_object body, cl_object env) {
  struct procedure *procedure =
      make_function(sizeof *procedure, KIND_PROCEDURE, names_local_scope(env));
  procedure->pattern = pattern;
  procedure->body = body;
  procedure->arity = arity;
  return (cl_object)procedure;
}

cl_object call_make_continuation(struct step *steps, cl_object root) {
  struct continuation *continuation = make_function(sizeof *continuation, KIND_CONTINUATION, root);
  continuation->steps = steps;
  return (cl_object)continuation;
}

struct procedure *call_as_procedure(cl_object x) {
  return as_function(x, KIND_PROCEDURE);
}

struct continuation *call_as_continuation(cl_object x) {
  return as_function(x, KIND_CONTINUATION);
}

static cl_object run_code(struct machine *m, cl_object code, cl_object site, cl_object *values,
                          cl_object value) {
  cl_object result =
      function_is_direct(code)
          ? function_direct_entry(code)(language_token(m), code, site, language_token(values),
                                        value)
          : cl_funcall(6, code, language_token(m), code, site, language_token(values), value);
  /* The collector cannot see a pointer in a token, so keep the real one until here. */
  heap_keep_alive(values);
  return result;
}

static cl_object resume_code(struct machine *m, struct step *step, cl_object value) {
  return run_code(m, step->saved[0], step->saved[1], step->saved + 2, value);
}

cl_object call_save(struct machine *m, cl_object code, cl_object site, size_t count,
                    cl_object registers) {
  cl_object *saved = machine_push(m, resume_code, count + 2);
  saved[0] = code;
  saved[1] = site;
  for (size_t i = 0; i < count; i++, registers = ECL_CONS_CDR(registers)) {
    saved[i + 2] = ECL_CONS_CAR(registers);
  }
  return SUSPENDED;
}

static cl_object resume_body(struct machine *m, struct step *step, cl_object value) {
  (void)value;
  return call_body(m, step->saved[0], step->saved[1]);
}

/* Runs a procedure's body when its parameters are already in ENV. */
cl_object call_body(struct machine *m, cl_object body, cl_object env) {
  if (machine_is_deep(m)) {
    return machine_push2(m, resume_body, body, env);
  }
  return ECL_LISTP(body) ? eval_body(m, body, env)
                         : run_code(m, body, ecl_make_fixnum(0), NULL, env);
}

static cl_object resume_call(struct machine *m, struct step *step, cl_object value) {
  (void)value;
  return call_list(m, step->saved[0], step->saved[1]);
}

/* Makes the call once OUTCOME, whose value is dropped, has one. */
cl_object call_after(struct machine *m, cl_object outcome, cl_object target, cl_object arguments) {
  return outcome == SUSPENDED || machine_is_deep(m)
             ? machine_push2(m, resume_call, target, arguments)
             : call_list(m, target, arguments);
}

static cl_object call_procedure(struct machine *m, struct procedure *procedure, size_t count,
                                cl_object *arguments) {
  if (machine_is_deep(m)) {
    return machine_push2(m, resume_call, (cl_object)procedure, lisp_list(count, arguments));
  }
  if (procedure->arity == ARITY_PRIMITIVE) {
    return cl_funcall(3, procedure->body, language_token(m), lisp_list(count, arguments));
  }
  if (HOST_UNLIKELY(LOAD_RELAXED(&m->context->careful))) {
    charge_send(thread_of(m->context), LISP_KEYWORD("ASK"), (cl_object)procedure,
                (struct message){LISP_KEYWORD("CALL"), count, arguments});
  }
  cl_object env = closure_datum((cl_object)procedure);
  bool fits = procedure->arity == (cl_fixnum)count;
  if (fits && !ECL_LISTP(procedure->body)) {
    return run_code(m, procedure->body, ecl_make_fixnum(0), arguments, env);
  }
  if (!fits || names_end_in_actor(env)) {
    return CALL_LISP(CALL_WITH_PATTERN, 3, language_token(m), (cl_object)procedure,
                     lisp_list(count, arguments));
  }
  cl_object names = procedure->pattern;
  for (size_t i = 0; i < count; i++, names = ECL_CONS_CDR(names)) {
    env = heap_cons(m->context, heap_cons(m->context, ECL_CONS_CAR(names), arguments[i]), env);
  }
  return eval_body(m, procedure->body, env);
}

/* Is this a call of a Lisp function on plain data, which has nothing to wait for? */
static bool is_plain_call(cl_object target, size_t count, const cl_object *arguments) {
  if (!function_is_ordinary(target) || call_as_continuation(target) != NULL ||
      count > ARGUMENTS_IN_C) {
    return false;
  }
  for (size_t i = 0; i < count; i++) {
    if (actor_is_scripted(arguments[i])) {
      return false;
    }
  }
  return true;
}

cl_object act1_language_call(struct machine *m, cl_object target, size_t count,
                             cl_object *arguments) {
  struct procedure *procedure = call_as_procedure(target);
  if (procedure != NULL) {
    return call_procedure(m, procedure, count, arguments);
  }
  if (is_plain_call(target, count, arguments)) {
    return arguments_apply(m->context->env, target, count, arguments);
  }
  enum actor_kind kind = actor_kind(target);
  if ((kind == ACTOR_PLAIN || kind == ACTOR_SERIALIZER) && !m->is_eager && count > 0 &&
      ecl_keywordp(arguments[0])) {
    return process_ask(m, target, (struct message){arguments[0], count - 1, arguments + 1});
  }
  return CALL_LISP(SEND_MESSAGE, 3, language_token(m), target, lisp_list(count, arguments));
}

/* ARGUMENTS is a proper list. */
cl_object call_list(struct machine *m, cl_object target, cl_object arguments) {
  enum { STACK_ARGUMENTS = 8 };
  cl_object on_stack[STACK_ARGUMENTS];
  size_t count = (size_t)ecl_length(arguments);
  cl_object *values =
      count <= STACK_ARGUMENTS ? on_stack : heap_allocate(m->context, count * sizeof(cl_object));
  for (size_t i = 0; i < count; i++, arguments = ECL_CONS_CDR(arguments)) {
    values[i] = ECL_CONS_CAR(arguments);
  }
  return act1_language_call(m, target, count, values);
}

/* Gates: the function objects of ACT1-LISP.
 *
 * A gate has a signature from lisp/transparent/table.lisp, which gives each argument a kind: one
 * character that says how much of it the operator looks at. If those parts hold no actor, the gate
 * calls its target, which is usually the standard function. Otherwise it calls CALL-SLOWLY.
 *
 * Gates are static, so that making hundreds at load allocates nothing. They
 * refer only to interned symbols and to the table, which packages keep alive,
 * and never change once made. */
#include "transparent/transparent.h"

#include <assert.h>
#include <string.h>

#include "host/arguments.h"
#include "host/function.h"

enum { GATE_LIMIT = 704, SIGNATURE_LIMIT = 12 };

typedef cl_object (*binary_function)(cl_object, cl_object);

struct gate {
  function_header function; /* first, so that a gate is a Lisp function */
  cl_object target;         /* a function's name; NIL if the signature is a path */
  cl_object options;        /* those of its row, which the table keeps alive */
  binary_function binary;   /* the target on two plain arguments, or NULL */
  bool is_test;             /* never returns an actor */
  bool divides;             /* its arguments after the first are divisors */
  bool takes_function;      /* as its first argument, without which FUNCALL crashes */
  bool is_simple;           /* needs only that no argument be an actor */
  bool uses_values;         /* uses the value of any argument that is a future */
  bool converts;            /* may have to change a plain argument */
  char keywords;            /* the character that opens the keyword arguments, or 0 */
  int positional;           /* the number of kinds before that one */
  char signature[SIGNATURE_LIMIT];
};

static struct gate gates[GATE_LIMIT];
static int gate_count;

static cl_object call_slowly, divide_by_zero, canonical_type, canonical_test, truep, touch;
static cl_object key_test, key_test_not, key_key, key_initial_element, key_initial_value,
    key_initial_contents, key_element_type, key_stream;
static cl_object key_directory, key_use, key_nicknames, key_divides, default_test;

static int keyword_kind(const struct gate *gate, cl_object keyword) {
  if (keyword == key_test || keyword == key_test_not)
    return gate->keywords == '#' ? 'h' : gate->keywords == ';' ? 'f' : 'p';
  if (keyword == key_key)
    return 'f';
  if (keyword == key_initial_element)
    return 'o';
  if (keyword == key_initial_value)
    return '_';
  if (keyword == key_initial_contents)
    return 'e';
  if (keyword == key_directory || keyword == key_use || keyword == key_nicknames)
    return 'd';
  if (keyword == key_stream)
    return 's';
  return keyword == key_element_type ? 't' : 'g';
}

static int argument_kind(const struct gate *gate, const cl_object *arguments, int count,
                         int index) {
  if (index >= gate->positional && gate->keywords)
    return (index - gate->positional) % 2 ? keyword_kind(gate, arguments[index - 1]) : '_';
  const char kind = gate->signature[index < gate->positional ? index : gate->positional - 1];
  const bool is_last = index == count - 1;
  switch (kind) {
  case 'a':
    return is_last ? '_' : 'l';
  case 'n':
    return is_last ? '_' : 'm';
  case 'j':
    return is_last ? 'l' : '_';
  default:
    return kind;
  }
}

/* True of an actor, and also of a structure, which would crash ECL if it were called. */
static inline bool is_uncallable_instance(cl_object x) {
  return ECL_INSTANCEP(x) && Null(cl_functionp(x));
}

static bool is_plain(int kind, const cl_object *arguments, int count, int index) {
  const cl_object x = arguments[index];
  switch (kind) {
  case '_':
  case 'i':
    return true;
  case 'l':
  case 'm':
  case 'b':
  case 'c':
  case 'z':
    return scan_spine_is_plain(x);
  case 'f':
  case 'p':
    return !is_uncallable_instance(x);
  case 'e':
    return scan_sequence(x) == SCAN_PLAIN;
  case 'd':
  case 'r':
  case 'y':
    return scan_tree_is_plain(x);
  case 'k':
    return scan_key_is_plain(x, index + 1 < count ? arguments[index + 1] : ECL_NIL);
  default:
    return !transparent_is_actor(x);
  }
}

static cl_object call(cl_object function, cl_object *arguments, int count) {
  const cl_env_ptr env = ecl_process_env();
  switch (count) {
  case 1:
    return ecl_function_dispatch(env, function)(1, arguments[0]);
  case 2:
    return ecl_function_dispatch(env, function)(2, arguments[0], arguments[1]);
  default:
    return arguments_apply(env, function, (size_t)count, arguments);
  }
}

/* Calls the closed-over predicate, of one argument or two, and asks an actor
 * that it returns whether it is true. */
static cl_object decide(cl_narg count, ...) {
  const cl_env_ptr env = ecl_process_env();
  const cl_object predicate = closure_datum(closure_called(env));
  va_list list;
  va_start(list, count);
  const cl_object a = va_arg(list, cl_object);
  const cl_object b = count > 1 ? va_arg(list, cl_object) : ECL_NIL;
  va_end(list);
  const cl_object result = ecl_function_dispatch(env, predicate)(count, a, b);
  return transparent_is_actor(result) ? cl_funcall(2, truep, result) : result;
}

/* A predicate like PREDICATE that never returns an actor, which Lisp would take for true. */
static cl_object decisive(cl_object predicate) {
  const uintptr_t offset = (uintptr_t)predicate - (uintptr_t)gates;
  if (Null(predicate) || (offset < sizeof gates && ((struct gate *)predicate)->is_test))
    return predicate;
  return closure_make(decide, 0, predicate);
}

/* Whether the call has no :TEST, and the target's own EQL could meet an actor. A general vector is
 * assumed to hold one: a scan could cost far more than the operator, which may use little of it. */
static bool needs_default_test(const struct gate *gate, const cl_object *arguments, int count) {
  bool needed = false;
  for (int i = gate->positional; i < count; i += 2) {
    if (arguments[i] == key_test || arguments[i] == key_test_not)
      return false;
    needed |= arguments[i] == key_key;
  }
  for (int i = 0; i < gate->positional && i < count && !needed; i++)
    needed =
        transparent_is_general_vector(arguments[i]) || scan_sequence(arguments[i]) != SCAN_PLAIN;
  return needed;
}

static cl_object list_of(const cl_object *arguments, int count) {
  cl_object list = ECL_NIL;
  while (count > 0)
    list = ecl_cons(arguments[--count], list);
  return list;
}

static bool has_zero_divisor(const cl_object *arguments, int count) {
  for (int i = count > 1; i < count; i++)
    if (ECL_FIXNUMP(arguments[i]) ? ecl_fixnum(arguments[i]) == 0
                                  : ecl_numberp(arguments[i]) && ecl_zerop(arguments[i]))
      return true;
  return false;
}

/* Calls the target. ARGUMENTS may be changed; with HAS_ROOM it can take two more. */
static cl_object enter(const struct gate *gate, cl_object *arguments, int count, bool has_room) {
  if (gate->divides && has_zero_divisor(arguments, count))
    return cl_funcall(3, divide_by_zero, function_name(&gate->function), list_of(arguments, count));
  for (int i = 0; i < count; i++) {
    const int kind = argument_kind(gate, arguments, count, i);
    if (kind == 'p')
      arguments[i] = decisive(arguments[i]);
    else if (kind == 't')
      arguments[i] = cl_funcall(2, canonical_type, arguments[i]);
    else if (kind == 'h')
      arguments[i] = cl_funcall(2, canonical_test, arguments[i]);
  }
  if (gate->keywords == '=' && has_room && count >= gate->positional &&
      needs_default_test(gate, arguments, count)) {
    arguments[count++] = key_test;
    arguments[count++] = default_test;
  }
  return call(gate->target, arguments, count);
}

/* What a call of GATE does. */
static cl_object pass(const struct gate *gate, int count, va_list list) {
  cl_object buffer[ARGUMENTS_IN_C + 2];
  cl_object *arguments = arguments_receive(count, list, buffer);
  if (Null(gate->target) ? count != 1 : count == 0 && gate->takes_function)
    FEwrong_num_arguments(function_name(&gate->function));
  if (Null(gate->target) && !transparent_is_actor(arguments[0]))
    return transparent_value(walk_path(gate->signature, arguments[0]));
  if (count > 0 && gate->takes_function && is_uncallable_instance(arguments[0]))
    return cl_funcall(3, call_slowly, function_name(&gate->function), list_of(arguments, count));
  for (int i = 0; i < count; i++) {
    if (transparent_is_actor(arguments[i]) && gate->uses_values)
      arguments[i] = cl_funcall(2, touch, arguments[i]);
    if (gate->is_simple ? transparent_is_actor(arguments[i])
                        : !is_plain(argument_kind(gate, arguments, count, i), arguments, count, i))
      return cl_funcall(3, call_slowly, function_name(&gate->function), list_of(arguments, count));
  }
  if (count == 2 && gate->binary)
    return transparent_value(gate->binary(arguments[0], arguments[1]));
  if (!gate->converts && !(gate->divides && has_zero_divisor(arguments, count)))
    return call(gate->target, arguments, count);
  return enter(gate, arguments, count, arguments == buffer);
}

/* A function with a name needs an entry of its own (see host/function.h), so these macros write
 * GATE_LIMIT of them, numbered in octal. */
#define EIGHT(f, n) f(n##0) f(n##1) f(n##2) f(n##3) f(n##4) f(n##5) f(n##6) f(n##7)
#define SIXTY_FOUR(f, n)                                                                           \
  EIGHT(f, n##0)                                                                                   \
  EIGHT(f, n##1)                                                                                   \
  EIGHT(f, n##2) EIGHT(f, n##3) EIGHT(f, n##4) EIGHT(f, n##5) EIGHT(f, n##6) EIGHT(f, n##7)
/* clang-format off */
#define EACH_GATE(f)                                                                               \
  SIXTY_FOUR(f, 00) SIXTY_FOUR(f, 01) SIXTY_FOUR(f, 02) SIXTY_FOUR(f, 03) SIXTY_FOUR(f, 04)        \
  SIXTY_FOUR(f, 05) SIXTY_FOUR(f, 06) SIXTY_FOUR(f, 07) SIXTY_FOUR(f, 010) SIXTY_FOUR(f, 011)      \
  SIXTY_FOUR(f, 012)
/* clang-format on */
#define DEFINE_ENTRY(n)                                                                            \
  static cl_object entry_##n(cl_narg count, ...) {                                                 \
    va_list list;                                                                                  \
    va_start(list, count);                                                                         \
    const cl_object result = pass(&gates[n], (int)count, list);                                    \
    va_end(list);                                                                                  \
    return result;                                                                                 \
  }
#define NAME_ENTRY(n) entry_##n,

EACH_GATE(DEFINE_ENTRY)

static const cl_objectfn entries[GATE_LIMIT] = {EACH_GATE(NAME_ENTRY)};

static cl_object binary_less(cl_object a, cl_object b) {
  if (ECL_FIXNUMP(a) && ECL_FIXNUMP(b))
    return ecl_make_bool(ecl_fixnum(a) < ecl_fixnum(b));
  return cl_L(2, a, b);
}

static cl_object binary_greater(cl_object a, cl_object b) {
  if (ECL_FIXNUMP(a) && ECL_FIXNUMP(b))
    return ecl_make_bool(ecl_fixnum(a) > ecl_fixnum(b));
  return cl_G(2, a, b);
}

static cl_object binary_max(cl_object a, cl_object b) {
  if (ECL_FIXNUMP(a) && ECL_FIXNUMP(b))
    return ecl_fixnum(a) < ecl_fixnum(b) ? b : a;
  return cl_max(2, a, b);
}

static cl_object binary_eq(cl_object a, cl_object b) {
  return ecl_make_bool(a == b);
}

static cl_object binary_eql(cl_object a, cl_object b) {
  return ecl_make_bool(ecl_eql(a, b));
}

/* The short cuts have no effects, so ECL can start again if the list turns out to be unusual. */
static cl_object binary_reduce(cl_object function, cl_object list) {
  const struct gate *gate = (const struct gate *)function;
  if (gate >= gates && gate < gates + GATE_LIMIT && gate->binary != NULL &&
      gate->binary != binary_reduce && ECL_CONSP(list)) {
    cl_object result = ECL_CONS_CAR(list);
    cl_object rest = ECL_CONS_CDR(list);
    for (; ECL_CONSP(rest) && ECL_REAL_TYPE_P(ecl_t_of(result)) &&
           ECL_REAL_TYPE_P(ecl_t_of(ECL_CONS_CAR(rest)));
         rest = ECL_CONS_CDR(rest))
      result = gate->binary(result, ECL_CONS_CAR(rest));
    if (Null(rest))
      return result;
  }
  return cl_reduce(2, function, list);
}

/* For the functions most often given to SORT, REDUCE and :TEST, this wins
 * back the time that the gate takes. */
static binary_function binary_of(cl_object target) {
  static const struct {
    const char *name;
    binary_function function;
  } known[] = {{"+", ecl_plus},       {"*", ecl_times},         {"<", binary_less},
               {">", binary_greater}, {"MAX", binary_max},      {"EQ", binary_eq},
               {"EQL", binary_eql},   {"REDUCE", binary_reduce}};
  const char *name = (const char *)data_octets(ecl_symbol_name(target));
  for (size_t i = 0; i < sizeof known / sizeof *known; i++)
    if (strcmp(name, known[i].name) == 0)
      return known[i].function;
  return NULL;
}

static cl_object make_gate(cl_object name, cl_object signature, cl_object target,
                           cl_object options) {
  const cl_index length = (cl_index)ecl_length(signature);
  assert(gate_count < GATE_LIMIT && length < SIGNATURE_LIMIT);
  struct gate *gate = &gates[gate_count];
  function_init(&gate->function, name, entries[gate_count++]);
  for (cl_index i = 0; i < length; i++)
    gate->signature[i] = (char)ecl_char(signature, i);
  gate->target = target;
  gate->binary = binary_of(target);
  gate->options = options;
  gate->is_test = !Null(cl_getf(2, options, key_test));
  gate->divides = !Null(cl_getf(2, options, key_divides));
  gate->takes_function = gate->signature[0] == 'f';
  gate->is_simple = strspn(gate->signature, "vsguUqwfx") == length;
  gate->uses_values = gate->is_simple && !strchr(gate->signature, 'x');
  gate->converts = strpbrk(gate->signature, "pt:=#") != NULL;
  gate->positional = (int)strcspn(gate->signature, ":;=#");
  gate->keywords = gate->signature[gate->positional];
  if (Null(target)) {
    gate->is_simple = true;
    gate->uses_values = false;
  }
  if (gate->binary == binary_eql)
    default_test = (cl_object)gate;
  return transparent_value((cl_object)gate);
}

/* A list's elements, with room for two more. */
static cl_object vector_of(cl_object list, int count) {
  const cl_object vector = ecl_alloc_simple_vector((cl_index)count + 2, ecl_aet_object);
  for (int i = 0; i < count; i++, list = ECL_CONS_CDR(list))
    data_elements(vector)[i] = ECL_CONS_CAR(list);
  return vector;
}

/* The kind that the gate gives to each of the arguments in a list, as a list. */
static cl_object argument_kinds(cl_object function, cl_object list) {
  const int count = (int)ecl_length(list);
  const cl_object vector = vector_of(list, count);
  cl_object kinds = ECL_NIL;
  for (int i = count - 1; i >= 0; i--) {
    const int kind = argument_kind((struct gate *)function, data_elements(vector), count, i);
    kinds = ecl_cons(ECL_CODE_CHAR(kind), kinds);
  }
  return transparent_value(kinds);
}

/* Calls the gate's target on a list of arguments, whatever actors remain. */
static cl_object call_plainly(cl_object function, cl_object list) {
  const int count = (int)ecl_length(list);
  return enter((struct gate *)function, data_elements(vector_of(list, count)), count, true);
}

static cl_object gate_options(cl_object function) {
  return transparent_value(((struct gate *)function)->options);
}

static cl_object make_decisive(cl_object predicate) {
  return transparent_value(decisive(predicate));
}

void act1_transparent_init(void) {
  call_slowly = transparent_symbol("CALL-SLOWLY");
  divide_by_zero = transparent_symbol("DIVIDE-BY-ZERO");
  canonical_type = transparent_symbol("CANONICAL-TYPE");
  canonical_test = transparent_symbol("CANONICAL-TEST");
  touch = ecl_make_symbol("TOUCH", "ACT1");
  truep = ecl_make_symbol("TRUEP", "ACT1");
  key_test = ecl_make_keyword("TEST");
  key_test_not = ecl_make_keyword("TEST-NOT");
  key_key = ecl_make_keyword("KEY");
  key_initial_element = ecl_make_keyword("INITIAL-ELEMENT");
  key_initial_value = ecl_make_keyword("INITIAL-VALUE");
  key_initial_contents = ecl_make_keyword("INITIAL-CONTENTS");
  key_element_type = ecl_make_keyword("ELEMENT-TYPE");
  key_stream = ecl_make_keyword("STREAM");
  key_directory = ecl_make_keyword("DIRECTORY");
  key_use = ecl_make_keyword("USE");
  key_nicknames = ecl_make_keyword("NICKNAMES");
  key_divides = ecl_make_keyword("DIVIDES");
  ecl_def_c_function(transparent_symbol("%GATE-OPTIONS"), gate_options, 1);
  ecl_def_c_function(transparent_symbol("%MAKE-GATE"), make_gate, 4);
  ecl_def_c_function(transparent_symbol("%ARGUMENT-KINDS"), argument_kinds, 2);
  ecl_def_c_function(transparent_symbol("%CALL-PLAINLY"), call_plainly, 2);
  ecl_def_c_function(transparent_symbol("%DECISIVE"), make_decisive, 1);
  keeper_init();
  scan_init();
  walk_init();
}

/* The list operators too quick to afford a scan before the work.
 *
 * Each makes one pass, and calls Lisp only at an actor that it has reached.
 * Given anything improper, each lets ECL's own operator signal the error. */
#include "host/context.h"
#include "transparent/transparent.h"

/* Functions in lisp/transparent. Their package keeps the symbols alive. */
static cl_object open_list, whole_list, actor_first, actor_rest, comparable, actors_eql,
    actors_same;

/* NIL or a cons if X stands for a list. */
static inline cl_object opened(cl_object x) {
  return transparent_is_actor(x) ? cl_funcall(2, open_list, x) : x;
}

/* The same, for an operator that needs all of the list. This refuses an endless one. */
static inline cl_object completed(cl_object x) {
  return transparent_is_actor(x) ? cl_funcall(2, whole_list, x) : x;
}

static inline cl_object first_of(cl_object x) {
  if (ECL_CONSP(x))
    return ECL_CONS_CAR(x);
  return transparent_is_actor(x) ? cl_funcall(2, actor_first, x) : ecl_car(x);
}

static inline cl_object rest_of(cl_object x) {
  if (ECL_CONSP(x))
    return ECL_CONS_CDR(x);
  return transparent_is_actor(x) ? cl_funcall(2, actor_rest, x) : ecl_cdr(x);
}

cl_object walk_path(const char *path, cl_object list) {
  for (; *path; path++)
    list = *path == 'a' ? first_of(list) : rest_of(list);
  return list;
}

static inline cl_object tail_at(cl_object count, cl_object list) {
  if (ecl_unlikely(!ECL_FIXNUMP(count) || ecl_fixnum(count) < 0))
    return cl_nthcdr(count, list);
  for (cl_fixnum i = ecl_fixnum(count); i > 0 && !Null(list); i--)
    list = rest_of(list);
  return list;
}

HOST_EXPORT cl_object act1_lisp_nthcdr(cl_object count, cl_object list) {
  return tail_at(count, list);
}

HOST_EXPORT cl_object act1_lisp_nth(cl_object count, cl_object list) {
  return first_of(tail_at(count, list));
}

HOST_EXPORT cl_object act1_lisp_length(cl_object sequence) {
  if (ECL_VECTORP(sequence))
    return ecl_make_fixnum(data_length(sequence));
  cl_fixnum length = 0;
  cl_object tail = completed(sequence);
  if (!ECL_CONSP(tail))
    return cl_length(tail);
  for (; ECL_CONSP(tail); tail = completed(ECL_CONS_CDR(tail)))
    length++;
  if (!Null(tail))
    FEtype_error_proper_list(sequence);
  return ecl_make_fixnum(length);
}

HOST_EXPORT cl_object act1_lisp_last_cons(cl_object list) {
  cl_object last = opened(list);
  for (cl_object tail = last; ECL_CONSP(tail); tail = opened(ECL_CONS_CDR(tail)))
    last = tail;
  return last;
}

static void check_stack(void) {
  context_check_stack(context_current());
}

/* EQUAL, or with LOOSELY EQUALP. The loop follows cdrs, and is left early only for two vectors. */
static bool trees_match(cl_object a, cl_object b, bool loosely) {
  while (a != b) {
    if (transparent_is_actor(a) || transparent_is_actor(b)) {
      const cl_env_ptr env = ecl_process_env();
      a = cl_funcall(3, comparable, a, b);
      b = ecl_nth_value(env, 1);
      if (transparent_is_actor(a) || transparent_is_actor(b))
        return !Null(cl_funcall(4, actors_same, a, b, ecl_make_bool(loosely)));
    }
    if (loosely && transparent_is_general_vector(a) && ECL_VECTORP(b))
      break;
    if (loosely && transparent_is_general_vector(b) && ECL_VECTORP(a))
      break;
    if (!ECL_CONSP(a) || !ECL_CONSP(b))
      return loosely ? ecl_equalp(a, b) : ecl_equal(a, b);
    if (ECL_CONSP(ECL_CONS_CAR(a)) || transparent_is_actor(ECL_CONS_CAR(a)))
      check_stack();
    if (!trees_match(ECL_CONS_CAR(a), ECL_CONS_CAR(b), loosely))
      return false;
    a = ECL_CONS_CDR(a);
    b = ECL_CONS_CDR(b);
  }
  if (a == b)
    return true;
  check_stack();
  if (data_length(a) != data_length(b))
    return false;
  for (cl_index i = 0; i < data_length(a); i++)
    if (!trees_match(ecl_aref_unsafe(a, i), ecl_aref_unsafe(b, i), loosely))
      return false;
  return true;
}

HOST_EXPORT cl_object act1_lisp_equal(cl_object a, cl_object b) {
  if (!ECL_CONSP(a) && !transparent_is_actor(a) && !transparent_is_actor(b))
    return ecl_make_bool(ecl_equal(a, b));
  return ecl_make_bool(trees_match(a, b, false));
}

HOST_EXPORT cl_object act1_lisp_equalp(cl_object a, cl_object b) {
  return ecl_make_bool(trees_match(a, b, true));
}

/* Two objects are EQL without being identical only if both are boxed numbers. */
static inline bool is_eql(cl_object a, cl_object b, bool boxed) {
  if (a == b)
    return true;
  if (transparent_is_actor(a) || transparent_is_actor(b))
    return !Null(cl_funcall(3, actors_eql, a, b));
  return boxed && ecl_eql(a, b);
}

static inline bool is_boxed_number(cl_object x) {
  return !ECL_IMMEDIATE(x) && ECL_NUMBER_TYPE_P(ecl_t_of(x));
}

/* The first tail of LIST whose element, or with BY_KEY the car of whose
 * element, is EQL to ITEM, or with DEEPLY is EQUAL to it. */
static inline cl_object search(cl_object item, cl_object list, bool by_key, bool deeply) {
  const bool boxed = is_boxed_number(item);
  cl_object tail = opened(list);
  for (; ECL_CONSP(tail); tail = opened(ECL_CONS_CDR(tail))) {
    cl_object element = ECL_CONS_CAR(tail);
    cl_object key = element;
    if (by_key) {
      element = opened(element);
      if (Null(element))
        continue;
      key = first_of(element);
    }
    if (deeply ? trees_match(item, key, false) : is_eql(item, key, boxed))
      return by_key ? element : tail;
  }
  if (!Null(tail))
    FEtype_error_proper_list(list);
  return ECL_NIL;
}

HOST_EXPORT cl_object act1_lisp_member_eql(cl_object item, cl_object list) {
  return search(item, list, false, false);
}

HOST_EXPORT cl_object act1_lisp_member_equal(cl_object item, cl_object list) {
  return search(item, list, false, true);
}

HOST_EXPORT cl_object act1_lisp_assoc_eql(cl_object item, cl_object list) {
  return search(item, list, true, false);
}

HOST_EXPORT cl_object act1_lisp_assoc_equal(cl_object item, cl_object list) {
  return search(item, list, true, true);
}

TRANSPARENT_BINARY(nthcdr)
TRANSPARENT_BINARY(nth)
TRANSPARENT_UNARY(length)
TRANSPARENT_UNARY(last_cons)
TRANSPARENT_BINARY(equal)
TRANSPARENT_BINARY(equalp)
TRANSPARENT_BINARY(member_eql)
TRANSPARENT_BINARY(member_equal)
TRANSPARENT_BINARY(assoc_eql)
TRANSPARENT_BINARY(assoc_equal)

void walk_init(void) {
  open_list = transparent_symbol("OPEN-LIST");
  whole_list = transparent_symbol("WHOLE-LIST");
  actor_first = transparent_symbol("ACTOR-FIRST");
  actor_rest = transparent_symbol("ACTOR-REST");
  comparable = transparent_symbol("COMPARABLE");
  actors_eql = transparent_symbol("ACTORS-EQL");
  actors_same = transparent_symbol("ACTORS-SAME");
  ecl_def_c_function(transparent_symbol("%NTHCDR"), call_nthcdr, 2);
  ecl_def_c_function(transparent_symbol("%NTH"), call_nth, 2);
  ecl_def_c_function(transparent_symbol("%LENGTH"), call_length, 1);
  ecl_def_c_function(transparent_symbol("%LAST-CONS"), call_last_cons, 1);
  ecl_def_c_function(transparent_symbol("%EQUAL"), call_equal, 2);
  ecl_def_c_function(transparent_symbol("%EQUALP"), call_equalp, 2);
  ecl_def_c_function(transparent_symbol("%MEMBER-EQL"), call_member_eql, 2);
  ecl_def_c_function(transparent_symbol("%MEMBER-EQUAL"), call_member_equal, 2);
  ecl_def_c_function(transparent_symbol("%ASSOC-EQL"), call_assoc_eql, 2);
  ecl_def_c_function(transparent_symbol("%ASSOC-EQUAL"), call_assoc_equal, 2);
}

/* The list operators too quick to afford a scan before the work.
 *
 * Each makes one pass, and calls Lisp only at an actor that it has reached.
 * Given anything improper, each lets ECL's own operator signal the error. */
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

static cl_object walk_nthcdr(cl_object count, cl_object list) {
  return transparent_value(tail_at(count, list));
}

static cl_object walk_nth(cl_object count, cl_object list) {
  return transparent_value(first_of(tail_at(count, list)));
}

static cl_object walk_length(cl_object sequence) {
  cl_fixnum length = 0;
  cl_object tail = completed(sequence);
  if (!ECL_CONSP(tail))
    return cl_length(tail);
  for (; ECL_CONSP(tail); tail = completed(ECL_CONS_CDR(tail)))
    length++;
  if (!Null(tail))
    FEtype_error_proper_list(sequence);
  return transparent_value(ecl_make_fixnum(length));
}

static cl_object walk_last_cons(cl_object list) {
  cl_object last = opened(list);
  for (cl_object tail = last; ECL_CONSP(tail); tail = opened(ECL_CONS_CDR(tail)))
    last = tail;
  return transparent_value(last);
}

/* NOLINTNEXTLINE(misc-no-recursion): checks the stack */
static bool trees_match(cl_object a, cl_object b, bool loosely) {
  while (a != b) {
    if (transparent_is_actor(a) || transparent_is_actor(b)) {
      const cl_env_ptr env = ecl_process_env();
      a = cl_funcall(3, comparable, a, b);
      b = env->values[1];
      if (transparent_is_actor(a) || transparent_is_actor(b))
        return !Null(cl_funcall(3, actors_same, a, b));
    }
    if (loosely && transparent_is_general_vector(a) && ECL_VECTORP(b))
      break;
    if (loosely && transparent_is_general_vector(b) && ECL_VECTORP(a))
      break;
    if (!ECL_CONSP(a) || !ECL_CONSP(b))
      return loosely ? ecl_equalp(a, b) : ecl_equal(a, b);
    if (ECL_CONS_CAR(a) != ECL_CONS_CAR(b)) {
      char here;
      ecl_cs_check(ecl_process_env(), here);
      if (!trees_match(ECL_CONS_CAR(a), ECL_CONS_CAR(b), loosely))
        return false;
    }
    a = ECL_CONS_CDR(a);
    b = ECL_CONS_CDR(b);
  }
  if (a == b)
    return true;
  char here;
  ecl_cs_check(ecl_process_env(), here);
  if (a->vector.fillp != b->vector.fillp)
    return false;
  for (cl_index i = 0; i < a->vector.fillp; i++)
    if (!trees_match(ecl_aref_unsafe(a, i), ecl_aref_unsafe(b, i), loosely))
      return false;
  return true;
}

static cl_object walk_equal(cl_object a, cl_object b) {
  return transparent_value(ecl_make_bool(trees_match(a, b, false)));
}

static cl_object walk_equalp(cl_object a, cl_object b) {
  return transparent_value(ecl_make_bool(trees_match(a, b, true)));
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
  return !ECL_IMMEDIATE(x) && ECL_NUMBER_TYPE_P(x->d.t);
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
      return transparent_value(by_key ? element : tail);
  }
  if (!Null(tail))
    FEtype_error_proper_list(list);
  return transparent_value(ECL_NIL);
}

static cl_object member_eql(cl_object item, cl_object list) {
  return search(item, list, false, false);
}

static cl_object member_equal(cl_object item, cl_object list) {
  return search(item, list, false, true);
}

static cl_object assoc_eql(cl_object item, cl_object list) {
  return search(item, list, true, false);
}

static cl_object assoc_equal(cl_object item, cl_object list) {
  return search(item, list, true, true);
}

void walk_init(void) {
  open_list = transparent_symbol("OPEN-LIST");
  whole_list = transparent_symbol("WHOLE-LIST");
  actor_first = transparent_symbol("ACTOR-FIRST");
  actor_rest = transparent_symbol("ACTOR-REST");
  comparable = transparent_symbol("COMPARABLE");
  actors_eql = transparent_symbol("ACTORS-EQL");
  actors_same = transparent_symbol("ACTORS-SAME");
  ecl_def_c_function(transparent_symbol("%NTHCDR"), walk_nthcdr, 2);
  ecl_def_c_function(transparent_symbol("%NTH"), walk_nth, 2);
  ecl_def_c_function(transparent_symbol("%LENGTH"), walk_length, 1);
  ecl_def_c_function(transparent_symbol("%LAST-CONS"), walk_last_cons, 1);
  ecl_def_c_function(transparent_symbol("%EQUAL"), walk_equal, 2);
  ecl_def_c_function(transparent_symbol("%EQUALP"), walk_equalp, 2);
  ecl_def_c_function(transparent_symbol("%MEMBER-EQL"), member_eql, 2);
  ecl_def_c_function(transparent_symbol("%MEMBER-EQUAL"), member_equal, 2);
  ecl_def_c_function(transparent_symbol("%ASSOC-EQL"), assoc_eql, 2);
  ecl_def_c_function(transparent_symbol("%ASSOC-EQUAL"), assoc_equal, 2);
}

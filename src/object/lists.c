/* A circular spine is found by Brent's method. Circular elements exhaust the stack check, and
 * endless lists of futures and exponentially shared trees exhaust a budget. */
#include "object/lists.h"

#include "object/equality.h"

enum {
  CONS_LIMIT = 1 << 27,  /* conses visited in one walk: they would fill half of ECL's heap */
  FUTURE_LIMIT = 1 << 22 /* futures met in one walk: likewise, once they have run */
};

struct walk {
  struct context *context;
  size_t conses, futures;
};

struct spine {
  cl_object landmark;
  size_t steps;
};

static void step(struct walk *walk, struct spine *spine, cl_object cons) {
  if (cons == spine->landmark) {
    lisp_fail("The list is circular: ~S", 1, cons);
  }
  spine->steps++;
  if ((spine->steps & (spine->steps - 1)) == 0) {
    spine->landmark = cons;
    send_safe_point(walk->context);
  }
  if (++walk->conses > CONS_LIMIT) {
    lisp_limit("The list has more than ~:D conses, counting shared parts each time.", 1,
               ecl_make_fixnum(CONS_LIMIT));
  }
}

static cl_object touch(struct walk *walk, cl_object object) {
  if (actor_kind(object) != ACTOR_FUTURE) {
    return object;
  }
  if (++walk->futures > FUTURE_LIMIT) {
    lisp_limit("The list has more than ~:D futures in it, and may be endless.", 1,
               ecl_make_fixnum(FUTURE_LIMIT));
  }
  return send_hooks.touch(walk->context, object);
}

static cl_object resolve(struct walk *walk, cl_object list, bool elements_too) {
  struct spine spine = {OBJNULL, 0};
  cl_object copy = ECL_NIL;
  cl_object *end = &copy;
  cl_object uncopied = list; /* the part that has needed no change so far */
  for (cl_object cons = list; ECL_CONSP(cons);) {
    step(walk, &spine, cons);
    cl_object element = ECL_CONS_CAR(cons);
    if (elements_too) {
      element = resolve(walk, touch(walk, element), true);
    }
    cl_object rest = touch(walk, ECL_CONS_CDR(cons));
    if (element != ECL_CONS_CAR(cons) || rest != ECL_CONS_CDR(cons)) {
      for (; ECL_CONSP(uncopied) && uncopied != cons; uncopied = ECL_CONS_CDR(uncopied)) {
        *end = heap_cons(walk->context, ECL_CONS_CAR(uncopied), ECL_NIL);
        end = &ECL_CONS_CDR(*end);
      }
      *end = heap_cons(walk->context, element, ECL_NIL);
      end = &ECL_CONS_CDR(*end);
      uncopied = rest;
    }
    cons = rest;
  }
  *end = uncopied;
  return copy;
}

cl_object lists_resolve(struct context *context, cl_object object, bool elements_too) {
  struct walk walk = {context, 0, 0};
  return resolve(&walk, object, elements_too);
}

static bool same(struct walk *walk, cl_object one, cl_object other) {
  struct spine spine = {OBJNULL, 0};
  for (;;) {
    one = touch(walk, one);
    other = touch(walk, other);
    if (!ECL_CONSP(one) || !ECL_CONSP(other)) {
      return (one == other && !actor_is_scripted(one)) || equality_same(walk->context, one, other);
    }
    if (one == other) {
      return true;
    }
    step(walk, &spine, one);
    if (!same(walk, ECL_CONS_CAR(one), ECL_CONS_CAR(other))) {
      return false;
    }
    one = ECL_CONS_CDR(one);
    other = ECL_CONS_CDR(other);
  }
}

bool lists_same(struct context *context, cl_object one, cl_object other) {
  struct walk walk = {context, 0, 0};
  return same(&walk, one, other);
}

static cl_object resolve_spine(cl_object object) {
  struct context *context = context_current();
  cl_object list = lists_resolve(context, send_touch(context, object), false);
  ecl_return1(context->env, list);
}

void lists_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%RESOLVE-SPINE", resolve_spine, 1)};
  lisp_define(primitives, HOST_COUNT(primitives));
}

/* Heap continuations: pushing steps during a suspension, and the driver that
 * resumes them one at a time.  The protocol is described in language.h. */
#include "language/language.h"

enum {
  /* Enough that ordinary recursion seldom suspends, and little enough that
   * many machines fit on one thread when Lisp and Act 1 call each other. */
  STACK_BYTES = 32 * 1024,
  /* Endless recursion ends here, at about half a gigabyte. */
  STEP_LIMIT = 10 * 1000 * 1000
};

static void set_stack_floor(struct machine *m) {
  m->stack_floor = (uintptr_t)__builtin_frame_address(0) - STACK_BYTES;
}

void machine_start(struct machine *m, bool is_process) {
  struct context *context = context_current();
  context_check_stack(context);
  *m = (struct machine){.context = context,
                        .action = ECL_NIL,
                        .state = ECL_NIL,
                        .is_process = is_process,
                        .is_eager = !Null(dynamic_value(context->env, SYMBOL(EAGER)))};
  set_stack_floor(m);
}

/* Most calls from Lisp never suspend, and so never pay for the driver's
 * handlers and CATCH. */
cl_object machine_finish(struct machine *m, cl_object value) {
  if (value == SUSPENDED) {
    value = CALL_LISP(DRIVE, 1, language_token(m));
  }
  ecl_return1(m->context->env, value);
}

cl_object *machine_push(struct machine *m, step_resumer resume, size_t count) {
  struct step *step = heap_allocate(m->context, sizeof *step + count * sizeof(cl_object));
  step->resume = resume;
  step->count = (uint32_t)count;
  if (m->innermost == NULL) {
    m->innermost = step;
  } else {
    m->outermost->next = step;
  }
  m->outermost = step;
  return step->saved;
}

cl_object machine_push2(struct machine *m, step_resumer resume, cl_object a, cl_object b) {
  cl_object *saved = machine_push(m, resume, 2);
  saved[0] = a;
  saved[1] = b;
  return SUSPENDED;
}

static cl_object resume_function(struct machine *m, struct step *step, cl_object value) {
  return cl_funcall(3, step->saved[0], language_token(m), value);
}

static cl_object resume_deferred_function(struct machine *m, struct step *step, cl_object value) {
  (void)value;
  return resume_function(m, step, step->saved[1]);
}

/* Calls a Lisp function with VALUE, now or when the suspension has ended. */
cl_object machine_then(struct machine *m, cl_object value, cl_object function) {
  if (value == SUSPENDED) {
    machine_push(m, resume_function, 1)[0] = function;
    return SUSPENDED;
  }
  if (machine_is_deep(m)) {
    return machine_push2(m, resume_deferred_function, function, value);
  }
  return cl_funcall(3, function, language_token(m), value);
}

/* Puts the steps of the finished suspension in front of the heap continuation. */
static void adopt_steps(struct machine *m) {
  if (m->innermost == NULL) {
    return;
  }
  uint32_t depth = m->heap == NULL ? 0 : m->heap->depth;
  for (struct step *step = m->innermost; step != NULL; step = step->next) {
    depth++;
  }
  for (struct step *step = m->innermost; step != NULL; step = step->next) {
    step->depth = depth--;
  }
  m->outermost->next = m->heap;
  m->heap = m->innermost;
  m->innermost = m->outermost = NULL;
  if (m->heap->depth > STEP_LIMIT) {
    CALL_LISP(TOO_DEEP, 1, ecl_make_fixnum(STEP_LIMIT));
  }
}

/* Hands VALUE to the continuation, and returns what comes out of its far end,
 * or NIL if the machine has parked. */
cl_object machine_drive(struct machine *m, cl_object value) {
  set_stack_floor(m);
  for (;;) {
    if (value == SUSPENDED) {
      cl_object action = m->action;
      m->action = ECL_NIL;
      adopt_steps(m);
      if (m->awaited != NULL) {
        process_park(m);
        return ECL_NIL;
      }
      value = Null(action) ? ECL_NIL : cl_funcall(2, action, language_token(m));
    } else if (m->heap == NULL) {
      return value;
    } else {
      struct step *step = m->heap;
      m->heap = step->next;
      value = step->resume(m, step, value);
    }
  }
}

/* Replaces the whole continuation, forgetting any suspension cut short. */
void machine_install(struct machine *m, struct step *steps) {
  m->heap = steps;
  m->innermost = m->outermost = NULL;
  m->action = ECL_NIL;
  m->awaited = NULL;
}

static cl_object resume_guard(struct machine *m, struct step *step, cl_object value) {
  (void)m;
  (void)step;
  return value;
}

/* Call this only from a machine's `action`, when nothing of the continuation is on the stack. */
void machine_guard(struct machine *m, cl_object handler) {
  machine_push(m, resume_guard, 1)[0] = handler;
  adopt_steps(m);
}

struct step *machine_nearest_guard(const struct machine *m) {
  struct step *step = m->heap;
  while (step != NULL && step->resume != resume_guard) {
    step = step->next;
  }
  return step;
}

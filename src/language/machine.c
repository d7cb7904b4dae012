/* Heap continuations: pushing frames during a suspension, and the driver that
 * resumes them one at a time.  The protocol is described in language.h. */
#include "language/language.h"

enum {
  /* Enough that ordinary recursion seldom suspends, and little enough that
   * many machines fit on one thread when Lisp and Act 1 call each other. */
  STACK_BYTES = 32 * 1024,
  /* Endless recursion ends here, at about half a gigabyte. */
  FRAME_LIMIT = 10 * 1000 * 1000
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
                        .is_eager = !Null(ECL_SYM_VAL(context->env, SYMBOL(EAGER)))};
  set_stack_floor(m);
}

/* Most calls from Lisp never suspend, and so never pay for the driver's
 * handlers and catch frames. */
cl_object machine_finish(struct machine *m, cl_object value) {
  if (value == SUSPENDED) {
    value = CALL_LISP(DRIVE, 1, language_token(m));
  }
  ecl_return1(m->context->env, value);
}

cl_object *machine_push(struct machine *m, frame_resumer resume, size_t count) {
  struct heap_frame *frame = heap_allocate(m->context, sizeof *frame + count * sizeof(cl_object));
  frame->resume = resume;
  frame->count = (uint32_t)count;
  if (m->innermost == NULL) {
    m->innermost = frame;
  } else {
    m->outermost->next = frame;
  }
  m->outermost = frame;
  return frame->saved;
}

cl_object machine_push2(struct machine *m, frame_resumer resume, cl_object a, cl_object b) {
  cl_object *saved = machine_push(m, resume, 2);
  saved[0] = a;
  saved[1] = b;
  return SUSPENDED;
}

static cl_object resume_function(struct machine *m, struct heap_frame *frame, cl_object value) {
  return cl_funcall(3, frame->saved[0], language_token(m), value);
}

static cl_object resume_deferred_function(struct machine *m, struct heap_frame *frame,
                                          cl_object value) {
  (void)value;
  return resume_function(m, frame, frame->saved[1]);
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

/* Puts the frames of the finished suspension in front of the heap continuation. */
static void adopt_frames(struct machine *m) {
  if (m->innermost == NULL) {
    return;
  }
  uint32_t depth = m->heap == NULL ? 0 : m->heap->depth;
  for (struct heap_frame *frame = m->innermost; frame != NULL; frame = frame->next) {
    depth++;
  }
  for (struct heap_frame *frame = m->innermost; frame != NULL; frame = frame->next) {
    frame->depth = depth--;
  }
  m->outermost->next = m->heap;
  m->heap = m->innermost;
  m->innermost = m->outermost = NULL;
  if (m->heap->depth > FRAME_LIMIT) {
    CALL_LISP(TOO_DEEP, 1, ecl_make_fixnum(FRAME_LIMIT));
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
      adopt_frames(m);
      if (m->awaited != NULL) {
        process_park(m);
        return ECL_NIL;
      }
      value = Null(action) ? ECL_NIL : cl_funcall(2, action, language_token(m));
    } else if (m->heap == NULL) {
      return value;
    } else {
      struct heap_frame *frame = m->heap;
      m->heap = frame->next;
      value = frame->resume(m, frame, value);
    }
  }
}

/* Replaces the whole continuation, forgetting any suspension cut short. */
void machine_install(struct machine *m, struct heap_frame *frames) {
  m->heap = frames;
  m->innermost = m->outermost = NULL;
  m->action = ECL_NIL;
  m->awaited = NULL;
}

static cl_object resume_guard(struct machine *m, struct heap_frame *frame, cl_object value) {
  (void)m;
  (void)frame;
  return value;
}

/* Only an action may call this: nothing of the continuation is then on the stack. */
void machine_guard(struct machine *m, cl_object handler) {
  machine_push(m, resume_guard, 1)[0] = handler;
  adopt_frames(m);
}

struct heap_frame *machine_nearest_guard(const struct machine *m) {
  struct heap_frame *frame = m->heap;
  while (frame != NULL && frame->resume != resume_guard) {
    frame = frame->next;
  }
  return frame;
}

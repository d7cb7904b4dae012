/* The delegated message gets a frame of its own, which takes the turn, letter and customer from
 * OUTER, the delegating handler's. OUTER is NULL when a closure delegates after that has returned.
 */
#include "object/delegate.h"

#include "object/send.h"

static void open_frame(struct frame *frame, const struct frame *outer, cl_object self,
                       const struct method *method, struct message message) {
  send_open_frame(frame, self, message);
  if (outer != NULL) {
    frame->customer = outer->customer;
    frame->turn = outer->turn;
    frame->letter = outer->letter;
  }
  frame->from_inside = method->is_private;
}

static cl_object finish(struct context *context, struct frame *frame, struct frame *outer,
                        cl_object result) {
  if (outer != NULL) {
    outer->built_in_replied = frame->built_in_replied;
    /* The asker waits for a taken customer. To wait here could keep a serializer from the message
     * that brings the answer. */
    outer->customer = frame->customer;
    frame->customer = OBJNULL;
  }
  return send_finish(context, frame, result);
}

cl_object act1_lisp_delegate(cl_narg narg, cl_object self, cl_object holder, cl_object method,
                             cl_object selector, ...) {
  LISP_REST_ARGUMENTS("%DELEGATE", narg, selector, 4)
  struct context *context = context_current();
  context_check_stack(context);
  const struct method *current = (const struct method *)method;
  struct frame *outer = send_frame_of(context, self);
  struct frame frame;
  open_frame(&frame, outer, self, current, (struct message){selector, argc, argv});
  return finish(context, &frame, outer, send_try(context, &frame, holder, current->next));
}

static cl_object delegate_to(cl_narg narg, cl_object self, cl_object proxy, cl_object method,
                             cl_object selector, ...) {
  LISP_REST_ARGUMENTS("%DELEGATE-TO", narg, selector, 4)
  struct context *context = context_current();
  context_check_stack(context);
  proxy = send_touch(context, proxy);
  /* A serializer has a turn and customers of its own. */
  struct frame *outer = actor_kind(proxy) <= ACTOR_PLAIN ? send_frame_of(context, self) : NULL;
  struct frame frame;
  open_frame(&frame, outer, self, (const struct method *)method,
             (struct message){selector, argc, argv});
  if (LOAD_RELAXED(&context->careful)) {
    send_hooks.note_delegation(context, &frame, proxy);
  }
  return finish(context, &frame, outer, send_offer(context, &frame, proxy));
}

void delegate_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT_VARIADIC("%DELEGATE", act1_lisp_delegate, 4),
      LISP_VARIADIC("%DELEGATE-TO", delegate_to, 4),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

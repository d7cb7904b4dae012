/* Sending a message on the sender's stack. */
#ifndef ACT1_OBJECT_SEND_H
#define ACT1_OBJECT_SEND_H

#include "host/history.h"
#include "object/actor.h"
#include "object/method.h"

/* Alternations between a forwarder and a future, in one send. More than this is a cycle. */
enum { SEND_FORWARDING_LIMIT = 1 << 22 };

struct message {
  cl_object selector;
  size_t argc;
  const cl_object *argv;
};

/* A frame is one message being handled. While a Lisp handler runs, its frame is in ECL's invocation
 * history, which ECL unwinds for us and which gives backtraces their sends. */
struct frame {
  history_entry history;
  cl_object self;
  struct message message; /* the selector is OBJNULL in the frame that begins an activity */
  cl_object customer;     /* once a handler has taken it, or OBJNULL */
  struct turn *turn;      /* of the serializer that is held for this message, or NULL */
  struct letter *letter;  /* when the message was not asked but queued, or NULL */
  bool from_inside;       /* queued by one of the target's own handlers */
  bool without_defaults;  /* offered to a shared proxy, which must not answer for OBJECT */
  bool own_only;          /* from a stranger: only handlers that the user wrote may take it */
  bool impatient;         /* a busy serializer must return SEND_WAS_BUSY rather than wait */
  bool built_in_replied;  /* the last method to run was a getter or not the user's */
};

/* What the concurrent layers supply, since it may not call them. */
extern struct send_hooks {
  /* Offers the frame's message to a serializer or relay; returns as send_offer does. */
  cl_object (*offer[ACTOR_KIND_COUNT])(struct context *, struct frame *, cl_object target);
  cl_object (*touch)(struct context *, cl_object future);
  cl_object (*await_customer)(struct context *, struct frame *);
  /* An ask while context->careful: checks the sponsor and deadline, then calls send_unchecked. */
  cl_object (*ask_carefully)(struct context *, cl_object target, struct message);
  /* Those checks alone, for a send of any KIND (a keyword) from SENDER, which may be OBJNULL. */
  void (*charge)(struct context *, cl_object kind, cl_object sender, cl_object target,
                 struct message);
  void (*safe_point)(struct context *);
  /* While context->careful: the frame's message has reached a handler of PROXY, a name or actor. */
  void (*note_delegation)(struct context *, const struct frame *, cl_object proxy);
  /* While send_any_traced: in place of send_try. */
  cl_object (*try_traced)(struct context *, struct frame *, cl_object holder,
                          const struct method *);
  /* A new serializer like MODEL, round BEHAVIOR. */
  cl_object (*serialize_like)(struct context *, cl_object model, cl_object behavior);
  /* Calls FUNCTION on what is behind a serializer, in its turn. */
  cl_object (*call_in_turn)(struct context *, cl_object serializer, cl_object function);
} send_hooks;

/* Offering a message to an actor gives a *result*: the reply, or one of these three. Only this file
 * tests for them. Everything else asks send_outcome. */
#define SEND_NOT_TAKEN OBJNULL
#define SEND_WAS_BUSY ECL_UNBOUND
/* The symbol that a Lisp handler returns in place of a reply. As its only value, it rejects the
 * message. Followed by a target and a message, it asks in tail position. */
extern cl_object send_exit;

enum send_outcome {
  SEND_REPLIED,            /* the result is the reply, whose other values are current */
  SEND_KEPT,               /* a handler took the customer, so the reply will come through that */
  SEND_PASSED_ON,          /* a handler asked in tail position; see send_read_tail */
  SEND_UNHANDLED,          /* no handler took the message */
  SEND_BUSY,               /* the frame is impatient, and the serializer was busy */
  SEND_KEPT_AND_PASSED_ON, /* the handler's mistake, which send_finish reports */
};

HOST_INLINE enum send_outcome send_outcome(const struct frame *frame, cl_object result) {
  if (HOST_UNLIKELY(frame->customer != OBJNULL)) {
    return result == send_exit ? SEND_KEPT_AND_PASSED_ON : SEND_KEPT;
  }
  return HOST_UNLIKELY(result == send_exit)                           ? SEND_PASSED_ON
         : HOST_UNLIKELY(result == SEND_NOT_TAKEN)                    ? SEND_UNHANDLED
         : HOST_UNLIKELY(frame->impatient && result == SEND_WAS_BUSY) ? SEND_BUSY
                                                                      : SEND_REPLIED;
}

/* Has one handler, which has just returned RESULT, left the message to the next? */
HOST_INLINE bool send_rejected(cl_env_ptr env, cl_object result) {
  return result == SEND_NOT_TAKEN || (result == send_exit && lisp_value_count(env) < 3);
}

/* Is any actor being traced? Sends then take no short cut. */
extern atomic_bool send_any_traced;

/* What the history gives as the function of a frame. */
extern cl_object send_marker;

void send_init(void);

cl_object send_ask(struct context *context, cl_object target, struct message message);
cl_object send_unchecked(struct context *context, cl_object target, struct message message);

/* Offers the frame's message to TARGET, which becomes `self` unless the frame already has one.
 * Returns a result for send_outcome or send_finish. */
cl_object send_offer(struct context *context, struct frame *frame, cl_object target);

/* Turns what send_offer returned into the reply: waits for a taken customer, makes the tail ask,
 * or signals NOT-UNDERSTOOD. */
cl_object send_finish(struct context *context, struct frame *frame, cl_object result);

/* The target of the tail ask whose values are current. Its message is copied into BUFFER. */
struct tail_buffer {
  cl_object argv[ECL_MULTIPLE_VALUES_LIMIT];
};
cl_object send_read_tail(struct context *context, struct tail_buffer *buffer,
                         struct message *message);

/* The methods of HOLDER, a plain actor or a Lisp object, for a message; NULL if there are none. One
 * that uses acquaintances may run only after actor_update. */
const struct method *send_methods(struct context *context, cl_object holder, cl_object selector,
                                  size_t argc);

/* The innermost frame at or outside HISTORY, or NULL. */
HOST_INLINE struct frame *send_innermost_frame(history_entry *history) {
  while (history != NULL && history_function(history) != send_marker) {
    history = history_outer(history);
  }
  return (struct frame *)history;
}

/* The innermost frame of this activity in which SELF is handling a message, or NULL. With SELF NIL,
 * the innermost of any actor. */
struct frame *send_frame_of(struct context *context, cl_object self);

/* Likewise, but signals that FORM is out of place if there is none. */
struct frame *send_running_frame(struct context *context, cl_object self, cl_object form);

/* The actor whose handler is running, or OBJNULL. */
HOST_INLINE cl_object send_sender(struct context *context) {
  const struct frame *frame = send_innermost_frame(history_innermost(context->env));
  return frame != NULL ? frame->self : OBJNULL;
}

HOST_INLINE void send_push_frame(cl_env_ptr env, struct frame *frame) {
  history_push(env, &frame->history, send_marker);
}

HOST_INLINE void send_pop_frame(cl_env_ptr env, const struct frame *frame) {
  history_pop(env, &frame->history);
}

/* Readies a frame, all but its history. SELF may be OBJNULL. */
HOST_INLINE void send_open_frame(struct frame *frame, cl_object self, struct message message) {
  frame->self = self;
  frame->message = message;
  frame->customer = OBJNULL;
  frame->turn = NULL;
  frame->letter = NULL;
  frame->from_inside = frame->without_defaults = frame->own_only = false;
  frame->impatient = frame->built_in_replied = false;
}

/* Calls a METHOD_DIRECT or METHOD_CLOSURE. */
HOST_INLINE cl_object send_call(cl_env_ptr env, struct frame *frame, cl_object holder,
                                const struct method *method, size_t argc, const cl_object *argv) {
  cl_object self = frame->self;
  cl_object result = OBJNULL;
  send_push_frame(env, frame);
  if (HOST_LIKELY(method->kind == METHOD_DIRECT)) {
    cl_objectfn_fixed entry = method->entry;
    result = argc == 0   ? entry(self, holder, method)
             : argc == 1 ? entry(self, holder, method, argv[0])
             : argc == 2 ? entry(self, holder, method, argv[0], argv[1])
             : argc == 3 ? entry(self, holder, method, argv[0], argv[1], argv[2])
                         : entry(self, holder, method, argv[0], argv[1], argv[2], argv[3]);
  } else {
    cl_objectfn entry = ecl_function_dispatch(env, method->function);
    result = argc == 0   ? entry(3, self, holder, method)
             : argc == 1 ? entry(4, self, holder, method, argv[0])
             : argc == 2 ? entry(5, self, holder, method, argv[0], argv[1])
             : argc == 3 ? entry(6, self, holder, method, argv[0], argv[1], argv[2])
                         : entry(7, self, holder, method, argv[0], argv[1], argv[2], argv[3]);
  }
  send_pop_frame(env, frame);
  return result;
}

/* Tries METHOD and those after it; returns as send_offer does. */
cl_object send_try(struct context *context, struct frame *frame, cl_object holder,
                   const struct method *method);

/* send_offer for a frame that has its self, with the commonest case in line. */
HOST_INLINE cl_object send_offer_quickly(struct context *context, struct frame *frame,
                                         cl_object holder, struct message message) {
  if (HOST_LIKELY(actor_kind(holder) == ACTOR_PLAIN && !LOAD_RELAXED(&context->careful) &&
                  !LOAD_RELAXED(&send_any_traced))) {
    const struct method *method =
        method_cached(instance_layout(holder), message.selector, message.argc);
    if (HOST_LIKELY(method != NULL && method->kind <= METHOD_CLOSURE && !method->is_built_in)) {
      cl_object result = send_call(context->env, frame, holder, method, message.argc, message.argv);
      return HOST_UNLIKELY(send_rejected(context->env, result))
                 ? send_try(context, frame, holder, method->next)
                 : result;
    }
  }
  return send_offer(context, frame, holder);
}

HOST_INLINE void send_check_length(size_t argc) {
  if (HOST_UNLIKELY(argc > LISP_ARGUMENT_LIMIT)) {
    lisp_limit("A message may have at most ~D arguments.", 1, ecl_make_fixnum(LISP_ARGUMENT_LIMIT));
  }
}

HOST_INLINE cl_object send_touch(struct context *context, cl_object object) {
  return actor_kind(object) == ACTOR_FUTURE ? send_hooks.touch(context, object) : object;
}

HOST_INLINE void send_safe_point(struct context *context) {
  context_check_stack(context);
  if (HOST_UNLIKELY(LOAD_RELAXED(&context->careful))) {
    send_hooks.safe_point(context);
  }
}

HOST_INLINE cl_object send_with(struct context *context, cl_object target, cl_object selector,
                                cl_object argument) {
  return send_ask(context, target, (struct message){selector, 1, &argument});
}

HOST_INLINE cl_object send_bare(struct context *context, cl_object target, cl_object selector) {
  return send_ask(context, target, (struct message){selector, 0, NULL});
}

#endif

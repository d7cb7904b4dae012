/* Scripts: the handlers and acquaintances that one DEFACTOR or EXTEND declares.
 *
 * A definition never changes. Redefinition gives the script a new one and then advances
 * script_epoch, which puts every layout and method cache out of date. */
#ifndef ACT1_OBJECT_SCRIPT_H
#define ACT1_OBJECT_SCRIPT_H

#include "host/context.h"
#include "host/lisp.h"

struct frame;
struct message;
struct method;

/* A handler in C. Returns the reply, with the count of values set, or SEND_NOT_TAKEN. */
typedef cl_object (*native_handler)(struct context *context, struct frame *frame, cl_object holder,
                                    const struct method *method);

#define HANDLER_ANY_COUNT UINT32_MAX

/* How a handler gives its reply, as far as its text shows. */
enum handler_answering {
  HANDLER_RETURNS,
  HANDLER_ANSWERS_LAST,  /* it may answer its customer or ask in tail position, as its last act */
  HANDLER_ANSWERS_EARLY, /* it may reply, or let in the next message, and then go on */
};

struct handler {
  /* One of these two is set. The function takes self, the holder, the method, the selector if the
   * handler has none of its own, and the message's arguments. */
  cl_object function;
  native_handler native;
  const void *data; /* for the native handler */

  cl_object selector; /* a symbol, or OBJNULL when the pattern itself decides */
  uint32_t least_arguments, most_arguments;
  cl_object pattern;   /* as written; NIL for a native handler */
  cl_object variables; /* the keywords of the acquaintances that the function uses, by index */
  bool is_private;
  uint8_t answering; /* a handler_answering */
  bool was_added;    /* by DEFHANDLER, so it outlives a redefinition */
};

/* What a copy of an actor does with an acquaintance's value. */
enum member_copying {
  MEMBER_UNSAID, /* as a proxy that declares it says; if none does, share it */
  MEMBER_SHARED, /* :COPY NIL */
  MEMBER_COPIED, /* :COPY T */
};

struct member {
  cl_object name;  /* a keyword */
  cl_object value; /* initial; if it is to be copied, no actor holds this very object */
  cl_object form;  /* that gave the value */
  bool is_private;
  enum member_copying copying;
};

struct definition {
  struct layout *base; /* the proxy's layout; NULL when the script stands on nothing */
  size_t handler_count, member_count;
  const struct handler *handlers;
  const struct member *members;
};

struct script {
  _Atomic(const struct definition *) definition;
  cl_object name;      /* a symbol; NIL when anonymous */
  cl_object prototype; /* the actor of that name, or OBJNULL */
  cl_object class;     /* the class, if this is a Lisp type's script, or OBJNULL */
};

/* The argument of an :EXTEND message. */
struct extension {
  lisp_opaque header;
  struct definition definition;
  struct script *script; /* the last one made from it */
};

extern atomic_uint script_epoch;
extern atomic_bool script_any_private; /* some handler, somewhere, is private */

HOST_INLINE const struct definition *script_definition(const struct script *script) {
  return LOAD_ACQUIRE(&script->definition); /* pairs with the store of a new definition */
}

/* Takes the handlers and acquaintances of MODEL, which may be NULL, and stands on BASE. */
struct script *script_make(struct context *context, const struct definition *model,
                           struct layout *base);

/* A handler in C, for the keyword named SELECTOR. */
HOST_INLINE struct handler script_native(const char *selector, uint32_t least, uint32_t most,
                                         native_handler native) {
  return (struct handler){.native = native,
                          .selector = ecl_make_keyword(selector),
                          .least_arguments = least,
                          .most_arguments = most,
                          .pattern = ECL_NIL,
                          .variables = ECL_NIL};
}

/* Replaces the handler with an equivalent pattern, or adds this one in front. */
void script_add_handler(struct context *context, struct script *script, struct handler handler);
void script_add_natives(struct context *context, struct script *script,
                        const struct handler *handlers, size_t count);
void script_redefine(struct context *context, struct script *script,
                     const struct definition *definition);
void script_rebase(struct context *context, struct script *script, struct layout *base);

/* From the lists that the macros build: see lisp/core/handlers.lisp. */
struct handler script_parse_handler(cl_object description);
struct extension *script_parse_extension(struct context *context, cl_object members,
                                         cl_object handlers);
struct extension *script_extension(cl_object object);

#endif

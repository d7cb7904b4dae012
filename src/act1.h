/* Act 1 for C programs that embed ECL. Build with `pkg-config --cflags --libs act1`.
 *
 * Values are ECL's own cl_objects, so all of <ecl/ecl.h> applies to them. The collector sees the
 * stacks of threads that have entered Lisp. It does not see statics or malloc's memory: give such a
 * place to ecl_register_root.
 *
 * No function here unwinds its caller: a Lisp error comes back as a value. Text is UTF-8. Names
 * and selectors are folded to upper case, as Lisp reads them, and a leading colon is optional. */
#ifndef ACT1_H
#define ACT1_H

#include <ecl/ecl.h>
#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

typedef struct act1_result {
  cl_object value; /* ECL_NIL after an error */
  cl_object error; /* NULL, or the condition; ECL_T if the thread cannot run Lisp */
} act1_result;

/* ---- Starting and stopping ---- */

/* Boots ECL, unless that is done, and loads Act 1. ARGV may be NULL, and must otherwise last. */
act1_result act1_start(int argc, char **argv);

/* Ends the pool as SHUTDOWN does, then ECL, for good. Call it on the thread that booted ECL. */
void act1_stop(void);

/* Any other thread that C made brackets its use of Lisp with these. They nest. The first returns 0
 * on success, and -1 if Act 1 is not running. */
int act1_enter_thread(void);
void act1_leave_thread(void);

/* ---- Values ---- */

/* Evaluates the forms in SOURCE, in package ACT1-USER, and returns the last value. */
act1_result act1_eval(const char *source);

/* A Lisp string; ECL_NIL for NULL. */
cl_object act1_string(const char *text);
cl_object act1_keyword(const char *name);

/* What PRINC prints for VALUE, which for a condition is its message. The caller frees it. NULL if
 * printing fails. */
char *act1_text(cl_object value);

act1_result act1_ok(cl_object value);

/* An ACTOR-ERROR whose message is made as by printf. */
act1_result act1_fail(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* ---- Sending: as the Lisp functions of these names. ARGV may be NULL if ARGC is 0. ---- */

act1_result act1_ask(cl_object target, const char *selector, size_t argc, const cl_object *argv);
act1_result act1_tell(cl_object target, const char *selector, size_t argc, const cl_object *argv);
act1_result act1_request(cl_object target, const char *selector, size_t argc,
                         const cl_object *argv);

/* A future for FUNCTION's result. It may be stopped once it is unreachable. DATA must last until
 * the future has been touched. */
act1_result act1_hurry(act1_result (*function)(void *data), void *data);
act1_result act1_touch(cl_object value);
act1_result act1_one_at_a_time(cl_object actor);

/* ---- Scripts written in C ---- */

/* Valid until its handler returns. */
typedef struct act1_message {
  cl_object self;
  size_t argc;
  const cl_object *argv;
  void *data; /* the script's */
} act1_message;

#define ACT1_ANY_COUNT (-1)

typedef struct act1_handler {
  const char *selector;
  int argc; /* or ACT1_ANY_COUNT */
  /* Returns the reply, or an error, which is signalled in the asker. */
  act1_result (*function)(const act1_message *message);
} act1_handler;

typedef struct act1_acquaintance {
  const char *name;
  cl_object value; /* initial; NULL means NIL */
} act1_acquaintance;

typedef struct act1_script {
  const char *name;                       /* interned in ACT1-USER; NULL for an anonymous actor */
  cl_object proxy;                        /* NULL means OBJECT */
  const act1_acquaintance *acquaintances; /* NULL, or an array that ends with a NULL name */
  const act1_handler *handlers;           /* NULL, or an array that ends with a NULL selector */
  void *data;
} act1_script;

/* As DEFACTOR, or without a name as EXTEND. Returns the actor. The description is copied. */
act1_result act1_define(const act1_script *script);

/* In a handler: the place of its script's INDEXth acquaintance, or NULL if there is none such. Do
 * not keep it across a call into Lisp. */
cl_object *act1_state(const act1_message *message, size_t index);

/* In a handler: passes the message on to the proxy, and returns the reply. */
act1_result act1_delegate(const act1_message *message);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif

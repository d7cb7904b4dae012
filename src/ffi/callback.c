/* C function pointers that ask an actor.
 *
 * C may keep such a pointer where the collector cannot see it, so a callback lives until it is
 * freed. One that fails returns zero to C. */
#include <pthread.h>
#include <stdlib.h>

#include "ffi/barrier.h"
#include "ffi/foreign.h"
#include "ffi/types.h"
#include "ffi/visitor.h"
#include "host/lisp.h"
#include "waiting/job.h"

struct callback {
  lisp_opaque header; /* `data` is the code, or NULL once freed */
  cl_object actor, selector;
  struct signature *signature;
  _Atomic(ffi_closure *) closure;
  struct callback **root; /* uncollectable, and points here */
};

struct invocation {
  const struct callback *callback;
  void **arguments;
  union cvalue result;
};

/* Holds the last string that a callback returned on each thread. */
static pthread_key_t returned_string;

static char *keep_string(const char *text) {
  char *copy = strdup(text);
  if (copy == NULL) {
    lisp_limit("There is no memory for the string that a callback returned.", 0);
  }
  free(pthread_getspecific(returned_string));
  pthread_setspecific(returned_string, copy);
  return copy;
}

static void ask_actor(void *data) {
  struct invocation *invocation = data;
  const struct callback *callback = invocation->callback;
  const struct signature *signature = callback->signature;
  size_t argc = signature->cif.nargs;
  cl_object argv[argc + 1];
  for (size_t index = 0; index < argc; index++) {
    const struct ctype *type = signature->arguments[index];
    argv[index] = ctype_load(type, invocation->arguments[index], type->size);
  }
  cl_object reply = send_ask(context_current(), callback->actor,
                             (struct message){callback->selector, argc, argv});
  union cvalue result = {.pointer = NULL};
  ctype_store(signature->result, reply, &result, ctype_result_size(signature->result));
  if (signature->result->kind == CTYPE_STRING && result.pointer != NULL) {
    result.pointer = keep_string(result.pointer);
  }
  invocation->result = result;
}

static void ask_in_activity(struct thread *thread, void *invocation) {
  (void)thread;
  ask_actor(invocation);
}

/* With no Lisp caller to receive an error, the callback is like a message that was told. */
static void ask_alone(void *invocation) {
  struct thread *thread = thread_current();
  dynamic_defer_interrupts(thread_env(thread));
  job_run(thread, activity_task_terms(thread->scope.sponsor, floats_current(thread_env(thread))),
          ask_in_activity, invocation);
  dynamic_allow_interrupts(thread_env(thread));
}

static void on_call(ffi_cif *cif, void *result, void **arguments, void *data) {
  (void)cif;
  struct invocation invocation;
  memset(&invocation, 0, sizeof invocation);
  invocation.callback = data;
  invocation.arguments = arguments;
  size_t size = ctype_result_size(invocation.callback->signature->result);
  if (barrier_has_caller()) {
    barrier_call_lisp(ask_actor, &invocation);
  } else if (visitor_enter()) {
    barrier_call_lisp(ask_alone, &invocation);
    visitor_leave();
  }
  memcpy(result, &invocation.result, size);
}

static cl_object make_callback(cl_object actor, cl_object selector, cl_object result,
                               cl_object arguments) {
  struct callback *callback = ecl_alloc(sizeof *callback);
  callback->actor = actor;
  callback->selector = selector;
  callback->signature = ctype_signature(result, arguments);
  if (callback->signature->is_variadic) {
    lisp_fail("A callback cannot take &REST arguments.", 0);
  }
  visitor_prepare();
  void *code = NULL;
  ffi_closure *closure = ffi_closure_alloc(sizeof *closure, &code);
  if (closure == NULL ||
      ffi_prep_closure_loc(closure, &callback->signature->cif, on_call, callback, code) != FFI_OK) {
    lisp_limit("The system has no executable memory for another callback.", 0);
  }
  callback->closure = closure;
  callback->root = ecl_alloc_uncollectable(sizeof *callback->root);
  *callback->root = callback;
  lisp_make_opaque(&callback->header, LISP_SYMBOL("FOREIGN-CALLBACK"), code);
  ecl_return1(ecl_process_env(), (cl_object)callback);
}

static cl_object free_callback(cl_object object) {
  if (!lisp_is_opaque(object, LISP_SYMBOL("FOREIGN-CALLBACK"))) {
    lisp_wrong_type(object, lisp_opaque_type(), "a pointer made by FOREIGN-CALLBACK");
  }
  struct callback *callback = (struct callback *)object;
  ffi_closure *closure = atomic_exchange(&callback->closure, NULL);
  if (closure != NULL) {
    lisp_make_opaque(&callback->header, LISP_SYMBOL("FOREIGN-CALLBACK"), NULL);
    ffi_closure_free(closure);
    ecl_free_uncollectable(callback->root);
  }
  ecl_return1(ecl_process_env(), ECL_NIL);
}

void callback_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%MAKE-CALLBACK", make_callback, 4),
      LISP_FIXED("%FREE-CALLBACK", free_callback, 1),
  };
  pthread_key_create(&returned_string, free);
  lisp_define(primitives, HOST_COUNT(primitives));
}

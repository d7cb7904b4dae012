/* Results, errors and text, for act1.h. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "api/api.h"
#include "ffi/barrier.h"
#include "host/data.h"
#include "host/import.h"
#include "host/lisp.h"
#include "text/utf8.h"

static atomic_bool is_loaded;

void api_init(void) {
  STORE_RELEASE(&is_loaded, true); /* pairs with the acquire in api_try */
}

struct trial {
  cl_object (*body)(const void *);
  const void *data;
  cl_object value;
};

static void run_trial(void *data) {
  struct trial *trial = data;
  trial->value = trial->body(trial->data);
}

act1_result api_try(cl_object (*body)(const void *data), const void *data) {
  if (!LOAD_ACQUIRE(&is_loaded) || !import_is_lisp_thread()) {
    return (act1_result){ECL_NIL, ECL_T};
  }
  struct trial trial = {body, data, ECL_NIL};
  cl_object error = barrier_try_lisp(run_trial, &trial);
  if (error == ECL_NIL) {
    error = lisp_condition(LISP_SYMBOL("ACTOR-ERROR"),
                           "Lisp is leaving this call by a throw or a quit. Return from it.", 0);
  }
  return (act1_result){trial.value, error};
}

cl_object api_unwrap(act1_result result) {
  if (result.error != NULL) {
    if (cl_typep(2, result.error, LISP_STANDARD("CONDITION")) == ECL_NIL) {
      lisp_fail("C code failed with ~S.", 1, result.error);
    }
    lisp_signal(result.error);
  }
  ecl_return1(ecl_process_env(), result.value != NULL ? result.value : ECL_NIL);
}

static void check_pointer(const void *pointer, const char *what) {
  if (pointer == NULL) {
    lisp_fail("C code gave a null pointer for ~A.", 1, utf8_decode(what));
  }
}

cl_object api_object(cl_object object, const char *what) {
  check_pointer(object, what);
  return object;
}

cl_object api_name(const char *name, const char *what) {
  check_pointer(name, what);
  return cl_string_upcase(1, utf8_decode(name + (*name == ':')));
}

cl_object api_keyword(const char *name, const char *what) {
  return cl_intern(2, api_name(name, what), data_keyword_package());
}

static cl_object make_string(const void *text) {
  return text != NULL ? utf8_decode(text) : ECL_NIL;
}

cl_object act1_string(const char *text) {
  return api_try(make_string, text).value;
}

static cl_object make_keyword(const void *name) {
  return api_keyword(name, "a keyword");
}

cl_object act1_keyword(const char *name) {
  return api_try(make_keyword, name).value;
}

static cl_object evaluate(const void *source) {
  check_pointer(source, "the source");
  return cl_funcall(2, LISP_SYMBOL("EVALUATE-FOR-C"), utf8_decode(source));
}

act1_result act1_eval(const char *source) {
  return api_try(evaluate, source);
}

static cl_object print_value(const void *value) {
  cl_object string =
      cl_funcall(2, LISP_SYMBOL("PRINT-FOR-C"), api_object((cl_object)value, "the value"));
  const char *text = utf8_encode(string);
  return text != NULL ? ecl_make_constant_base_string(text, -1) : ECL_NIL;
}

char *act1_text(cl_object value) {
  act1_result result = api_try(print_value, value);
  if (result.error == ECL_T) {
    return strdup("This thread cannot run Lisp. Call act1_start, or act1_enter_thread, first.");
  }
  return result.value != ECL_NIL ? strdup((const char *)data_octets(result.value)) : NULL;
}

act1_result act1_ok(cl_object value) {
  return (act1_result){value, NULL};
}

static cl_object make_error(const void *message) {
  check_pointer(message, "the message of an error");
  return lisp_condition(LISP_SYMBOL("ACTOR-ERROR"), "~A", 1, utf8_decode(message));
}

act1_result act1_fail(const char *format, ...) {
  char *message = NULL;
  va_list arguments;
  va_start(arguments, format);
  if (format != NULL && vasprintf(&message, format, arguments) < 0) {
    message = NULL;
  }
  va_end(arguments);
  act1_result made = api_try(make_error, message);
  free(message);
  return (act1_result){ECL_NIL, made.error != NULL ? made.error : made.value};
}

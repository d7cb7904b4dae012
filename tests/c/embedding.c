/* act1.h, from a program that embeds ECL. The tests run in order, in one process. */
#include <act1.h>
#include <fenv.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { THREADS = 4, TELLS = 500 };

/* cmocka takes over the signals of faults round each test, and ECL needs these two. */
static struct sigaction on_arithmetic, on_access;

#define TEST(name)                                                                                 \
  static void name##_body(void);                                                                   \
  static void name(void **state) {                                                                 \
    (void)state;                                                                                   \
    sigaction(SIGFPE, &on_arithmetic, NULL);                                                       \
    sigaction(SIGSEGV, &on_access, NULL);                                                          \
    name##_body();                                                                                 \
  }                                                                                                \
  static void name##_body(void)

static void assert_text(cl_object value, const char *expected) {
  char *text = act1_text(value);
  assert_non_null(text);
  if (strstr(text, expected) == NULL) {
    fail_msg("\"%s\" lacks \"%s\"", text, expected);
  }
  free(text);
}

static cl_object value_of(act1_result result) {
  if (result.error != NULL) {
    fail_msg("%s", act1_text(result.error));
  }
  return result.value;
}

static void assert_number(act1_result result, long expected) {
  assert_ptr_equal(value_of(result), ecl_make_fixnum(expected));
}

static void assert_error(act1_result result, const char *expected) {
  assert_non_null(result.error);
  assert_ptr_equal(result.value, ECL_NIL);
  assert_text(result.error, expected);
}

static act1_result add(const act1_message *message) {
  cl_object *count = act1_state(message, 0);
  return act1_ok(*count = ecl_make_fixnum(ecl_fixnum(*count) + *(int *)message->data));
}

static act1_result count_arguments(const act1_message *message) {
  return act1_state(message, 1) == NULL ? act1_ok(ecl_make_fixnum(message->argc))
                                        : act1_fail("There is a second acquaintance.");
}

static act1_result refuse(const act1_message *message) {
  return act1_fail("No ~a for %d.", (int)message->argc);
}

static int handlers_finished;

static act1_result call_back(const act1_message *message) {
  act1_result result = act1_ask(message->argv[0], "call", 0, NULL);
  handlers_finished++;
  return result;
}

static act1_result add_twice(const act1_message *message) {
  act1_result first = act1_delegate(message);
  return first.error != NULL ? first : act1_delegate(message);
}

static cl_object define_counter(int *step) {
  act1_acquaintance acquaintances[] = {{"count", ecl_make_fixnum(0)}, {NULL, NULL}};
  act1_handler handlers[] = {{":add", 0, add},
                             {"arguments", ACT1_ANY_COUNT, count_arguments},
                             {"refuse", 0, refuse},
                             {"call-back", 1, call_back},
                             {NULL, 0, NULL}};
  return value_of(act1_define(&(act1_script){"counter", NULL, acquaintances, handlers, step}));
}

static int one = 1;

static cl_object new_counter(void) {
  return value_of(act1_ask(define_counter(&one), "create", 0, NULL));
}

TEST(a_call_before_the_start_is_an_error) {
  assert_error(act1_eval("1"), "act1_start");
  assert_int_equal(act1_enter_thread(), -1);
}

TEST(starting_twice_is_harmless) {
  value_of(act1_start(0, NULL));
  sigaction(SIGFPE, NULL, &on_arithmetic);
  sigaction(SIGSEGV, NULL, &on_access);
  value_of(act1_eval("(defvar *kept* 7)"));
  value_of(act1_start(0, NULL));
  assert_number(act1_eval("*kept*"), 7);
}

TEST(floating_point_traps_are_on_in_lisp_alone) {
  act1_result quotient = act1_eval("(/ 1d0 (read-from-string \"0d0\"))");
  assert_non_null(quotient.error);
  assert_text(cl_type_of(quotient.error), "DIVISION-BY-ZERO");
  assert_int_equal(fegetexcept(), 0);
}

TEST(text_is_utf_8) {
  assert_number(act1_ask(act1_string("h\xC3\xA9\xF0\x9F\x90\xA2"), "length", 0, NULL), 3);
  assert_text(value_of(act1_eval("(string (code-char 955))")), "\xCE\xBB");
  assert_ptr_equal(act1_keyword("abc"), value_of(act1_eval(":abc")));
}

TEST(errors_are_values) {
  cl_object nothing = NULL;
  assert_error(act1_eval("(error \"Boom.\")"), "Boom.");
  assert_error(act1_eval("(+ 1"), "");
  assert_error(act1_eval("(ext:quit 3)"), "quit");
  assert_error(act1_eval(NULL), "null pointer");
  assert_error(act1_ask(ecl_make_fixnum(1), "fly", 0, NULL), ":FLY");
  assert_error(act1_ask(NULL, "fly", 0, NULL), "the target");
  assert_error(act1_tell(ECL_T, NULL, 0, NULL), "the selector");
  assert_error(act1_ask(ECL_T, "x", 1, &nothing), "an argument");
  assert_error(act1_ask(ECL_T, "x", SIZE_MAX, NULL), "at most");
  assert_error(act1_hurry(NULL, NULL), "the function");
  assert_error(act1_touch(NULL), "the value");
  assert_error(act1_define(NULL), "the script");
  assert_error(act1_define(&(act1_script){.handlers = (act1_handler[]){{"x", 0, NULL}, {0}}}),
               "needs a function");
}

TEST(a_c_script_has_state_and_handlers) {
  cl_object counter = new_counter();
  cl_object many[100];
  for (size_t index = 0; index < 100; index++) {
    many[index] = ECL_T;
  }
  assert_number(act1_ask(counter, "add", 0, NULL), 1);
  assert_number(act1_ask(counter, "count", 0, NULL), 1);
  assert_number(act1_eval("(ask counter :count)"), 0);
  assert_number(act1_ask(counter, "arguments", 2, many), 2);
  assert_number(act1_ask(counter, "arguments", 100, many), 100);
  assert_error(act1_ask(counter, "add", 1, many), ":ADD");
  assert_error(act1_ask(counter, "refuse", 0, NULL), "No ~a for 0.");
  assert_number(act1_eval("(handler-case (ask counter :refuse) (actor-error () 9))"), 9);
}

TEST(redefinition_reaches_live_actors) {
  static int ten = 10;
  cl_object counter = new_counter();
  assert_number(act1_ask(counter, "add", 0, NULL), 1);
  define_counter(&ten);
  assert_number(act1_ask(counter, "add", 0, NULL), 11);
}

TEST(a_c_script_delegates) {
  act1_script script = {.proxy = new_counter(),
                        .handlers = (act1_handler[]){{"add", 0, add_twice}, {0}}};
  assert_number(act1_ask(value_of(act1_define(&script)), "add", 0, NULL), 2);
}

TEST(a_throw_waits_for_the_c_handler_to_return) {
  assert_number(act1_eval("(catch 'out (ask counter :call-back (lambda () (throw 'out 5))) 0)"), 5);
  assert_int_equal(handlers_finished, 1);
}

static act1_result halve(void *number) {
  return *(int *)number % 2 == 0 ? act1_ok(ecl_make_fixnum(*(int *)number / 2)) : act1_fail("Odd.");
}

TEST(futures_give_values_and_errors) {
  int even = 42;
  int odd = 3;
  assert_number(act1_touch(value_of(act1_hurry(halve, &even))), 21);
  assert_error(act1_touch(value_of(act1_hurry(halve, &odd))), "Odd.");
  assert_number(act1_touch(value_of(act1_request(new_counter(), "add", 0, NULL))), 1);
}

/* Returns NULL if all went as it should. */
static void *tell_many(void *counter) {
  if (act1_tell(counter, "add", 0, NULL).error != ECL_T || act1_enter_thread() != 0) {
    return counter;
  }
  int failures = 0;
  for (int count = 0; count < TELLS; count++) {
    failures += act1_tell(counter, "add", 0, NULL).error != NULL;
  }
  failures += act1_eval("(ext:gc)").error != NULL;
  act1_leave_thread();
  return failures == 0 ? NULL : counter;
}

TEST(threads_that_c_made_may_enter) {
  cl_object counter = value_of(act1_one_at_a_time(new_counter()));
  pthread_t threads[THREADS];
  for (int index = 0; index < THREADS; index++) {
    assert_int_equal(pthread_create(&threads[index], NULL, tell_many, counter), 0);
  }
  for (int index = 0; index < THREADS; index++) {
    void *failure = NULL;
    pthread_join(threads[index], &failure);
    assert_null(failure);
  }
  assert_number(act1_ask(counter, "count", 0, NULL), (long)THREADS * TELLS);
}

TEST(a_call_after_the_stop_is_an_error) {
  value_of(act1_eval("(spawn (pause 0.01))"));
  act1_stop();
  assert_ptr_equal(act1_eval("1").error, ECL_T);
  assert_ptr_equal(act1_start(0, NULL).error, ECL_T);
  act1_stop();
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_call_before_the_start_is_an_error),
      cmocka_unit_test(starting_twice_is_harmless),
      cmocka_unit_test(floating_point_traps_are_on_in_lisp_alone),
      cmocka_unit_test(text_is_utf_8),
      cmocka_unit_test(errors_are_values),
      cmocka_unit_test(a_c_script_has_state_and_handlers),
      cmocka_unit_test(redefinition_reaches_live_actors),
      cmocka_unit_test(a_c_script_delegates),
      cmocka_unit_test(a_throw_waits_for_the_c_handler_to_return),
      cmocka_unit_test(futures_give_values_and_errors),
      cmocka_unit_test(threads_that_c_made_may_enter),
      cmocka_unit_test(a_call_after_the_stop_is_an_error),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

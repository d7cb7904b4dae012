/* A C program that embeds ECL, writes a script in C, and talks to actors.
 *
 *   cc embed.c $(pkg-config --cflags --libs act1) -o embed && ./embed */
#include <act1.h>
#include <stdio.h>
#include <stdlib.h>

enum { BALANCE }; /* the account's acquaintances, in order */

static act1_result deposit(const act1_message *message) {
  cl_object amount = message->argv[0];
  if (!ECL_FIXNUMP(amount) || ecl_fixnum(amount) <= 0) {
    return act1_fail("A deposit must be a positive integer.");
  }
  act1_result sum = act1_ask(*act1_state(message, BALANCE), "+", 1, &amount);
  if (sum.error == NULL) {
    *act1_state(message, BALANCE) = sum.value;
  }
  return sum;
}

static act1_result sum_of_squares(void *limit) {
  long sum = 0;
  for (long number = 1; number <= *(long *)limit; number++) {
    sum += number * number;
  }
  return act1_ok(ecl_make_fixnum(sum));
}

static void show(const char *label, cl_object value) {
  char *text = act1_text(value);
  printf("%s: %s\n", label, text != NULL ? text : "(cannot be printed)");
  free(text);
}

static cl_object must(act1_result result) {
  if (result.error != NULL) {
    show("Failed", result.error);
    exit(EXIT_FAILURE);
  }
  return result.value;
}

int main(int argc, char **argv) {
  must(act1_start(argc, argv));

  act1_acquaintance acquaintances[] = {{"balance", ecl_make_fixnum(0)}, {NULL, NULL}};
  act1_handler handlers[] = {{"deposit", 1, deposit}, {NULL, 0, NULL}};
  act1_script script = {.name = "account", .acquaintances = acquaintances, .handlers = handlers};
  cl_object account = must(act1_one_at_a_time(must(act1_define(&script))));

  /* One sender's messages arrive in order, so the ask comes after all the tells. */
  cl_object five = ecl_make_fixnum(5);
  for (int count = 0; count < 100; count++) {
    must(act1_tell(account, "deposit", 1, &five));
  }
  show("Balance", must(act1_ask(account, "balance", 0, NULL)));

  /* An error is a value. */
  cl_object words = act1_string("a lot");
  show("Refused", act1_ask(account, "deposit", 1, &words).error);

  /* A C function runs in parallel with this one. */
  long limit = 1000;
  cl_object future = must(act1_hurry(sum_of_squares, &limit));

  /* Lisp extends the script that C wrote. */
  cl_object generous = must(act1_eval("(extend account ()"
                                      "  ((:deposit _) (delegate) (incf (ask self :balance))))"));
  show("With a bonus", must(act1_ask(generous, "deposit", 1, &five)));
  show("Sum of squares", must(act1_touch(future)));

  act1_stop();
  return EXIT_SUCCESS;
}

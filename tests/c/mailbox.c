/* The mailbox, alone. */
#include "messages/mailbox.h"

#include "racers.h"

enum { NOTES = 50000 };

static struct mailbox mailbox;
static struct envelope notes[RACERS][NOTES];

/* Guarded by the mailbox alone. */
static int delivered[RACERS];
static int out_of_order;

static void a_held_mailbox_queues_in_order(void **state) {
  (void)state;
  assert_true(mailbox_try_hold(&mailbox));
  assert_false(mailbox_try_hold(&mailbox));
  assert_int_equal(1, mailbox_push(&mailbox, &notes[0][0]));
  assert_int_equal(2, mailbox_push(&mailbox, &notes[0][1]));
  assert_int_equal(2, mailbox_backlog(&mailbox));
  assert_false(mailbox_try_free(&mailbox));
  uint32_t count = 0;
  assert_ptr_equal(&notes[0][0], mailbox_take(&mailbox, &count));
  assert_int_equal(2, count);
  assert_ptr_equal(&notes[0][1], notes[0][0].next);
  assert_true(mailbox_try_free(&mailbox));
}

static void one_thread_enters_a_mailbox_that_is_ajar(void **state) {
  (void)state;
  struct mailbox own = {0};
  assert_int_equal(0, mailbox_push(&own, &notes[0][0]));
  assert_false(mailbox_try_enter(&own));
  mailbox_leave_ajar(&own);
  assert_int_equal(1, mailbox_push(&own, &notes[0][1]));
  assert_false(mailbox_try_hold(&own));
  assert_true(mailbox_try_enter(&own));
  assert_false(mailbox_try_enter(&own));
  assert_ptr_equal(&notes[0][0], mailbox_pop(&own));
  assert_ptr_equal(&notes[0][1], mailbox_peek(&own));
}

static void only_an_empty_mailbox_closes(void **state) {
  (void)state;
  struct mailbox own = {0};
  assert_int_equal(0, mailbox_push(&own, &notes[0][0]));
  assert_false(mailbox_try_close(&own));
  mailbox_pop(&own);
  assert_true(mailbox_try_close(&own));
  assert_int_equal(MAILBOX_REFUSED, mailbox_push(&own, &notes[0][1]));
  assert_null(mailbox_peek(&own));
}

static void *send_and_serve(void *number) {
  for (int index = 0; index < NOTES; index++) {
    if (mailbox_push(&mailbox, &notes[(intptr_t)number][index]) != 0) {
      continue;
    }
    do {
      uint32_t count = 0;
      for (struct envelope *note = mailbox_take(&mailbox, &count); note != NULL;
           note = note->next) {
        ptrdiff_t place = note - &notes[0][0];
        out_of_order += place % NOTES != delivered[place / NOTES]++;
      }
    } while (!mailbox_try_free(&mailbox));
  }
  return NULL;
}

static void each_senders_notes_arrive_once_and_in_order(void **state) {
  (void)state;
  race(send_and_serve);
  assert_int_equal(0, out_of_order);
  for (int sender = 0; sender < RACERS; sender++) {
    assert_int_equal(NOTES, delivered[sender]);
  }
  assert_int_equal(MAILBOX_FREE, atomic_load(&mailbox.state));
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_held_mailbox_queues_in_order),
      cmocka_unit_test(one_thread_enters_a_mailbox_that_is_ajar),
      cmocka_unit_test(only_an_empty_mailbox_closes),
      cmocka_unit_test(each_senders_notes_arrive_once_and_in_order),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

/* The work-stealing deque, alone. */
#include "sched/deque.h"

#include <sched.h>
#include <stdlib.h>

#include "racers.h"

enum { ITEMS = 100000, MOST_RINGS = 32 };

static struct deque deque;
static void *rings[MOST_RINGS];
static size_t ring_count;
static int times_taken[ITEMS];
static atomic_bool is_over;

static void push(int *item) {
  while (!deque_push(&deque, item)) {
    size_t capacity = ring_count == 0 ? 2 : 2 * deque_capacity(&deque);
    rings[ring_count] = calloc(1, deque_ring_size(capacity));
    deque_grow(&deque, rings[ring_count++], capacity);
  }
}

static int tear_down(void **state) {
  (void)state;
  while (ring_count > 0) {
    free(rings[--ring_count]);
  }
  deque = (struct deque){0};
  return 0;
}

static void the_owner_takes_the_newest_and_a_thief_the_oldest(void **state) {
  (void)state;
  assert_null(deque_pop(&deque));
  for (int index = 0; index < 9; index++) {
    push(&times_taken[index]);
  }
  assert_int_equal(9, deque_size(&deque));
  assert_ptr_equal(&times_taken[8], deque_newest(&deque));
  assert_ptr_equal(&times_taken[8], deque_pop(&deque));
  assert_ptr_equal(&times_taken[0], deque_steal(&deque));
}

static void a_sweep_forgets_only_what_was_stolen(void **state) {
  (void)state;
  for (int index = 0; index < 3; index++) {
    push(&times_taken[index]);
  }
  deque_steal(&deque);
  deque_sweep(&deque);
  assert_null(atomic_load(&atomic_load(&deque.ring)->items[0]));
  assert_ptr_equal(&times_taken[1], deque_steal(&deque));
  assert_ptr_equal(&times_taken[2], deque_pop(&deque));
}

static bool take(int *item) {
  if (item != NULL) {
    ++*item;
  }
  return item != NULL;
}

static void *own_or_steal(void *number) {
  while (number != NULL && !atomic_load(&is_over)) {
    if (!take(deque_steal(&deque))) {
      sched_yield();
    }
  }
  for (int index = 0; number == NULL && index < ITEMS; index++) {
    push(&times_taken[index]);
    if (index % 3 == 0) {
      take(deque_pop(&deque));
    }
  }
  while (number == NULL && take(deque_pop(&deque))) {
  }
  atomic_store(&is_over, true);
  return NULL;
}

static void each_item_is_taken_once(void **state) {
  (void)state;
  race(own_or_steal);
  for (int index = 0; index < ITEMS; index++) {
    assert_int_equal(1, times_taken[index]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_teardown(the_owner_takes_the_newest_and_a_thief_the_oldest, tear_down),
      cmocka_unit_test_teardown(a_sweep_forgets_only_what_was_stolen, tear_down),
      cmocka_unit_test_teardown(each_item_is_taken_once, tear_down),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

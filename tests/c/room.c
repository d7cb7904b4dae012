/* The waiting room, alone. */
#include "sched/room.h"

#include "racers.h"

enum { ROOMS = 20000 };

static struct room rooms[ROOMS];
static struct visit {
  struct guest guest;
  atomic_int endings; /* turned away, left early, or taken */
} visits[ROOMS][RACERS];
static pthread_barrier_t start;

static void guests_are_taken_oldest_first_and_then_it_closes(void **state) {
  (void)state;
  struct room room = {0};
  struct guest guests[3];
  for (int index = 0; index < 3; index++) {
    assert_true(room_enter(&room, &guests[index]));
  }
  assert_null(room_only_guest(&room));
  assert_true(room_leave(&room, &guests[1]));
  assert_ptr_equal(&guests[0], room_take(&room));
  assert_ptr_equal(&guests[2], guests[0].next);
  assert_false(room_leave(&room, &guests[0]));
  assert_false(room_is_closed(&room));
  assert_null(room_take(&room));
  assert_true(room_is_closed(&room));
  assert_false(room_enter(&room, &guests[0]));
}

static struct guest sifted[4];

static bool is_odd(const struct guest *guest) {
  return (guest - sifted) % 2 == 1;
}

static void sifting_lets_out_some_guests_and_keeps_the_order_of_the_rest(void **state) {
  (void)state;
  struct room room = {0};
  assert_null(room_sift(&room, is_odd));
  for (int index = 0; index < 4; index++) {
    assert_true(room_enter(&room, &sifted[index]));
  }
  assert_ptr_equal(&sifted[1], room_sift(&room, is_odd));
  assert_ptr_equal(&sifted[3], sifted[1].next);
  assert_null(sifted[3].next);
  assert_ptr_equal(&sifted[0], room_take(&room));
  assert_ptr_equal(&sifted[2], sifted[0].next);
  assert_null(room_take(&room));
  assert_null(room_sift(&room, is_odd));
  assert_true(room_is_closed(&room));
}

static void *visit_or_close(void *argument) {
  intptr_t number = (intptr_t)argument;
  for (int index = 0; index < ROOMS; index++) {
    struct room *room = &rooms[index];
    struct visit *visit = &visits[index][number];
    if (index % 16 == 0) {
      pthread_barrier_wait(&start);
    }
    if (!room_enter(room, &visit->guest) || (number % 2 == 1 && room_leave(room, &visit->guest))) {
      visit->endings++;
    }
    for (struct guest *guest = NULL; number == index % RACERS && (guest = room_take(room));) {
      for (; guest != NULL; guest = guest->next) {
        ((struct visit *)guest)->endings++;
      }
    }
  }
  return NULL;
}

static void each_visit_ends_in_just_one_way(void **state) {
  (void)state;
  pthread_barrier_init(&start, NULL, RACERS);
  race(visit_or_close);
  for (int index = 0; index < ROOMS * RACERS; index++) {
    assert_int_equal(1, visits[index / RACERS][index % RACERS].endings);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(guests_are_taken_oldest_first_and_then_it_closes),
      cmocka_unit_test(sifting_lets_out_some_guests_and_keeps_the_order_of_the_rest),
      cmocka_unit_test(each_visit_ends_in_just_one_way),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}

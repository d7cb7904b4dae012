/* For the tests of the concurrent structures, which also run under ThreadSanitizer. */
#ifndef ACT1_TESTS_RACERS_H
#define ACT1_TESTS_RACERS_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <pthread.h>

enum { RACERS = 4 };

/* Runs BODY on RACERS threads, each with its number, and waits for them all. */
static inline void race(void *(*body)(void *number)) {
  pthread_t threads[RACERS];
  for (intptr_t number = 0; number < RACERS; number++) {
    assert_int_equal(0, pthread_create(&threads[number], NULL, body, (void *)number));
  }
  for (int number = 0; number < RACERS; number++) {
    assert_int_equal(0, pthread_join(threads[number], NULL));
  }
}

#endif

/* A rival that may give way has, in its sponsor, the promise that all have begun. */
#include "futures/rivalry.h"

#include "host/data.h"
#include "waiting/await.h"
#include "waiting/stop.h"

/* A rival goes on after this long, since the others may have been stopped or have no thread. */
#define PATIENCE (500 * CLOCK_MILLISECOND)
enum { FEW_RIVALS = 3 };

struct rivalry {
  size_t count, workers;
  atomic_size_t begun;
  struct promise *all_begun;
};

struct rivalry *rivalry_make(struct thread *thread, size_t count) {
  if (count <= FEW_RIVALS) {
    return NULL;
  }
  struct rivalry *rivalry = thread_allocate(thread, sizeof *rivalry);
  rivalry->count = count;
  rivalry->workers = pool_statistics().size;
  rivalry->all_begun = promise_make(thread, PROMISE_PLAIN, NULL);
  return rivalry;
}

void rivalry_enter(struct thread *thread, struct rivalry *rivalry, struct sponsor *sponsor) {
  dynamic_defer_interrupts(thread_env(thread));
  size_t place = atomic_fetch_add(&rivalry->begun, 1) + 1;
  if (place == rivalry->count) {
    promise_finish(thread, rivalry->all_begun, PROMISE_VALUE, ECL_NIL);
  } else if (place > rivalry->workers && sponsor != NULL) {
    STORE_RELEASE(&sponsor->rivals_begun, rivalry->all_begun); /* pairs with give_way */
  }
  dynamic_allow_interrupts(thread_env(thread));
}

/* Whoever holds a serializer, or is cleaning up, may be keeping others waiting. */
static void give_way(struct thread *thread) {
  if (thread->turns > 0 || thread->scope.grace != 0) {
    return;
  }
  struct promise *all_begun = atomic_exchange(&thread->scope.sponsor->rivals_begun, NULL);
  if (all_begun != NULL) {
    await_until(thread, all_begun, LISP_KEYWORD("RIVALS"), NULL, clock_now() + PATIENCE);
    /* It is a spare that computes. If they all counted as workers, other tasks would wait while the
     * monitor found that out about each in turn. */
    dynamic_defer_interrupts(thread_env(thread));
    pool_stand_aside(&thread->worker);
    dynamic_allow_interrupts(thread_env(thread));
  }
}

/* The next two are for the Act 1 language, whose rivals are processes. */

static cl_object make_primitive(cl_object count) {
  struct thread *thread = thread_current();
  struct rivalry *rivalry = rivalry_make(thread, (size_t)ecl_fixnum(count));
  ecl_return1(thread_env(thread), rivalry != NULL
                                      ? ecl_make_foreign_data(LISP_KEYWORD("RIVALS"), 0, rivalry)
                                      : ECL_NIL);
}

static cl_object enter_primitive(cl_object rivalry) {
  struct thread *thread = thread_current();
  rivalry_enter(thread, data_address(rivalry), thread->scope.sponsor);
  ecl_return1(thread_env(thread), ECL_NIL);
}

void rivalry_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%MAKE-RIVALRY", make_primitive, 1),
      LISP_FIXED("%ENTER-RIVALRY", enter_primitive, 1)};
  lisp_define(primitives, HOST_COUNT(primitives));
  stop_give_way = give_way;
}

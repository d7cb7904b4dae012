/* RANDOM and MAKE-RANDOM-STATE for many threads. host/dice.h says which state a future has.
 *
 * A state is used under a latch, chosen by its address. While the state that ECL started with is
 * unclaimed, each thread uses a spare in its place, so that they do not queue for it. The spare of
 * the thread that loaded Act 1 is that state itself. */
#include "host/dice.h"
#include "transparent/latch.h"
#include "transparent/sharing.h"

enum { LATCH_COUNT = 61, SPARE_COUNT = 64 };

static struct { _Alignas(CACHE_LINE) latch word; } latches[LATCH_COUNT];

static _Atomic(cl_object) spares[SPARE_COUNT];
static atomic_uint spares_given;
static __thread _Atomic(cl_object) *own_spare __attribute__((tls_model("initial-exec")));

struct roll {
  cl_object limit, state;
};

static cl_object spare(void) {
  if (HOST_UNLIKELY(own_spare == NULL)) {
    _Atomic(cl_object) *place = &spares[1 + atomic_fetch_add(&spares_given, 1) % (SPARE_COUNT - 1)];
    cl_object none = OBJNULL;
    atomic_compare_exchange_strong(place, &none, cl_make_random_state(1, ECL_T));
    own_spare = place;
  }
  return LOAD_ACQUIRE(own_spare);
}

static latch *latch_of(cl_object state) {
  return &latches[(uintptr_t)state / HEAP_GRANULE % LATCH_COUNT].word;
}

static cl_object roll(struct thread *thread, void *data) {
  (void)thread;
  const struct roll *request = data;
  dice_ready(request->state);
  return cl_random(2, request->limit, request->state);
}

static bool is_limit(cl_object x) {
  return ECL_FIXNUMP(x) ? ecl_fixnum(x) > 0 : (ECL_BIGNUMP(x) || floatp(x)) && ecl_plusp(x);
}

/* A wrong argument goes straight to the standard function, so that no handler runs under a latch.
 */
HOST_EXPORT cl_object act1_lisp_random_from(cl_object limit, cl_object state);
cl_object act1_lisp_random_from(cl_object limit, cl_object state) {
  if (!is_limit(limit) || !dice_is_state(state)) {
    return cl_random(2, limit, state);
  }
  struct roll request = {limit, state == LOAD_RELAXED(&dice_unclaimed) ? spare() : state};
  return latch_call(thread_current(), latch_of(request.state), request.state, roll, &request);
}

static cl_object copy(struct thread *thread, void *state) {
  (void)thread;
  return transparent_value(dice_copy(state));
}

/* Whoever copies a state means to replay it, so from now on it must be the one that is used. */
static cl_object copy_state(cl_object source) {
  struct thread *thread = thread_current();
  cl_object state = Null(source) ? dice_current(thread_env(thread)) : source;
  if (!dice_is_state(state)) {
    return cl_make_random_state(1, source);
  }
  cl_object unclaimed = state;
  atomic_compare_exchange_strong(&dice_unclaimed, &unclaimed, OBJNULL);
  return latch_call(thread, latch_of(state), state, copy, state);
}

void random_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT("%RANDOM-FROM", act1_lisp_random_from, 2),
      LISP_FIXED("%COPY-RANDOM-STATE", copy_state, 1)};
  lisp_define(primitives, HOST_COUNT(primitives));
  heap_add_root((void *)spares, sizeof spares);
  own_spare = &spares[0];
  atomic_store(own_spare, atomic_load(&dice_unclaimed));
}

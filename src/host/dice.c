/* ECL's random state is a header and a pointer to the generator, a vector of words. We keep our
 * flag in the header's padding, and the count of children in the gap before the pointer. */
#include "host/dice.h"

#include "host/heap.h"

struct state {
  int8_t type, mark, is_unborn, unused;
  atomic_uint children;
  cl_object generator;
};

_Static_assert(sizeof(struct state) == sizeof(struct ecl_random) &&
                   offsetof(struct state, generator) == offsetof(struct ecl_random, value),
               "a random state has room for a count");

struct child {
  struct state state;
  uint64_t seed;
};

cl_object dice_variable;
_Atomic(cl_object) dice_unclaimed;

void dice_init(void) {
  dice_variable = ecl_make_symbol("*RANDOM-STATE*", "COMMON-LISP");
  heap_add_root((void *)&dice_unclaimed, sizeof dice_unclaimed);
  atomic_store(&dice_unclaimed, dice_variable->symbol.value);
}

/* The step and output function of SplitMix64 (Steele, Lea and Flood, 2014). */
static uint64_t mix(uint64_t sum, uint64_t word) {
  uint64_t bits = sum + (word + 1) * UINT64_C(0x9E3779B97F4A7C15);
  bits = (bits ^ (bits >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
  bits = (bits ^ (bits >> 27)) * UINT64_C(0x94D049BB133111EB);
  return bits ^ (bits >> 31);
}

/* The first word of a fresh generator is its seed, and the last is its position among the others.
 * So an unborn state has the fingerprint that it will have at birth, with no generator. */
static uint64_t fingerprint(const struct state *state) {
  cl_object generator = state->generator;
  cl_index length = generator->vector.dim;
  const uint64_t *words = generator->vector.self.b64;
  return state->is_unborn ? mix(((const struct child *)state)->seed, length)
                          : mix(words[0], words[length - 1]);
}

const struct bindings *dice_bind_child(struct context *context, const struct bindings *bindings,
                                       cl_object parent) {
  if (parent == OBJNULL || !dice_is_state(parent)) {
    return bindings;
  }
  struct state *state = (struct state *)parent;
  struct child *child = heap_allocate(context, sizeof *child);
  child->state = (struct state){.type = t_random, .is_unborn = true, .generator = state->generator};
  child->seed =
      mix(fingerprint(state), atomic_fetch_add(&state->children, 1)) & MOST_POSITIVE_FIXNUM;

  size_t count = bindings != NULL ? bindings->count : 0;
  struct bindings *copy =
      heap_allocate(context, sizeof *copy + (count + 1) * sizeof(struct binding));
  for (size_t index = 0; index < count; index++) {
    if (bindings->entries[index].symbol != dice_variable) {
      copy->entries[copy->count++] = bindings->entries[index];
    }
  }
  copy->entries[copy->count++] = (struct binding){dice_variable, (cl_object)child};
  return copy;
}

/* dice_bind_child puts the variable last. */
const struct bindings *dice_vary(struct context *context, const struct bindings *bindings) {
  if (bindings == NULL || bindings->count == 0) {
    return bindings;
  }
  struct binding last = bindings->entries[bindings->count - 1];
  return last.symbol == dice_variable && last.value != LOAD_RELAXED(&dice_unclaimed)
             ? dice_bind_child(context, bindings, last.value)
             : bindings;
}

void dice_ready(cl_object state) {
  struct child *child = (struct child *)state;
  if (HOST_UNLIKELY(child->state.is_unborn)) {
    child->state.generator = ecl_make_random_state(ecl_make_fixnum(child->seed))->random.value;
    child->state.is_unborn = false;
  }
}

cl_object dice_copy(cl_object state) {
  dice_ready(state);
  cl_object copy = ecl_make_random_state(state);
  STORE_RELAXED(&((struct state *)copy)->children,
                LOAD_RELAXED(&((struct state *)state)->children));
  return copy;
}

/* Reducing: each block of the sequence by itself, and then the blocks' results, in a binary tree.
 *
 * The blocks and the tree depend only on the length, so a sum of floats is the same at every run,
 * however the threads divide the blocks. Of the two threads that finish a node's children, the
 * later one combines them. */
#include "parallel/parallel.h"

enum { MOST_BLOCKS = 1024, FEW_BLOCKS = 32 };

struct reduction {
  struct work work; /* whose indices are blocks */
  cl_object function, key, initial;
  bool from_end; /* then the source is a vector */
  struct source source;
  size_t length;
  /* A node is named by the first block of its right child. It holds the result of the child that
   * finished first, and until then OBJNULL. The root's result goes in node 0. */
  _Atomic(cl_object) *nodes;
};

static size_t start_of(const struct reduction *reduction, size_t block) {
  size_t blocks = reduction->work.count;
  size_t longer = reduction->length % blocks;
  return block * (reduction->length / blocks) + (block < longer ? block : longer);
}

static void climb(cl_env_ptr env, struct reduction *reduction, const struct callee *function,
                  size_t block, cl_object value) {
  for (size_t width = 1; width < reduction->work.count; width *= 2) {
    bool is_right = (block & width) != 0;
    size_t node = block | width;
    if (node < reduction->work.count) {
      cl_object other = LOAD_ACQUIRE(&reduction->nodes[node]); /* pairs with the exchange */
      if (other == OBJNULL &&
          (other = atomic_exchange(&reduction->nodes[node], value)) == OBJNULL) {
        return;
      }
      value = parallel_value(is_right ? callee_call2(env, function, other, value)
                                      : callee_call2(env, function, value, other));
    }
    block &= ~width;
  }
  STORE_RELAXED(&reduction->nodes[0], value);
}

static void run(struct work *work, struct portion *portion, size_t block) {
  struct reduction *reduction = (struct reduction *)work;
  cl_env_ptr env = ecl_process_env();
  const struct callee function = callee_of(env, reduction->function, 2);
  const bool has_key = reduction->key != ECL_NIL;
  const bool from_end = reduction->from_end;
  const struct callee key = has_key ? callee_of(env, reduction->key, 1) : function;
  size_t start = start_of(reduction, block);
  struct cursor cursor = source_seek(&reduction->source, start);
  do {
    const size_t end =
        reduction->length == work->count ? start + 1 : start_of(reduction, block + 1);
    cl_object value = block == (from_end ? work->count - 1 : 0) ? reduction->initial : OBJNULL;
    for (size_t left = end - start; left > 0; left--) {
      portion_poll(portion);
      if (from_end) {
        cursor.index = reduction->source.start + start + left - 1;
      }
      cl_object element = cursor_read(&cursor);
      element = has_key ? parallel_value(callee_call1(env, &key, element)) : element;
      value = value == OBJNULL ? element
              : from_end       ? parallel_value(callee_call2(env, &function, element, value))
                               : parallel_value(callee_call2(env, &function, value, element));
    }
    climb(env, reduction, &function, block, value);
    start = end;
  } while (portion_take(portion, ++block));
}

static struct source copy_to_vector(const struct source *source, size_t length) {
  cl_object vector = ecl_alloc_simple_vector(length, ecl_aet_object);
  struct cursor cursor = source_seek(source, 0);
  for (size_t index = 0; index < length; index++) {
    data_elements(vector)[index] = cursor_read(&cursor);
  }
  return (struct source){vector, 0, NULL};
}

cl_object parallel_reduce(cl_object function, cl_object key, cl_object sequence, cl_object start,
                          cl_object end, cl_object from_end, cl_object initial, cl_object parts) {
  cl_env_ptr env = ecl_process_env();
  struct reduction reduction = {.work.run = run,
                                .function = function,
                                .key = key,
                                .initial = Null(initial) ? OBJNULL : ECL_CONS_CAR(initial),
                                .from_end = from_end != ECL_NIL};
  const size_t length = sources_open(&reduction.source, ecl_list1(sequence), start, end);
  if (length == 0) {
    cl_object value = Null(initial) ? cl_funcall(1, function) : reduction.initial;
    ecl_return1(env, value);
  }
  if (!Null(initial)) {
    reduction.initial = parallel_value(reduction.initial);
  }
  if (reduction.from_end && ECL_LISTP(reduction.source.sequence)) {
    reduction.source = copy_to_vector(&reduction.source, length);
  }
  const size_t most = Null(parts) ? MOST_BLOCKS : (size_t)ecl_fixnum(parts);
  _Atomic(cl_object) few[FEW_BLOCKS] = {0};
  reduction.length = reduction.work.weight = length;
  reduction.work.count = length < most ? length : most;
  reduction.nodes = parallel_room(few, FEW_BLOCKS, reduction.work.count);
  reduction.work.progress = parallel_begin(env, length);
  parallel_share(&reduction.work, parts);
  parallel_end(env, reduction.work.progress);
  ecl_return1(env, LOAD_RELAXED(&reduction.nodes[0]));
}

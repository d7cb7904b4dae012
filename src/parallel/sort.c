/* A stable merge sort of a copy, which is written back only when it is complete.
 *
 * The keys are computed once, and each block is sorted by itself. Then runs are merged in pairs,
 * pass after pass. A pass is shared by blocks of its output: a binary search finds how much of each
 * run comes before a block (Odeh, Green, Mwassi, Shmueli and Birk, "Merge Path", 2012). Whatever
 * the predicate answers, the result has each element once. */
#include "parallel/parallel.h"

enum {
  MOST_BLOCKS = 256,
  SHORTEST_BLOCK = 64, /* unless the caller asks for less: a search costs some comparisons too */
  SHORT_RUN = 6,       /* which is sorted by insertion */
  FEW_ITEMS = 32,
};

struct item {
  cl_object key, element;
};

struct sorting {
  struct work work;
  cl_object predicate, key;
  struct source source;
  size_t length, block_length;
  struct item *items, *spare;
  size_t run_length; /* of the runs that this pass merges */
  size_t *splits;    /* for each block of output: how many items of its left run come before it */
};

struct comparer {
  cl_env_ptr env;
  struct callee predicate;
  struct portion *portion;
};

static struct comparer comparer_of(const struct sorting *sorting, struct portion *portion) {
  cl_env_ptr env = ecl_process_env();
  return (struct comparer){env, callee_of(env, sorting->predicate, 2), portion};
}

HOST_INLINE bool precedes(const struct comparer *comparer, cl_object one, cl_object other) {
  portion_poll(comparer->portion);
  return parallel_truth(callee_call2(comparer->env, &comparer->predicate, one, other)) != ECL_NIL;
}

static size_t smaller(size_t one, size_t other) {
  return one < other ? one : other;
}

static void merge(const struct comparer *comparer, const struct item *left,
                  const struct item *left_end, const struct item *right,
                  const struct item *right_end, struct item *output) {
  while (left < left_end && right < right_end) {
    bool takes_right = precedes(comparer, right->key, left->key);
    *output++ = *(takes_right ? right : left);
    right += takes_right;
    left += !takes_right;
  }
  memcpy(output, left, (size_t)(left_end - left) * sizeof *left);
  memcpy(output + (left_end - left), right, (size_t)(right_end - right) * sizeof *right);
}

/* ITEMS and SPARE hold the same COUNT items. Sorts those in ITEMS. */
static void sort_run(const struct comparer *comparer, struct item *items, struct item *spare,
                     size_t count) {
  if (count > SHORT_RUN) {
    size_t half = count / 2;
    sort_run(comparer, spare, items, half);
    sort_run(comparer, spare + half, items + half, count - half);
    merge(comparer, spare, spare + half, spare + half, spare + count, items);
    return;
  }
  for (size_t sorted = 1; sorted < count; sorted++) {
    struct item item = items[sorted];
    size_t place = sorted;
    for (; place > 0 && precedes(comparer, item.key, items[place - 1].key); place--) {
      items[place] = items[place - 1];
    }
    items[place] = item;
  }
}

static void fetch(struct sorting *sorting, struct cursor *cursor, size_t index) {
  cl_object element = cursor_read(cursor);
  cl_object key =
      Null(sorting->key) ? element : parallel_value(cl_funcall(2, sorting->key, element));
  sorting->items[index] = (struct item){key, element};
}

static void run_keys(struct work *work, struct portion *portion, size_t index) {
  struct sorting *sorting = (struct sorting *)work;
  struct cursor cursor = source_seek(&sorting->source, index);
  do {
    fetch(sorting, &cursor, index);
  } while (portion_take(portion, ++index));
}

static void run_blocks(struct work *work, struct portion *portion, size_t block) {
  struct sorting *sorting = (struct sorting *)work;
  const struct comparer comparer = comparer_of(sorting, portion);
  do {
    size_t start = block * sorting->block_length;
    size_t count = smaller(sorting->block_length, sorting->length - start);
    if (Null(sorting->key)) {
      struct cursor cursor = source_seek(&sorting->source, start);
      for (size_t index = start; index < start + count; index++) {
        fetch(sorting, &cursor, index);
      }
    }
    memcpy(sorting->spare + start, sorting->items + start, count * sizeof(struct item));
    sort_run(&comparer, sorting->items + start, sorting->spare + start, count);
  } while (portion_take(portion, ++block));
}

/* The two runs from which a block of output comes. */
struct pair {
  const struct item *left, *right;
  size_t left_length, right_length;
  size_t before; /* how many of their items come before the block */
};

static struct pair pair_of(const struct sorting *sorting, size_t block) {
  size_t before = block * sorting->block_length % (2 * sorting->run_length);
  size_t start = block * sorting->block_length - before;
  size_t middle = smaller(start + sorting->run_length, sorting->length);
  size_t end = smaller(middle + sorting->run_length, sorting->length);
  return (struct pair){sorting->items + start, sorting->items + middle, middle - start,
                       end - middle, before};
}

static void run_splits(struct work *work, struct portion *portion, size_t block) {
  struct sorting *sorting = (struct sorting *)work;
  const struct comparer comparer = comparer_of(sorting, portion);
  do {
    struct pair pair = pair_of(sorting, block);
    size_t low = pair.before - smaller(pair.before, pair.right_length);
    size_t high = smaller(pair.before, pair.left_length);
    while (low < high) {
      size_t middle = low + (high - low) / 2;
      if (precedes(&comparer, pair.right[pair.before - middle - 1].key, pair.left[middle].key)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    sorting->splits[block] = low;
  } while (portion_take(portion, ++block));
}

/* A predicate that is no strict order could make the blocks overlap. */
static void order_splits(struct sorting *sorting) {
  size_t *splits = sorting->splits;
  for (size_t block = 1; block < sorting->work.count; block++) {
    if (pair_of(sorting, block).before > 0) {
      size_t least = splits[block - 1];
      splits[block] =
          splits[block] < least ? least : smaller(splits[block], least + sorting->block_length);
    }
  }
}

static void run_merges(struct work *work, struct portion *portion, size_t block) {
  struct sorting *sorting = (struct sorting *)work;
  const struct comparer comparer = comparer_of(sorting, portion);
  do {
    struct pair pair = pair_of(sorting, block);
    size_t total = pair.left_length + pair.right_length;
    size_t after = smaller(pair.before + sorting->block_length, total);
    size_t from = sorting->splits[block];
    size_t to = after == total ? pair.left_length : sorting->splits[block + 1];
    merge(&comparer, pair.left + from, pair.left + to, pair.right + (pair.before - from),
          pair.right + (after - to), sorting->spare + block * sorting->block_length);
  } while (portion_take(portion, ++block));
}

static void share(struct sorting *sorting, void (*run)(struct work *, struct portion *, size_t),
                  size_t count, size_t weight) {
  sorting->work.run = run;
  sorting->work.count = count;
  sorting->work.weight = weight;
  parallel_share(&sorting->work, ECL_NIL);
}

/* For a progress bar, each pass is worth the same, and sorting the blocks gets what is left over.
 */
static void sort_items(struct sorting *sorting) {
  const size_t length = sorting->length;
  const size_t blocks = (length - 1) / sorting->block_length + 1;
  const size_t passes = blocks > 1 ? (size_t)(64 - __builtin_clzll(blocks - 1)) : 0;
  const size_t weight = length / (2 * passes + 2);
  size_t splits[MOST_BLOCKS];
  sorting->splits = splits;
  if (!Null(sorting->key)) {
    share(sorting, run_keys, length, weight);
  }
  share(sorting, run_blocks, blocks, length - weight * (passes + !Null(sorting->key)));
  for (size_t run = sorting->block_length; run < length; run *= 2) {
    sorting->run_length = run;
    share(sorting, run_splits, blocks, 0);
    order_splits(sorting);
    share(sorting, run_merges, blocks, weight);
    struct item *merged = sorting->spare;
    sorting->spare = sorting->items;
    sorting->items = merged;
  }
  sorting->splits = NULL;
}

cl_object parallel_sort(cl_object sequence, cl_object predicate, cl_object key,
                        cl_object granularity) {
  cl_env_ptr env = ecl_process_env();
  struct sorting sorting = {.predicate = predicate, .key = key};
  const size_t length =
      sources_open(&sorting.source, ecl_list1(sequence), ecl_make_fixnum(0), ECL_NIL);
  if (length > 1) {
    const size_t shortest = Null(granularity) ? SHORTEST_BLOCK : (size_t)ecl_fixnum(granularity);
    const size_t even = (length - 1) / MOST_BLOCKS + 1;
    struct item few[2 * FEW_ITEMS];
    sorting.length = length;
    sorting.block_length = even > shortest ? even : smaller(shortest, length);
    sorting.items = parallel_room(few, FEW_ITEMS * (size_t)4, length * 4);
    sorting.spare = sorting.items + length;
    sorting.work.progress = parallel_begin(env, length);
    sort_items(&sorting);
    parallel_end(env, sorting.work.progress);
    struct cursor cursor = source_seek(&sorting.source, 0);
    dynamic_defer_interrupts(env); /* Ctrl-C must not leave it half written */
    for (size_t index = 0; index < length; index++) {
      cursor_write(&cursor, sorting.items[index].element);
    }
    dynamic_allow_interrupts(env);
  }
  ecl_return1(env, sorting.source.sequence);
}

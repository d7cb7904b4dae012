/* The loops that treat each element by itself: mapping, counting, filtering and searching.
 *
 * They differ only in their *sink*, which is what becomes of the function's value. A new list is
 * made in pieces, one for each portion, and those are joined in order at the end. */
#include "parallel/parallel.h"

#include "host/arguments.h"
#include "host/batches.h"
#include "host/making.h"

enum sink {
  /* These five are the goals of parallel_test, in the order of lisp/parallel/package.lisp. */
  SINK_COUNT,
  SINK_KEEP,    /* a list of the elements that pass */
  SINK_ELEMENT, /* the first element that passes */
  SINK_VALUE,   /* the test's value on that */
  SINK_ANY,     /* likewise, on any that passes */
  SINK_NONE,
  SINK_STORE,
  SINK_LIST,
};

enum { FEW_SOURCES = 4 };

struct piece {
  struct piece *next;
  size_t index; /* of its portion's first element */
  cl_object first, last;
};

struct mapping {
  struct work work;
  cl_object function, key; /* the key is NIL for none */
  bool sense;              /* the truth that passes a test */
  struct source *sources;
  size_t source_count;
  struct source target;
  atomic_size_t passed;
  _Atomic(struct piece *) pieces;
  struct piece first_piece; /* for the portion that begins at 0 */
};

HOST_INLINE void extend(struct piece *piece, void **spares, cl_object element) {
  struct making_cons *cons = *spares != NULL ? *spares : batches_allocate(sizeof *cons);
  *spares = *(void **)cons;
  *cons = (struct making_cons){element, ECL_NIL};
  if (HOST_LIKELY(piece->last != ECL_NIL)) {
    ECL_RPLACD(piece->last, making_as_cons(cons));
  } else {
    piece->first = making_as_cons(cons);
  }
  piece->last = making_as_cons(cons);
}

static void hand_in(struct mapping *mapping, const struct piece *made) {
  if (made->index == 0) {
    mapping->first_piece = *made;
    return;
  }
  struct piece *piece = memcpy(ecl_alloc(sizeof *piece), made, sizeof *piece);
  piece->next = atomic_load(&mapping->pieces);
  while (!atomic_compare_exchange_weak(&mapping->pieces, &piece->next, piece)) {
  }
}

/* There are few pieces, since each split halves a portion. */
static cl_object join_pieces(struct mapping *mapping) {
  struct piece *sorted = NULL; /* the last first */
  mapping->first_piece.next = atomic_load(&mapping->pieces);
  for (struct piece *piece = &mapping->first_piece, *next = NULL; piece != NULL; piece = next) {
    struct piece **link = &sorted;
    while (*link != NULL && (*link)->index > piece->index) {
      link = &(*link)->next;
    }
    next = piece->next;
    piece->next = *link;
    *link = piece;
  }
  cl_object list = ECL_NIL;
  for (; sorted != NULL; sorted = sorted->next) {
    if (sorted->first != ECL_NIL) {
      ECL_RPLACD(sorted->last, list);
      list = sorted->first;
    }
  }
  return list;
}

static cl_object call_on_several(cl_env_ptr env, const struct callee *function,
                                 struct cursor *cursors, size_t count) {
  cl_object arguments[count + 1];
  for (size_t index = 0; index < count; index++) {
    arguments[index] = cursor_read(&cursors[index]);
  }
  return count == 2 ? callee_call2(env, function, arguments[0], arguments[1])
                    : arguments_apply(env, function->function, count, arguments);
}

/* In line, so that each sink gets a loop of its own. */
HOST_INLINE void run(enum sink sink, struct work *work, struct portion *portion, size_t index) {
  struct mapping *mapping = (struct mapping *)work;
  cl_env_ptr env = ecl_process_env();
  const size_t count = mapping->source_count;
  const struct callee function = callee_of(env, mapping->function, (int)count);
  const bool has_key = sink < SINK_NONE && mapping->key != ECL_NIL;
  const struct callee key = has_key ? callee_of(env, mapping->key, 1) : function;
  struct cursor cursors[count + 1];
  for (size_t each = 0; each < count; each++) {
    cursors[each] = source_seek(&mapping->sources[each], index);
  }
  struct cursor only = count == 1 ? cursors[0] : (struct cursor){0};
  struct cursor target = sink == SINK_STORE ? source_seek(&mapping->target, index) : only;
  struct piece piece = {NULL, index, ECL_NIL, ECL_NIL};
  /* A batch of conses would mostly go to waste on a short list. */
  const bool uses_batches = work->count > SOURCE_STRIDE;
  void *spares = NULL;
  size_t passed = 0;
  do {
    cl_object element = ECL_NIL;
    cl_object value = ECL_NIL;
    if (HOST_LIKELY(count == 1)) {
      element = cursor_read(&only);
      value = callee_call1(env, &function,
                           has_key ? parallel_value(callee_call1(env, &key, element)) : element);
    } else {
      value = call_on_several(env, &function, cursors, count);
    }
    if (sink < SINK_NONE && ((value = parallel_truth(value)) != ECL_NIL) != mapping->sense) {
      continue;
    }
    if (sink == SINK_COUNT) {
      passed++;
    } else if (sink == SINK_STORE) {
      cursor_write(&target, value);
    } else if (sink == SINK_LIST || sink == SINK_KEEP) {
      if (!uses_batches) {
        spares = making_behind_cons(ecl_cons(OBJNULL, ECL_NIL));
      }
      extend(&piece, &spares, sink == SINK_LIST ? value : element);
    } else if (sink != SINK_NONE) {
      portion->conclude(portion, sink == SINK_ANY ? 0 : index,
                        ecl_list1(sink == SINK_ELEMENT ? element : value));
      return;
    }
  } while (portion_take(portion, ++index));
  if (sink == SINK_COUNT) {
    atomic_fetch_add(&mapping->passed, passed);
  } else if (sink == SINK_LIST || sink == SINK_KEEP) {
    hand_in(mapping, &piece);
  }
}

#define DEFINE_LOOP(name, sink)                                                                    \
  static void name(struct work *work, struct portion *portion, size_t index) {                     \
    run(sink, work, portion, index);                                                               \
  }
DEFINE_LOOP(run_count, SINK_COUNT)
DEFINE_LOOP(run_keep, SINK_KEEP)
DEFINE_LOOP(run_element, SINK_ELEMENT)
DEFINE_LOOP(run_value, SINK_VALUE)
DEFINE_LOOP(run_any, SINK_ANY)
DEFINE_LOOP(run_none, SINK_NONE)
DEFINE_LOOP(run_store, SINK_STORE)
DEFINE_LOOP(run_list, SINK_LIST)

static cl_object perform(struct mapping *mapping, enum sink sink, cl_object parts) {
  static void (*const loops[])(struct work *, struct portion *, size_t) = {
      run_count, run_keep, run_element, run_value, run_any, run_none, run_store, run_list};
  cl_env_ptr env = ecl_process_env();
  struct work *work = &mapping->work;
  work->run = loops[sink];
  work->is_search = sink == SINK_ELEMENT || sink == SINK_VALUE || sink == SINK_ANY;
  work->finding = mapping->first_piece.first = ECL_NIL;
  work->weight = work->count;
  work->progress = parallel_begin(env, work->count);
  parallel_share(work, parts);
  parallel_end(env, work->progress);
  cl_object result = sink == SINK_COUNT ? ecl_make_fixnum(atomic_load(&mapping->passed))
                     : sink == SINK_LIST || sink == SINK_KEEP ? join_pieces(mapping)
                     : sink == SINK_STORE                     ? mapping->target.sequence
                                                              : work->finding;
  ecl_return2(env, result, ecl_make_fixnum(work->count));
}

static void open_sources(struct mapping *mapping, struct source *few, cl_object sequences,
                         cl_object start, cl_object end) {
  size_t count = (size_t)ecl_length(sequences);
  mapping->source_count = count;
  mapping->sources = count <= FEW_SOURCES ? few : ecl_alloc(count * sizeof *few);
  mapping->work.count = sources_open(mapping->sources, sequences, start, end);
}

cl_object parallel_map(cl_object result, cl_object function, cl_object sequences, cl_object size,
                       cl_object parts) {
  struct source few[FEW_SOURCES];
  struct mapping mapping = {.function = function, .key = ECL_NIL};
  open_sources(&mapping, few, sequences, ecl_make_fixnum(0), size);
  if (Null(result) || result == ECL_T) {
    return perform(&mapping, Null(result) ? SINK_NONE : SINK_LIST, parts);
  }
  cl_object count = ecl_make_fixnum(mapping.work.count);
  cl_object target = cl_funcall(3, parallel_names.make_result, ECL_CONS_CAR(result), count);
  sources_open(&mapping.target, ecl_list1(target), ecl_make_fixnum(0), count);
  return perform(&mapping, SINK_STORE, parts);
}

cl_object parallel_into(cl_object target, cl_object function, cl_object sequences, cl_object size,
                        cl_object parts) {
  struct source few[FEW_SOURCES];
  struct mapping mapping = {.function = function, .key = ECL_NIL};
  open_sources(&mapping, few, sequences, ecl_make_fixnum(0), size);
  mapping.target = Null(target) ? mapping.sources[0] : (struct source){target, 0, NULL};
  mapping.sources++;
  mapping.source_count--;
  return perform(&mapping, SINK_STORE, parts);
}

cl_object parallel_times(cl_object function, cl_object count, cl_object parts) {
  struct source indices = {OBJNULL, 0, NULL};
  struct mapping mapping = {.work.count = (size_t)ecl_fixnum(count),
                            .function = function,
                            .key = ECL_NIL,
                            .sources = &indices,
                            .source_count = 1};
  return perform(&mapping, SINK_NONE, parts);
}

/* The forms of a PLET are no elements, so a progress bar counts what they do instead. */
cl_object parallel_values(cl_object function, cl_object count) {
  struct source indices = {OBJNULL, 0, NULL};
  struct mapping mapping = {.work = {.run = run_list, .count = (size_t)ecl_fixnum(count)},
                            .function = function,
                            .key = ECL_NIL,
                            .sources = &indices,
                            .source_count = 1,
                            .first_piece.first = ECL_NIL};
  parallel_share(&mapping.work, count);
  cl_object values = join_pieces(&mapping);
  ecl_return1(ecl_process_env(), values);
}

cl_object parallel_test(cl_object goal, cl_object sense, cl_object function, cl_object key,
                        cl_object sequences, cl_object start, cl_object end, cl_object parts) {
  struct source few[FEW_SOURCES];
  struct mapping mapping = {.function = function, .key = key, .sense = sense != ECL_NIL};
  open_sources(&mapping, few, sequences, start, end);
  return perform(&mapping, (enum sink)ecl_fixnum(goal), parts);
}

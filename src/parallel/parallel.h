/* The loops of act1-parallel. Each is a `struct work`, which the core shares among threads.
 *
 * lisp/parallel checks the functions and options. Sequences are checked here, as they are measured,
 * and one that is not plain goes back to Lisp to be made so or refused. */
#ifndef ACT1_PARALLEL_PARALLEL_H
#define ACT1_PARALLEL_PARALLEL_H

#include "host/callee.h"
#include "host/data.h"
#include "host/instance.h"
#include "host/portion.h"

/* The symbols of the Lisp that this calls. Packages keep them alive. */
extern struct parallel_names {
  cl_object share_work, touch, truth, stand_in, plain_sequences, make_result, refuse_bounds,
      refuse_change, tally;
} parallel_names;

/* Scratch memory for COUNT objects: BUFFER if that many fit in CAPACITY, and else from the heap. */
HOST_INLINE void *parallel_room(void *buffer, size_t capacity, size_t count) {
  return count <= capacity ? buffer : ecl_alloc(count * sizeof(cl_object));
}

HOST_INLINE cl_object parallel_value(cl_object object) {
  return HOST_UNLIKELY(instance_kind(object) != 0) ? cl_funcall(2, parallel_names.touch, object)
                                                   : object;
}

/* NIL if OBJECT counts as false, and else its value. */
HOST_INLINE cl_object parallel_truth(cl_object object) {
  return HOST_UNLIKELY(instance_kind(object) != 0) ? cl_funcall(2, parallel_names.truth, object)
                                                   : object;
}

/* Tells the progress bar, if there is one, of COUNT more elements, and returns its counter or NULL.
 * A bar is hidden from the calls inside the operation, until parallel_end. */
atomic_size_t *parallel_begin(cl_env_ptr env, size_t count);
void parallel_end(cl_env_ptr env, const atomic_size_t *progress);

/* Does all of WORK. PARTS is a positive fixnum, or NIL. */
void parallel_share(struct work *work, cl_object parts);

/* sources.c */

/* A list is entered at a mark, of which there is one for each this many conses. */
enum { SOURCE_STRIDE = 256 };

/* A part of a sequence, which may be read from any index. */
struct source {
  cl_object
      sequence;     /* for a list, the first cons of the part; OBJNULL for the indices themselves */
  size_t start;     /* of a vector's part */
  cl_object *marks; /* NULL if the part has no more than SOURCE_STRIDE conses */
};

/* Opens each of the list SEQUENCES from START, and returns how many elements all have before END.
 * START is a fixnum. END is one too, which must lie within them, or NIL. */
size_t sources_open(struct source *sources, cl_object sequences, cl_object start, cl_object end);

/* Where a thread has got to in a source. The function may have changed the sequence meanwhile, so
 * every step is checked. */
struct cursor {
  cl_object place; /* the next cons, the vector, or OBJNULL */
  size_t index;
};

struct cursor source_seek(const struct source *source, size_t index);
_Noreturn void source_refuse_change(void);

HOST_INLINE cl_object cursor_read(struct cursor *cursor) {
  cl_object place = cursor->place;
  if (place == OBJNULL) {
    return ecl_make_fixnum(cursor->index++);
  }
  if (ECL_CONSP(place)) {
    cursor->place = ECL_CONS_CDR(place);
    return parallel_value(ECL_CONS_CAR(place));
  }
  if (HOST_UNLIKELY(!ECL_VECTORP(place) || cursor->index >= data_capacity(place))) {
    source_refuse_change();
  }
  return data_element_type(place) == ecl_aet_object
             ? parallel_value(data_elements(place)[cursor->index++])
             : ecl_aref_unsafe(place, cursor->index++);
}

HOST_INLINE void cursor_write(struct cursor *cursor, cl_object value) {
  cl_object place = cursor->place;
  if (ECL_CONSP(place)) {
    ECL_RPLACA(place, value);
    cursor->place = ECL_CONS_CDR(place);
  } else if (HOST_UNLIKELY(!ECL_VECTORP(place) || cursor->index >= data_capacity(place))) {
    source_refuse_change();
  } else if (data_element_type(place) == ecl_aet_object) {
    data_elements(place)[cursor->index++] = value;
  } else {
    ecl_aset_unsafe(place, cursor->index++,
                    instance_kind(value) != 0 ? cl_funcall(2, parallel_names.stand_in, value)
                                              : value);
  }
}

/* The primitives. lisp/parallel/package.lisp says what each takes. */
cl_object parallel_map(cl_object result, cl_object function, cl_object sequences, cl_object size,
                       cl_object parts);
cl_object parallel_into(cl_object target, cl_object function, cl_object sequences, cl_object size,
                        cl_object parts);
cl_object parallel_values(cl_object function, cl_object count);
cl_object parallel_times(cl_object function, cl_object count, cl_object parts);
cl_object parallel_test(cl_object goal, cl_object sense, cl_object function, cl_object key,
                        cl_object sequences, cl_object start, cl_object end, cl_object parts);
cl_object parallel_reduce(cl_object function, cl_object key, cl_object sequence, cl_object start,
                          cl_object end, cl_object from_end, cl_object initial, cl_object parts);
cl_object parallel_sort(cl_object sequence, cl_object predicate, cl_object key,
                        cl_object granularity);

#endif

/* Measuring sequences, and finding a place in one. */
#include "parallel/parallel.h"

#define UNMEASURED SIZE_MAX

static cl_object *add_mark(cl_object *marks, size_t count, cl_object cons) {
  if ((count & (count - 1)) == 0) {
    cl_object *more = ecl_alloc(2 * count * sizeof(cl_object));
    marks = marks != NULL ? memcpy(more, marks, count * sizeof(cl_object)) : more;
  }
  marks[count] = cons;
  return marks;
}

/* Counts up to LIMIT conses. A list that has a dotted tail or an actor before that is UNMEASURED.
 * So is one that is circular, which Brent's method finds among the marks. */
static size_t measure_list(struct source *source, size_t limit) {
  cl_object rest = source->sequence;
  cl_object landmark = OBJNULL;
  size_t count = 0;
  for (;;) {
    size_t stop = limit - count > SOURCE_STRIDE ? count + SOURCE_STRIDE : limit;
    for (; count < stop && ECL_CONSP(rest); count++) {
      rest = ECL_CONS_CDR(rest);
    }
    if (count == limit || !ECL_CONSP(rest)) {
      return count == limit || rest == ECL_NIL ? count : UNMEASURED;
    }
    if (rest == landmark) {
      return UNMEASURED;
    }
    size_t marks = count / SOURCE_STRIDE;
    landmark = (marks & (marks - 1)) == 0 ? rest : landmark;
    source->marks = add_mark(source->marks, marks, rest);
  }
}

/* The length of SEQUENCE, or END if that is less. */
static size_t open_source(struct source *source, cl_object sequence, size_t start, size_t end) {
  *source = (struct source){sequence, start, NULL};
  if (ECL_VECTORP(sequence)) {
    return data_length(sequence) < end ? data_length(sequence) : end;
  }
  if (!ECL_LISTP(sequence)) {
    return UNMEASURED;
  }
  if (start > 0) {
    struct source before = {sequence, 0, NULL};
    size_t skipped = measure_list(&before, start < end ? start : end);
    if (skipped != start) {
      return skipped;
    }
    source->sequence = ecl_cdr(source_seek(&before, start - 1).place);
  }
  size_t count = measure_list(source, end - start);
  return count != UNMEASURED ? start + count : UNMEASURED;
}

size_t sources_open(struct source *sources, cl_object sequences, cl_object start, cl_object end) {
  const size_t from = (size_t)ecl_fixnum(start);
  size_t length = Null(end) ? (size_t)MOST_POSITIVE_FIXNUM : (size_t)ecl_fixnum(end);
  struct source *source = sources;
  for (cl_object rest = sequences; !Null(rest); rest = ECL_CONS_CDR(rest)) {
    length = open_source(source++, ECL_CONS_CAR(rest), from, length);
    if (length == UNMEASURED) {
      return sources_open(sources, cl_funcall(3, parallel_names.plain_sequences, sequences, end),
                          start, end);
    }
  }
  if (length < from || (!Null(end) && length < (size_t)ecl_fixnum(end))) {
    cl_funcall(4, parallel_names.refuse_bounds, sequences, start, end);
  }
  return length - from;
}

void source_refuse_change(void) {
  cl_funcall(1, parallel_names.refuse_change);
  __builtin_unreachable();
}

struct cursor source_seek(const struct source *source, size_t index) {
  if (source->sequence == OBJNULL || !ECL_LISTP(source->sequence)) {
    return (struct cursor){source->sequence, source->start + index};
  }
  bool has_mark = source->marks != NULL && index >= SOURCE_STRIDE;
  cl_object place = has_mark ? source->marks[index / SOURCE_STRIDE] : source->sequence;
  for (size_t steps = index % SOURCE_STRIDE; steps > 0; steps--) {
    if (!ECL_CONSP(place)) {
      source_refuse_change();
    }
    place = ECL_CONS_CDR(place);
  }
  return (struct cursor){place, 0};
}

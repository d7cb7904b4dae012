/* Spools: streams that collect the text of one call, on its way to another stream, the target.
 *
 * To Lisp a spool is a broadcast stream with the target as its one part, and once it is finished it
 * acts as one. So a method that keeps the stream that it was given can still use it. */
#ifndef ACT1_HOST_SPOOL_H
#define ACT1_HOST_SPOOL_H

#include "host/context.h"

/* The owner is asked to take the text away once there are this many characters. */
enum { SPOOL_LIMIT = 1 << 20 };

struct spool;

/* Each is called on whichever thread is using the spool. */
struct spool_owner {
  /* The target's column is about to be read, and the text will depend on it. */
  void (*before_column)(struct spool *);
  /* Should take the text and write it, because there is much, or the target's position is wanted.
   */
  void (*make_way)(struct spool *);
};

struct spool_text {
  const ecl_character *characters;
  size_t length;
  bool is_forced; /* the call asked for its output to be forced */
};

void spool_init(const struct spool_owner *owner);

/* If IS_AT_LINE_START, the caller will see to it that the text begins a line. */
struct spool *spool_make(struct context *context, cl_object target, bool is_at_line_start);

HOST_INLINE cl_object spool_stream(struct spool *spool) {
  return (cl_object)spool;
}

/* Is STREAM, an open stream of ECL's own, a spool that is not finished? It then counts as a leaf.
 */
bool spool_is_live(cl_object stream);

bool spool_is_empty(const struct spool *spool);

/* Empties the spool. */
struct spool_text spool_take(struct spool *spool);
void spool_finish(struct spool *spool);

#endif

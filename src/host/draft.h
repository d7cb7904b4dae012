/* Drafts: streams that collect the text of one call, on its way to another stream, the target.
 *
 * To Lisp a draft is a broadcast stream with the target as its one part, and once it is finished it
 * acts as one. So a method that keeps the stream that it was given can still use it. */
#ifndef ACT1_HOST_DRAFT_H
#define ACT1_HOST_DRAFT_H

#include "host/context.h"

/* The owner is asked to take the text away once there are this many characters. */
enum { DRAFT_LIMIT = 1 << 20 };

struct draft;

/* Each is called on whichever thread is using the draft. */
struct draft_owner {
  /* The target's column is about to be read, and the text will depend on it. */
  void (*before_column)(struct draft *);
  /* Should take the text and write it, because there is much, or the target's position is wanted.
   */
  void (*make_way)(struct draft *);
};

struct draft_text {
  const ecl_character *characters;
  size_t length;
  bool is_forced; /* the call asked for its output to be forced */
};

void draft_init(const struct draft_owner *owner);

/* If IS_AT_LINE_START, the caller will see to it that the text begins a line. */
struct draft *draft_make(struct context *context, cl_object target, bool is_at_line_start);

HOST_INLINE cl_object draft_stream(struct draft *draft) {
  return (cl_object)draft;
}

/* Is STREAM, an open stream of ECL's own, a draft that is not finished? It then counts as a leaf.
 */
bool draft_is_live(cl_object stream);

bool draft_is_empty(const struct draft *draft);

/* Empties the draft. */
struct draft_text draft_take(struct draft *draft);
void draft_finish(struct draft *draft);

#endif

/* A batch: many entrants, each of which behaves as a future of its own, at far less cost.
 *
 * A worker runs one entrant after another in a single future. Whatever it has not begun stays open
 * to other workers, so an entrant that loops or blocks holds up no other. */
#ifndef ACT1_FUTURES_BATCH_H
#define ACT1_FUTURES_BATCH_H

#include "waiting/promise.h"

enum { BATCH_FEW = 3 };

/* It must be at the start of its block. All zeros is an empty batch, which may be started. */
struct batch {
  const struct batch_type *type;
  cl_object *items; /* one for each entrant; its result, once it has one */
  uint32_t count;
  bool is_shared;       /* its entrants share futures; if not, each has one to itself */
  atomic_bool is_brisk; /* the entrants that finished last took next to no time */
  int64_t started_at;
  struct span *unstarted;
  cl_object few_items[BATCH_FEW];
  struct promise model; /* of the futures that they share */
};

struct batch_type {
  /* Runs an entrant, with the bindings and sponsor of the batch's creator. */
  cl_object (*call)(struct thread *, struct batch *, uint32_t index);
  /* Takes some results, on any thread, with interrupts deferred. It must not wait or signal. A
   * result is a future only if its entrant has failed, and then that future has. */
  void (*deliver)(struct thread *, struct batch *, const cl_object *results, size_t count);
  /* The entrants are wanted only while this promise is. It runs inside the collector. */
  struct promise *(*beneficiary)(const struct batch *);
};

/* The elements of a vector, or of a list as far as it is made of conses. It is not circular. */
size_t batch_count_items(cl_object items);

/* Readies an entrant for each of the first COUNT of ITEMS, of which there is at least one. This may
 * signal, and starts nothing. */
void batch_prepare(struct thread *thread, struct batch *batch, const struct batch_type *type,
                   cl_object items, size_t count);

/* With interrupts deferred. */
void batch_start(struct thread *thread, struct batch *batch);

#endif

/* The strands of one priority take turns, with two exceptions.
 *
 * Fair turns alone would let a fast producer fill the heap ahead of its consumer. So a strand that
 * made many more list cells than it read is held while any strand is reading, for a bounded number
 * of turns. And goals that breed, as in `p :- p, p.`, would crowd all others out of one queue. So
 * they have their own, and share every second turn among themselves. */
#include "ghc/agenda.h"

/* Turns for which a producer may be held: how much slower than it a consumer may be. */
enum { PATIENCE = 128 };

enum {
  /* Steps for which the lower tiers may be kept waiting: about a second. */
  MOST_NEGLECT = 1 << 26,
  /* A producer's steps count for more, since it fills the heap while its consumer waits. */
  PRODUCER_WEIGHT = 16,
};

static void append(struct ghc_queue *queue, struct ghc_queue more) {
  if (!more.first)
    return;
  *(queue->first ? &queue->last->next : &queue->first) = more.first;
  queue->last = more.last;
}

static void enqueue(struct ghc_queue *queue, struct ghc_strand *strand) {
  append(queue, (struct ghc_queue){strand, strand});
}

static struct ghc_strand *dequeue(struct ghc_queue *queue) {
  struct ghc_strand *strand = queue->first;
  queue->first = strand->next;
  strand->next = NULL;
  if (!queue->first)
    queue->last = NULL;
  return strand;
}

struct ghc_tier *ghc_make_tier(uint32_t demotion) {
  struct ghc_tier *tier = ecl_alloc(sizeof *tier);
  tier->demotion = demotion;
  return tier;
}

/* TIER is in no agenda yet. */
struct ghc_strand *ghc_add_strand(struct ghc_tier *tier, struct ghc_goal *goals,
                                  enum ghc_role role) {
  struct ghc_strand *strand = ecl_alloc(sizeof *strand);
  strand->goals = goals;
  strand->role = role;
  strand->demotion = tier->demotion;
  tier->consumers += role == GHC_CONSUMER;
  enqueue(role == GHC_PRODUCER  ? &tier->held
          : role == GHC_BREEDER ? &tier->breeders
                                : &tier->ready,
          strand);
  return strand;
}

static bool is_empty(const struct ghc_tier *tier) {
  return !tier->ready.first && !tier->held.first && !tier->breeders.first;
}

static void empty(struct ghc_tier *tier) {
  *tier = (struct ghc_tier){.demotion = tier->demotion};
}

static void absorb(struct ghc_tier *tier, struct ghc_tier *other) {
  append(&tier->ready, other->ready);
  append(&tier->held, other->held);
  append(&tier->breeders, other->breeders);
  tier->consumers += other->consumers;
  empty(other);
}

static bool precedes(const struct ghc_tier *tier, const struct ghc_tier *other) {
  return tier->demotion != other->demotion ? tier->demotion < other->demotion
                                           : tier->arrival < other->arrival;
}

/* Joins two skew heaps, from the top down (Sleator and Tarjan). */
static struct ghc_tier *meld(struct ghc_tier *heap, struct ghc_tier *other) {
  struct ghc_tier *root;
  struct ghc_tier **place = &root;
  while (heap && other) {
    struct ghc_tier *first = precedes(other, heap) ? other : heap;
    other = first == other ? heap : other;
    heap = first->right;
    first->right = first->left;
    *place = first;
    place = &first->left;
  }
  *place = heap ? heap : other;
  return root;
}

static struct ghc_tier *pop_tier(struct ghc_agenda *agenda) {
  struct ghc_tier *tier = agenda->lower;
  agenda->lower = meld(tier->left, tier->right);
  tier->left = tier->right = NULL;
  return tier;
}

static bool is_running_above(const struct ghc_agenda *agenda, uint32_t demotion) {
  for (const struct ghc_strand *strand = agenda->running; strand; strand = strand->next)
    if (strand->demotion < demotion)
      return true;
  return false;
}

static bool has_consumer(const struct ghc_agenda *agenda) {
  for (const struct ghc_strand *strand = agenda->running; strand; strand = strand->next)
    if (strand->role == GHC_CONSUMER)
      return true;
  return agenda->top->consumers > 0;
}

/* Moves down if the top tier is done with, and lets go of the producers that need wait no more. */
static void settle(struct ghc_agenda *agenda) {
  if (agenda->lower && is_empty(agenda->top) &&
      !is_running_above(agenda, agenda->lower->demotion)) {
    agenda->top = pop_tier(agenda);
    while (agenda->lower && agenda->lower->demotion == agenda->top->demotion)
      absorb(agenda->top, pop_tier(agenda));
  }
  struct ghc_tier *top = agenda->top;
  while (top->held.first && (top->held.first->due <= agenda->turn || !has_consumer(agenda)))
    enqueue(&top->ready, dequeue(&top->held));
}

static void add_tier(struct ghc_agenda *agenda, struct ghc_tier *tier) {
  struct ghc_tier *top = agenda->top;
  for (struct ghc_strand *strand = tier->held.first; strand; strand = strand->next)
    strand->due = agenda->turn + PATIENCE;
  tier->arrival = ++agenda->arrivals;
  if (agenda->level || tier->demotion == top->demotion) {
    absorb(top, tier);
  } else if (tier->demotion > top->demotion) {
    agenda->lower = meld(agenda->lower, tier);
  } else {
    if (!is_empty(top))
      agenda->lower = meld(agenda->lower, top);
    agenda->top = tier;
  }
}

/* Queues the strands of the list TIERS. */
void ghc_agenda_add(struct ghc_agenda *agenda, struct ghc_tier *tiers) {
  while (tiers) {
    struct ghc_tier *tier = tiers;
    tiers = tier->next;
    tier->next = NULL;
    if (!is_empty(tier))
      add_tier(agenda, tier);
  }
  settle(agenda);
}

/* AGENDA must have work. The strand counts as running until ghc_agenda_finish. */
struct ghc_strand *ghc_agenda_take(struct ghc_agenda *agenda) {
  struct ghc_tier *top = agenda->top;
  bool breeder = top->breeders.first && (agenda->turn % 2 == 0 || !top->ready.first);
  struct ghc_strand *strand = dequeue(breeder ? &top->breeders : &top->ready);
  top->consumers -= strand->role == GHC_CONSUMER;
  agenda->turn++;
  strand->next = agenda->running;
  return agenda->running = strand;
}

static void count_neglect(struct ghc_agenda *agenda, size_t steps) {
  agenda->neglect = agenda->lower ? agenda->neglect + steps : 0;
  if (agenda->neglect <= MOST_NEGLECT)
    return;
  agenda->level = true;
  while (agenda->lower)
    absorb(agenda->top, pop_tier(agenda));
}

/* STRAND has run for STEPS. The caller goes on to ghc_agenda_add, with what is left of it. */
void ghc_agenda_finish(struct ghc_agenda *agenda, struct ghc_strand *strand, size_t steps) {
  if (!agenda->strict)
    count_neglect(agenda, strand->role == GHC_PRODUCER ? PRODUCER_WEIGHT * steps : steps);
  struct ghc_strand **place = &agenda->running;
  while (*place != strand)
    place = &(*place)->next;
  *place = strand->next;
  strand->next = NULL;
}

/* Drops every strand that is queued. */
void ghc_agenda_clear(struct ghc_agenda *agenda) {
  empty(agenda->top);
  agenda->lower = NULL;
}

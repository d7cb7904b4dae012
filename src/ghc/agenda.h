/* Which strand of a run is next.
 *
 * A strand is a stack of goals of one priority, and a tier holds strands of one priority. Workers
 * take only from the highest tier, and move down only when nothing above is queued or running.
 *
 * Unless an agenda is strict, it stops heeding priorities once they have kept a goal waiting long.
 *
 * Priorities are counted down from the highest, as a goal's `demotion`, so that zeroed memory
 * stands for the priority of a query. The functions that take an agenda need the run's lock. */
#ifndef GHC_AGENDA_H
#define GHC_AGENDA_H

#include "host/host.h"

/* What a strand did when it last ran. See agenda.c. */
enum ghc_role { GHC_NEUTRAL, GHC_CONSUMER, GHC_PRODUCER, GHC_BREEDER };

struct ghc_strand {
  struct ghc_strand *next;
  struct ghc_goal *goals;
  enum ghc_role role;
  uint32_t demotion;
  size_t due; /* the turn by which a producer is held no longer */
  /* The machine's fields of these names, if a higher goal interrupted the strand's quantum. */
  struct ghc_goal *fresh, *woken;
  size_t spent, produced, consumed;
};

struct ghc_queue {
  struct ghc_strand *first, *last;
};

struct ghc_tier {
  struct ghc_queue ready, held, breeders;
  size_t consumers; /* strands in that role */
  uint32_t demotion;
  size_t arrival;                /* orders the tiers of one priority in the heap */
  struct ghc_tier *left, *right; /* in the heap */
  struct ghc_tier *next;         /* in the list that a quantum leaves */
};

struct ghc_agenda {
  struct ghc_tier *top;       /* never NULL, but may be empty */
  struct ghc_tier *lower;     /* a skew heap of the tiers below it */
  struct ghc_strand *running; /* the strands that workers have taken */
  size_t turn;                /* quanta so far */
  size_t arrivals;            /* tiers so far */
  size_t neglect;             /* steps run since `lower` was last empty */
  bool strict;                /* may let the lower tiers starve */
  bool level;                 /* has put every strand in the top tier, and will from now on */
};

struct ghc_tier *ghc_make_tier(uint32_t demotion);
struct ghc_strand *ghc_add_strand(struct ghc_tier *tier, struct ghc_goal *goals,
                                  enum ghc_role role);

void ghc_agenda_add(struct ghc_agenda *agenda, struct ghc_tier *tiers);
struct ghc_strand *ghc_agenda_take(struct ghc_agenda *agenda);
void ghc_agenda_finish(struct ghc_agenda *agenda, struct ghc_strand *strand, size_t steps);
void ghc_agenda_clear(struct ghc_agenda *agenda);

static inline bool ghc_agenda_has_work(const struct ghc_agenda *agenda) {
  return agenda->top->ready.first || agenda->top->breeders.first;
}

#endif

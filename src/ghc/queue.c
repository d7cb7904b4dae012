/* Sharing a run's goals among workers.
 *
 * A quantum is a fixed number of steps of work on one strand. agenda.c says which strand is next.
 *
 * A runner is a pool task. It takes a strand, runs it depth first for a quantum, and puts what is
 * left at the back of the queue, split into the goals that it inherited, spawned and woke. The
 * first of these shrinks at every turn, so every goal runs in the end, and the oldest goals, which
 * stand for the most work, are the ones that other workers get.
 *
 * A goal of higher priority interrupts a quantum, which is taken up later where it left off. */
#include "ghc/machine.h"
#include "host/leftovers.h"

#include <string.h>

enum {
  /* Steps before a runner gives way to the pool's other tasks: about 2 ms. */
  SLICE = 8 * GHC_QUANTUM,
  /* A producer gains at least one cell in this many steps. */
  PRODUCER_STEPS = 128,
  /* Steps that a visit to the agenda costs. */
  VISIT_COST = 64,
  /* Goals left by one quantum that mark it as breeding. A search leaves a few for each level. */
  BROOD = 512,
  FIRST_SWEEP = 1024,
};

/* True while clauses are being published and their goals woken. An open query must not end then, or
 * it would have seen half a change. The store in ghc_set_updating pairs with the load in
 * retire_locked. It comes before the release in ghc_define, so a runner that has seen a new
 * definition reads true here, or the false that follows the last waking. */
static atomic_bool updating;

void ghc_set_updating(bool value) {
  atomic_store(&updating, value);
}

/* What a quantum leaves behind. */
struct remains {
  struct ghc_tier *tiers;
  struct ghc_suspension *suspended;
  size_t steps; /* in this quantum */
  size_t spent; /* in the whole slice */
};

struct ghc_run *ghc_make_run(cl_object owner, bool open, bool strict, size_t workers) {
  struct ghc_run *run = ecl_alloc(sizeof *run);
  run->owner = owner;
  run->open = open;
  run->workers = workers;
  run->failure = run->undefined = ECL_NIL;
  run->sweep_at = FIRST_SWEEP;
  run->agenda.top = ghc_make_tier(0);
  run->agenda.strict = strict;
  pthread_mutex_init(&run->lock, NULL);
  run->root = ecl_alloc(sizeof *run->root);
  run->root->run = run;
  run->root->sponsors = ECL_NIL;
  return run;
}

static struct ghc_goal *pop(struct ghc_goal **stack) {
  struct ghc_goal *goal = *stack;
  *stack = goal->next;
  goal->next = NULL;
  return goal;
}

static enum ghc_role role_of(const struct ghc_machine *machine) {
  if (machine->produced > machine->consumed + machine->spent / PRODUCER_STEPS)
    return GHC_PRODUCER;
  return machine->consumed > 0 ? GHC_CONSUMER : GHC_NEUTRAL;
}

/* Adds a strand to the first of the tiers in REMAINS, which is made if it has another priority. */
static struct ghc_strand *add_strand(struct remains *remains, uint32_t demotion,
                                     struct ghc_goal *goals, enum ghc_role role) {
  if (!remains->tiers || remains->tiers->demotion != demotion) {
    struct ghc_tier *tier = ghc_make_tier(demotion);
    tier->next = remains->tiers;
    remains->tiers = tier;
  }
  return ghc_add_strand(remains->tiers, goals, role);
}

static void leave_strand(struct remains *remains, struct ghc_goal *goals, enum ghc_role role) {
  if (goals)
    add_strand(remains, goals->demotion, goals, role);
}

/* Makes a strand of each stretch of GOALS that have the same priority. */
static void leave_aside(struct remains *remains, struct ghc_goal *goals) {
  while (goals) {
    struct ghc_goal *first = goals;
    struct ghc_goal *last = first;
    while (last->next && last->next->demotion == first->demotion)
      last = last->next;
    goals = last->next;
    last->next = NULL;
    leave_strand(remains, first, GHC_NEUTRAL);
  }
}

static void leave_interrupted(const struct ghc_machine *machine, struct ghc_goal *inherited,
                              enum ghc_role role, struct remains *remains) {
  if (!inherited && !machine->fresh && !machine->woken)
    return;
  struct ghc_strand *strand =
      add_strand(remains, machine->demotion, inherited, role == GHC_PRODUCER ? GHC_NEUTRAL : role);
  strand->fresh = machine->fresh;
  strand->woken = machine->woken;
  strand->spent = machine->spent;
  strand->produced = machine->produced;
  strand->consumed = machine->consumed;
}

static bool is_brood(const struct ghc_goal *goals) {
  size_t count = 0;
  for (; goals && count < BROOD; goals = goals->next)
    count++;
  return count == BROOD;
}

static struct ghc_goal *oldest_first(struct ghc_goal *goals) {
  struct ghc_goal *reversed = NULL;
  while (goals)
    ghc_push(&reversed, pop(&goals));
  return reversed;
}

/* Makes strands of the goals that a quantum has left. EARLIER is the role that they came with. */
static void leave_goals(struct ghc_machine *machine, struct ghc_goal *inherited,
                        enum ghc_role earlier, struct remains *remains) {
  enum ghc_role role = role_of(machine);
  bool cut_short = machine->limit < GHC_QUANTUM && !machine->interrupted;
  bool bred = machine->fresh && (cut_short || is_brood(machine->fresh));
  /* A goal that was woken has something to read, so it counts as a consumer. So do the goals that a
   * producer kept from starting, since its consumer may be among them. */
  enum ghc_role others = role == GHC_PRODUCER ? GHC_CONSUMER : role;
  leave_strand(remains, machine->woken, GHC_CONSUMER);
  leave_strand(remains, inherited, bred && earlier == GHC_BREEDER ? GHC_BREEDER : others);
  if (!bred) {
    leave_strand(remains, machine->fresh, role);
    return;
  }
  /* Depth first, the breeding goal would keep the older goals beneath it, such as the rivals of a
   * guard, from ever running. So they are queued ahead of it. */
  struct ghc_goal *leader = pop(&machine->fresh);
  struct ghc_goal *older = oldest_first(machine->fresh);
  while (cut_short && older)
    leave_strand(remains, pop(&older), GHC_BREEDER);
  leave_strand(remains, older, GHC_BREEDER);
  leave_strand(remains, leader, role == GHC_PRODUCER ? role : GHC_BREEDER);
}

/* Each quantum has new registers, so that no old one keeps the head of a stream alive. */
static __attribute__((noinline)) void run_quantum(struct ghc_run *run, struct ghc_strand *strand,
                                                  bool alone, void **free_lists,
                                                  struct remains *remains) {
  struct ghc_machine machine = {.run = run,
                                .alone = alone,
                                .demotion = strand->demotion,
                                .fresh = strand->fresh,
                                .woken = strand->woken,
                                .spent = strand->spent,
                                .produced = strand->produced,
                                .consumed = strand->consumed,
                                .capacity = GHC_SMALL_REGISTERS,
                                .wait_capacity = GHC_SMALL_REGISTERS,
                                .limit = GHC_QUANTUM,
                                .free_lists = free_lists};
  machine.registers = machine.small[0];
  machine.spare = machine.small[1];
  machine.waits = machine.small[2];
  struct ghc_goal *inherited = strand->goals;
  strand->goals = strand->fresh = strand->woken = NULL;
  while (machine.spent < machine.limit && (machine.fresh || machine.woken || inherited))
    ghc_reduce(&machine, pop(machine.fresh   ? &machine.fresh
                             : machine.woken ? &machine.woken
                                             : &inherited));

  if (machine.interrupted && machine.spent < GHC_QUANTUM)
    leave_interrupted(&machine, inherited, strand->role, remains);
  else
    leave_goals(&machine, inherited, strand->role, remains);
  leave_aside(remains, machine.aside);
  remains->suspended = machine.suspended;
  remains->steps = machine.spent - strand->spent + VISIT_COST;
  remains->spent += remains->steps;
}

/* From here on, functions named _locked are called with the run's lock held. */

static bool has_work_locked(const struct ghc_run *run) {
  return ghc_agenda_has_work(&run->agenda) && !ghc_is_dead(run->root);
}

static void hand_in_locked(struct ghc_run *run, struct ghc_strand *strand,
                           struct remains *remains) {
  run->alone = false;
  ghc_agenda_finish(&run->agenda, strand, remains->steps);
  ghc_agenda_add(&run->agenda, remains->tiers);
  remains->tiers = NULL;
  run->suspended_count += ghc_sweep(&remains->suspended, run->suspended);
  run->suspended = remains->suspended;
  remains->suspended = NULL;
  if (run->suspended_count > run->sweep_at) {
    run->suspended_count = ghc_sweep(&run->suspended, NULL);
    run->sweep_at = FIRST_SWEEP + 2 * run->suspended_count;
  }
}

/* Unlocks RUN, and starts another runner if a strand is waiting and a worker could take it. */
static void unlock_and_recruit(struct ghc_run *run) {
  bool wanted = has_work_locked(run) && !run->alone && run->runners < run->workers;
  run->runners += wanted;
  ghc_unlock(run);
  if (wanted)
    cl_funcall(2, ghc_symbols.recruit, run->owner);
}

/* A runner leaves. The last one ends the run, unless something outside could still move it on. */
static enum ghc_progress retire_locked(struct ghc_run *run) {
  if (run->runners == 1 && run->open && !run->ended && atomic_load(&updating))
    return GHC_MORE;
  if (--run->runners > 0 || run->ended)
    return GHC_IDLE;
  if (Null(run->failure) && (run->expected > 0 || (run->open && ghc_awaits_clause(run))))
    return GHC_IDLE;
  run->ended = true;
  atomic_store_explicit(&run->root->dead, true, memory_order_relaxed);
  return GHC_ENDED;
}

/* Works as one of RUN's runners. After GHC_MORE it is still one, and must call again. */
enum ghc_progress ghc_run_slice(struct ghc_run *run) {
  void *free_lists[GHC_SIZE_CLASSES] = {0};
  struct remains remains = {0};
  ghc_lock(run);
  while (has_work_locked(run) && remains.spent < SLICE) {
    struct ghc_strand *strand = ghc_agenda_take(&run->agenda);
    bool alone = run->alone = run->runners == 1 && (!has_work_locked(run) || run->workers == 1);
    unlock_and_recruit(run);
    run_quantum(run, strand, alone, free_lists, &remains);
    leftovers_wipe();
    ghc_lock(run);
    hand_in_locked(run, strand, &remains);
  }
  enum ghc_progress progress = has_work_locked(run) ? GHC_MORE : retire_locked(run);
  ghc_unlock(run);
  explicit_bzero(free_lists, sizeof free_lists);
  leftovers_wipe();
  return progress;
}

/* Keeps SCOPE from ending until ghc_deliver brings it one more goal. */
void ghc_expect(struct ghc_scope *scope) {
  ghc_count_goal(scope);
  ghc_lock(scope->run);
  if (!ghc_is_dead(scope)) {
    scope->expected++;
    scope->run->expected++;
  }
  ghc_unlock(scope->run);
}

static struct ghc_tier *tier_of_one(struct ghc_goal *goal) {
  struct ghc_tier *tier = ghc_make_tier(goal->demotion);
  ghc_add_strand(tier, goal, GHC_CONSUMER);
  return tier;
}

void ghc_deliver(struct ghc_goal *goal) {
  struct ghc_run *run = goal->scope->run;
  struct ghc_tier *tier = tier_of_one(goal);
  ghc_lock(run);
  if (!ghc_is_dead(goal->scope)) {
    goal->scope->expected--;
    run->expected--;
    ghc_agenda_add(&run->agenda, tier);
  }
  unlock_and_recruit(run);
}

/* Wakes a goal from outside its run. It is taken under the lock, so that the last runner finds it
 * either waiting or queued. Relaxed: see waiting_goal in suspend.c. */
void ghc_resume_outside(struct ghc_suspension *suspension) {
  struct ghc_goal *goal = atomic_load_explicit(&suspension->goal, memory_order_relaxed);
  if (!goal)
    return;
  struct ghc_run *run = goal->scope->run;
  struct ghc_tier *tier = tier_of_one(goal);
  ghc_lock(run);
  if (!run->ended && atomic_exchange_explicit(&suspension->goal, NULL, memory_order_relaxed))
    ghc_agenda_add(&run->agenda, tier);
  unlock_and_recruit(run);
}

/* Ends RUN early. False if it had ended already. */
bool ghc_stop(struct ghc_run *run) {
  ghc_lock(run);
  bool first = !run->ended;
  if (first) {
    run->ended = true;
    atomic_store_explicit(&run->root->dead, true, memory_order_relaxed);
    ghc_agenda_clear(&run->agenda);
    /* Definitions outlive the run, and their hooks would keep its goals. */
    for (struct ghc_suspension *each = run->suspended; each; each = each->next)
      atomic_store_explicit(&each->goal, NULL, memory_order_relaxed);
  }
  ghc_unlock(run);
  return first;
}

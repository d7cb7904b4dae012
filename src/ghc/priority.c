/* Goals with a priority of their own: Goal@priority(P) and Goal@lower_priority(N). */
#include "ghc/machine.h"

/* Leaves GOAL, whose priority is not the machine's, for the agenda. A higher one ends the quantum.
 */
void ghc_put_aside(struct ghc_machine *machine, struct ghc_goal *goal) {
  ghc_push(&machine->aside, goal);
  if (goal->demotion < machine->demotion) {
    machine->interrupted = true;
    machine->limit = 0;
  }
}

static int64_t clamp(int64_t value) {
  return value < 0 ? 0 : value > GHC_HIGHEST_PRIORITY ? GHC_HIGHEST_PRIORITY : value;
}

/* GOAL has its pragma as one more argument. This starts it, or has it wait for the pragma's number.
 * If the pragma has none, this fails the scope and returns false. But only a strict run waits or
 * fails: any other ignores a pragma that has no integer yet. */
bool ghc_place(struct ghc_machine *machine, struct ghc_goal *goal) {
  const cl_object *pragma = data_elements(goal->arguments[goal->count - 1]);
  machine->wait_count = 0;
  cl_object number = ghc_evaluate_term(machine, pragma[1]);
  bool absolute = pragma[0] == ghc_symbols.priority;
  if (!machine->run->agenda.strict &&
      (number == GHC_UNKNOWN || (!ECL_FIXNUMP(number) && !ECL_BIGNUMP(number)))) {
    absolute = false;
    number = ecl_make_fixnum(0);
  }
  if (number == GHC_UNKNOWN) {
    goal->kind = GHC_GOAL_PLACE;
    ghc_suspend(machine, goal);
    return true;
  }
  if (!ECL_FIXNUMP(number) && !ECL_BIGNUMP(number)) {
    ghc_fail(machine, goal->procedure, goal->arguments, goal->count);
    return false;
  }
  int64_t amount = ECL_FIXNUMP(number)  ? clamp(ecl_fixnum(number))
                   : ecl_minusp(number) ? 0
                                        : GHC_HIGHEST_PRIORITY;
  goal->demotion = clamp(absolute ? GHC_HIGHEST_PRIORITY - amount : goal->demotion + amount);
  goal->kind = GHC_GOAL_CALL;
  goal->count--;
  ghc_schedule(machine, &machine->fresh, goal);
  return true;
}

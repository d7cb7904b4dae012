/* Unification, and the comparison that stands in for it in a flat guard.
 *
 * Both walk two terms side by side without recursion. A long walk starts to merge the nodes that
 * it meets into classes (Huet's algorithm), so cyclic and shared terms take near-linear time. */
#include "ghc/machine.h"

enum {
  SMALL_STACK = 32,
  /* Pairs of nodes walked before classes are kept: most walks end long before. */
  PLAIN_STEPS = 4096,
  FIRST_TABLE = 1024,
};

struct pair {
  cl_object left, right;
};

struct walk {
  struct pair *stack; /* pairs yet to visit */
  size_t depth, room;
  struct pair *links; /* a hash table: from a node to another of its class */
  size_t link_count, link_room;
  size_t steps;
  struct pair small[SMALL_STACK];
};

static void start_walk(struct walk *walk, cl_object left, cl_object right) {
  walk->stack = walk->small;
  walk->stack[0] = (struct pair){left, right};
  walk->depth = 1;
  walk->room = SMALL_STACK;
  walk->links = NULL;
  walk->link_count = walk->link_room = walk->steps = 0;
}

static void push_pair(struct walk *walk, cl_object left, cl_object right) {
  if (walk->depth == walk->room) {
    struct pair *larger = ecl_alloc(2 * walk->room * sizeof *larger);
    for (size_t i = 0; i < walk->depth; i++)
      larger[i] = walk->stack[i];
    walk->stack = larger;
    walk->room *= 2;
  }
  walk->stack[walk->depth++] = (struct pair){left, right};
}

/* NODE's entry, or the empty one where it belongs. The factor is 2^64 over the golden ratio. */
static struct pair *find_link(const struct walk *walk, cl_object node) {
  size_t index = (size_t)(((uint64_t)(uintptr_t)node * UINT64_C(0x9e3779b97f4a7c15)) >> 32);
  for (;; index++) {
    struct pair *link = &walk->links[index & (walk->link_room - 1)];
    if (!link->left || link->left == node)
      return link;
  }
}

static void grow_links(struct walk *walk) {
  const struct pair *old = walk->links;
  size_t old_room = walk->link_room;
  walk->link_room = old ? 2 * old_room : FIRST_TABLE;
  walk->links = ecl_alloc(walk->link_room * sizeof *old);
  for (size_t i = 0; old && i < old_room; i++)
    if (old[i].left)
      *find_link(walk, old[i].left) = old[i];
}

static cl_object class_of(const struct walk *walk, cl_object node) {
  for (struct pair *link; (link = find_link(walk, node))->left; node = link->right) {
    const struct pair *beyond = find_link(walk, link->right);
    if (beyond->left)
      link->right = beyond->right;
  }
  return node;
}

/* False if the walk has already taken these two nodes to be equal. */
static bool is_new_pair(struct walk *walk, cl_object left, cl_object right) {
  if (++walk->steps < PLAIN_STEPS)
    return true;
  if (2 * walk->link_count >= walk->link_room)
    grow_links(walk);
  left = class_of(walk, left);
  right = class_of(walk, right);
  if (left == right)
    return false;
  *find_link(walk, left) = (struct pair){left, right};
  walk->link_count++;
  return true;
}

/* A vector and a string each have two forms, which Lisp can compare. False if these are not such.
 */
static bool descend_in_common_form(struct walk *walk, cl_object left, cl_object right) {
  cl_object forms = cl_funcall(3, ghc_symbols.common_forms, left, right);
  if (!Null(forms) && is_new_pair(walk, left, right))
    push_pair(walk, ECL_CONS_CAR(forms), ECL_CONS_CDR(forms));
  return !Null(forms);
}

/* Whether two terms that are no variables agree at the top. Queues their arguments if so. */
static bool descend(struct walk *walk, cl_object left, cl_object right) {
  if (ECL_CONSP(left) && ECL_CONSP(right)) {
    if (is_new_pair(walk, left, right)) {
      push_pair(walk, ECL_CONS_CDR(left), ECL_CONS_CDR(right));
      push_pair(walk, ECL_CONS_CAR(left), ECL_CONS_CAR(right));
    }
    return true;
  }
  if (ghc_is_compound(left) && ghc_is_compound(right)) {
    cl_object name = data_elements(left)[0];
    if (name != data_elements(right)[0])
      return ghc_are_vector_and_braces(name, data_elements(right)[0], ghc_symbols.braces) &&
             descend_in_common_form(walk, left, right);
    if (data_capacity(left) != data_capacity(right))
      return false;
    if (is_new_pair(walk, left, right))
      for (size_t i = data_capacity(left) - 1; i > 0; i--)
        push_pair(walk, data_elements(left)[i], data_elements(right)[i]);
    return true;
  }
  if (ECL_IMMEDIATE(left) || ECL_IMMEDIATE(right))
    return false;
  return ECL_INSTANCEP(left) || ECL_INSTANCEP(right) ? descend_in_common_form(walk, left, right)
                                                     : ecl_equal(left, right);
}

enum step { FINISHED, MISMATCHED, AT_VARIABLE };

/* Walks on to the next PAIR of different terms of which at least one is unbound. */
static enum step next_variable(struct ghc_machine *machine, struct walk *walk, struct pair *pair) {
  while (walk->depth > 0) {
    machine->spent++;
    walk->depth--;
    pair->left = ghc_deref(walk->stack[walk->depth].left);
    pair->right = ghc_deref(walk->stack[walk->depth].right);
    if (pair->left == pair->right && pair->left != GHC_UNKNOWN)
      continue;
    if (ghc_is_variable(pair->left) || ghc_is_variable(pair->right))
      return AT_VARIABLE;
    if (!descend(walk, pair->left, pair->right))
      return MISMATCHED;
  }
  return FINISHED;
}

/* Both are waited on, since either may become the forwarder when they are aliased. */
static void wait_on_pair(struct ghc_machine *machine, struct pair pair) {
  if (ghc_is_variable(pair.left))
    ghc_wait_on(machine, pair.left);
  if (ghc_is_variable(pair.right))
    ghc_wait_on(machine, pair.right);
}

/* Whether the terms are equal, can never be, or are not known well enough. Binds nothing. */
enum ghc_verdict ghc_compare(struct ghc_machine *machine, cl_object left, cl_object right) {
  struct walk walk;
  struct pair pair;
  enum step step;
  enum ghc_verdict verdict = GHC_YES;
  start_walk(&walk, left, right);
  while ((step = next_variable(machine, &walk, &pair)) == AT_VARIABLE) {
    wait_on_pair(machine, pair);
    verdict = GHC_WAIT;
  }
  return step == MISMATCHED ? GHC_NO : verdict;
}

/* The first rule of suspension: a guard that would bind its caller's variable waits instead. */
static void postpone(struct ghc_machine *machine, struct pair pair, struct ghc_procedure *retry) {
  cl_object arguments[] = {pair.left, pair.right};
  machine->wait_count = 0;
  wait_on_pair(machine, pair);
  ghc_count_goal(machine->scope);
  ghc_suspend(machine, ghc_make_call(machine, retry, arguments, 2));
}

/* Unifies, or returns false. What the scope may not bind is left to calls of RETRY.
 * Of two variables, the one at the higher address forwards to the other. That order is the same
 * for every worker, so A = B beside B = A makes no cycle. */
bool ghc_unify_fully(struct ghc_machine *machine, cl_object left, cl_object right,
                     struct ghc_procedure *retry) {
  struct walk walk;
  struct pair pair;
  enum step step;
  start_walk(&walk, left, right);
  while ((step = next_variable(machine, &walk, &pair)) == AT_VARIABLE) {
    bool left_free = ghc_is_variable(pair.left) && ghc_owns(machine->scope, pair.left);
    bool right_free = ghc_is_variable(pair.right) && ghc_owns(machine->scope, pair.right);
    if (!left_free && !right_free) {
      postpone(machine, pair, retry);
      continue;
    }
    if (!left_free || (right_free && (uintptr_t)pair.right > (uintptr_t)pair.left))
      pair = (struct pair){pair.right, pair.left};
    cl_object hooks = ghc_claim_variable(pair.left, pair.right);
    if (hooks == OBJNULL) /* Another worker bound it first. */
      push_pair(&walk, pair.left, pair.right);
    else
      ghc_wake(machine, hooks);
  }
  return step == FINISHED;
}

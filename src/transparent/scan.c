/* Looks for actors inside Lisp data, without waiting or sending.
 *
 * Every scan ends, even on circular data, since the operator that follows it
 * may be one that Lisp allows on such data. */
#include "host/keys.h"
#include "transparent/transparent.h"

/* A tree has no cheap test for cycles, so its scan gives up, and calls the
 * rest plain, at these limits. They are stated in doc/transparent-lisp.md. */
enum { TREE_NODE_LIMIT = 1 << 22, TREE_DEPTH_LIMIT = 1000 };

/* Brent's cycle test: remember the cons met at each power of two. */
struct lap {
  cl_object mark;
  cl_index steps;
};

static inline bool came_round(struct lap *lap, cl_object cons) {
  if (cons == lap->mark)
    return true;
  lap->steps++;
  if ((lap->steps & (lap->steps - 1)) == 0)
    lap->mark = cons;
  return false;
}

bool scan_spine_is_plain(cl_object sequence) {
  struct lap lap = {OBJNULL, 0};
  while (ECL_CONSP(sequence) && !came_round(&lap, sequence))
    sequence = ECL_CONS_CDR(sequence);
  return !transparent_is_actor(sequence);
}

enum scan_result scan_sequence(cl_object sequence) {
  enum scan_result result = SCAN_PLAIN;
  if (transparent_is_general_vector(sequence)) {
    for (cl_index i = 0; i < data_length(sequence); i++)
      if (transparent_is_actor(data_elements(sequence)[i]))
        return SCAN_IN_ELEMENT;
    return SCAN_PLAIN;
  }
  struct lap lap = {OBJNULL, 0};
  for (; ECL_CONSP(sequence) && !came_round(&lap, sequence); sequence = ECL_CONS_CDR(sequence))
    if (transparent_is_actor(ECL_CONS_CAR(sequence)))
      result = SCAN_IN_ELEMENT;
  return transparent_is_actor(sequence) ? SCAN_IN_SPINE : result;
}

static bool tree_is_plain(cl_object tree, int depth, long *budget) {
  if (depth > TREE_DEPTH_LIMIT)
    return true;
  struct lap lap = {OBJNULL, 0};
  for (; ECL_CONSP(tree) && --*budget > 0 && !came_round(&lap, tree); tree = ECL_CONS_CDR(tree))
    if (!tree_is_plain(ECL_CONS_CAR(tree), depth + 1, budget))
      return false;
  if (transparent_is_general_vector(tree))
    for (cl_index i = 0; i < data_length(tree) && --*budget > 0; i++)
      if (!tree_is_plain(data_elements(tree)[i], depth + 1, budget))
        return false;
  return !transparent_is_actor(tree);
}

bool scan_tree_is_plain(cl_object tree) {
  long budget = TREE_NODE_LIMIT;
  return tree_is_plain(tree, 0, &budget);
}

bool scan_key_is_plain(cl_object key, cl_object table) {
  if (ECL_CONSP(key) && keys_are_compared_deeply(table))
    return scan_tree_is_plain(key);
  return !transparent_is_actor(key);
}

HOST_EXPORT cl_object act1_lisp_plain_spine_p(cl_object sequence) {
  return ecl_make_bool(scan_spine_is_plain(sequence));
}

HOST_EXPORT cl_object act1_lisp_plain_elements_p(cl_object sequence) {
  return ecl_make_bool(scan_sequence(sequence) == SCAN_PLAIN);
}

HOST_EXPORT cl_object act1_lisp_plain_tree_p(cl_object tree) {
  return ecl_make_bool(scan_tree_is_plain(tree));
}

HOST_EXPORT cl_object act1_lisp_plain_key_p(cl_object key, cl_object table) {
  return ecl_make_bool(scan_key_is_plain(key, table));
}

TRANSPARENT_UNARY(plain_spine_p)
TRANSPARENT_UNARY(plain_elements_p)
TRANSPARENT_UNARY(plain_tree_p)
TRANSPARENT_BINARY(plain_key_p)

void scan_init(void) {
  ecl_def_c_function(transparent_symbol("%PLAIN-SPINE-P"), call_plain_spine_p, 1);
  ecl_def_c_function(transparent_symbol("%PLAIN-ELEMENTS-P"), call_plain_elements_p, 1);
  ecl_def_c_function(transparent_symbol("%PLAIN-TREE-P"), call_plain_tree_p, 1);
  ecl_def_c_function(transparent_symbol("%PLAIN-KEY-P"), call_plain_key_p, 2);
}

/* What the C files of transparent Lisp share.
 *
 * This side decides only whether arguments are plain Lisp data, and works on
 * them when they are. Whatever meets an actor calls back into
 * lisp/transparent, which waits and sends. */
#ifndef ACT1_TRANSPARENT_H
#define ACT1_TRANSPARENT_H

#include "host/data.h"
#include "host/instance.h"

/* Defines the primitives in package ACT1.TRANSPARENT, which must exist. */
void act1_transparent_init(void);

static inline bool transparent_is_actor(cl_object x) {
  return HOST_UNLIKELY(instance_kind(x) != 0);
}

static inline bool transparent_is_general_vector(cl_object x) {
  return ecl_t_of(x) == t_vector && data_element_type(x) == ecl_aet_object;
}

/* Makes X the only value. ecl_return1 sets the count before it evaluates X, which may change it. */
static inline cl_object transparent_value(cl_object x) {
  ecl_return1(ecl_process_env(), x);
}

static inline cl_object transparent_symbol(const char *name) {
  return ecl_make_symbol(name, "ACT1.TRANSPARENT");
}

/* The exported primitives of scan.c and walk.c are called directly by compiled Lisp, under names
 * that lisp/transparent/compiler.lisp derives from their Lisp names. To save a look-up of the
 * thread, they do not set the number of values. These macros wrap each as a Lisp function, which
 * does. */
#define TRANSPARENT_UNARY(name)                                                                    \
  static cl_object call_##name(cl_object a) {                                                      \
    return transparent_value(act1_lisp_##name(a));                                                 \
  }
#define TRANSPARENT_BINARY(name)                                                                   \
  static cl_object call_##name(cl_object a, cl_object b) {                                         \
    return transparent_value(act1_lisp_##name(a, b));                                              \
  }

/* keeper.c */

void keeper_init(void);

/* scan.c */

/* Where the first actor of a sequence is, in rising order of trouble. */
enum scan_result { SCAN_PLAIN, SCAN_IN_ELEMENT, SCAN_IN_SPINE };

/* "Plain" is free of actors: in the cdrs of a list, in all of a tree, or in as much of a key as
 * TABLE compares. */
bool scan_spine_is_plain(cl_object sequence);
enum scan_result scan_sequence(cl_object sequence);
bool scan_tree_is_plain(cl_object tree);
bool scan_key_is_plain(cl_object key, cl_object table);
void scan_init(void);

/* walk.c */

/* PATH has an 'a' for each car and a 'd' for each cdr, in the order taken. */
cl_object walk_path(const char *path, cl_object list);
void walk_init(void);

#endif

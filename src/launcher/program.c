/* The main function of an executable that is built from a user's program.
 *
 * lisp/launcher/link.lisp writes the table of parts and the plan for each executable, and
 * lisp/launcher/linked.lisp follows the plan. */
#include "host/carried.h"
#include "launcher/start.h"

/* Compiled Lisp. It is either linked in, or carried as the bytes of a .fas file. */
struct part {
  carried_entry entry; /* null if it is carried */
  const char *bytes, *end;
};

/* The first two are act1 and the launcher's own Lisp. */
extern const struct part act1_program_parts[];
extern const char act1_program_plan[];

/* Runs the top-level forms of a part, and returns the block that holds its constants. */
static cl_object start_part(cl_object index) {
  const struct part *part = &act1_program_parts[ecl_to_fixnum(index)];
  carried_entry entry =
      part->entry != NULL ? part->entry : carried_open(part->bytes, part->end - part->bytes);
  cl_object block = ecl_init_module(NULL, entry);
  ecl_return1(ecl_process_env(), block);
}

static void start_modules(void) {
  start_part(ecl_make_fixnum(0));
  start_part(ecl_make_fixnum(1));
}

static cl_object run_program(cl_object is_quitting) {
  return cl_funcall(4, start_symbol("RUN-LINKED"), is_quitting,
                    ecl_make_simple_base_string(act1_program_plan, -1),
                    ecl_make_cfun((cl_objectfn_fixed)start_part, ECL_NIL, ECL_NIL, 1));
}

HOST_EXPORT int main(int argc, char **argv) {
  start_lisp(argc, argv, start_modules, run_program);
}

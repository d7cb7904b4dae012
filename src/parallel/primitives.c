/* Defines the primitives, and connects the loops to the core and to the progress bar. */
#include "parallel/parallel.h"

#include "host/primitive.h"
#include "host/status_line.h"

void act1_parallel_init(void);

struct parallel_names parallel_names;

/* A tally is a vector of two words: how many elements are done, and how many there are. */
static atomic_size_t *counters_of(cl_object tally) {
  return (atomic_size_t *)data_octets(tally);
}

static cl_object add_to_tally(cl_object tally, cl_object done, cl_object total) {
  atomic_fetch_add(&counters_of(tally)[1], (size_t)ecl_fixnum(total));
  atomic_fetch_add(&counters_of(tally)[0], (size_t)ecl_fixnum(done));
  ecl_return0(ecl_process_env());
}

/* The binding of the tally that this hides keeps it alive. */
atomic_size_t *parallel_begin(cl_env_ptr env, size_t count) {
  cl_object tally = dynamic_value(env, parallel_names.tally);
  if (HOST_LIKELY(Null(tally))) {
    return NULL;
  }
  add_to_tally(tally, ecl_make_fixnum(0), ecl_make_fixnum(count));
  dynamic_bind(env, parallel_names.tally, ECL_NIL);
  return counters_of(tally);
}

void parallel_end(cl_env_ptr env, const atomic_size_t *progress) {
  if (progress != NULL) {
    dynamic_unbind(env);
  }
}

void parallel_share(struct work *work, cl_object parts) {
  if (work->count > 0) {
    work->parts = Null(parts) ? 0 : (size_t)ecl_fixnum(parts);
    ecl_function_dispatch(ecl_process_env(), parallel_names.share_work)(1, ecl_make_fixnum(work));
  }
}

static cl_object watch_terminal(cl_object stream) {
  int descriptor = status_line_watch(stream);
  ecl_return1(ecl_process_env(), descriptor >= 0 ? ecl_make_fixnum(descriptor) : ECL_NIL);
}

static cl_object terminal_width(cl_object descriptor) {
  ecl_return1(ecl_process_env(), ecl_make_fixnum(status_line_width((int)ecl_fixnum(descriptor))));
}

static cl_object show_status(cl_object descriptor, cl_object octets) {
  status_line_show((int)ecl_fixnum(descriptor), data_octets(octets), data_length(octets));
  ecl_return0(ecl_process_env());
}

static cl_object own(const char *name) {
  return ecl_make_symbol(name, "ACT1-PARALLEL");
}

#define PRIMITIVE_PACKAGE "ACT1-PARALLEL"

void act1_parallel_init(void) {
  parallel_names = (struct parallel_names){
      .share_work = ecl_make_symbol("%SHARE-WORK", "ACT1"),
      .touch = own("TOUCH"),
      .truth = own("TRUTH"),
      .stand_in = own("ROCK-BOTTOM"),
      .plain_sequences = own("PLAIN-SEQUENCES"),
      .make_result = own("MAKE-RESULT"),
      .refuse_bounds = own("REFUSE-BOUNDS"),
      .refuse_change = own("REFUSE-CHANGE"),
      .tally = own("*TALLY*"),
  };
  PRIMITIVE("%MAP", parallel_map, 5);
  PRIMITIVE("%MAP-INTO", parallel_into, 5);
  PRIMITIVE("%TIMES", parallel_times, 3);
  PRIMITIVE("%VALUES", parallel_values, 2);
  PRIMITIVE("%TEST", parallel_test, 8);
  PRIMITIVE("%REDUCE", parallel_reduce, 8);
  PRIMITIVE("%SORT", parallel_sort, 4);
  PRIMITIVE("%ADD-TO-TALLY", add_to_tally, 3);
  PRIMITIVE("%WATCH-TERMINAL", watch_terminal, 1);
  PRIMITIVE("%TERMINAL-WIDTH", terminal_width, 1);
  PRIMITIVE("%SHOW-STATUS", show_status, 2);
}

/* READ-LINE and its kin. A call on a stream that may block goes through that stream's channel. */
#include "host/arguments.h"
#include "host/function.h"
#include "transparent/channel.h"
#include "transparent/sharing.h"

static cl_object standard_input, terminal;

static cl_object blocking_leaf(cl_object stream, int depth) {
  stream = streams_follow(stream, false);
  if (!streams_is_open(stream) || depth > STREAMS_DEPTH_LIMIT) {
    return ECL_NIL;
  }
  if (streams_is_file(stream)) {
    return channel_of(stream) != NULL ? stream : ECL_NIL;
  }
  cl_object leaf = ECL_NIL;
  for (cl_object rest = streams_parts(stream, false); rest != ECL_NIL && Null(leaf);
       rest = ECL_CONS_CDR(rest)) {
    leaf = blocking_leaf(ECL_CONS_CAR(rest), depth + 1);
  }
  return leaf;
}

/* The pipe, socket or terminal that an input stream designator leads to, or NIL. Compiled Lisp
 * uses this only as a test, so it does not set the number of values. */
HOST_EXPORT cl_object act1_lisp_blocking_source(cl_object designator);
cl_object act1_lisp_blocking_source(cl_object designator) {
  if (HOST_LIKELY(streams_is_open(designator))) {
    if (streams_is_file(designator) ? channel_of(designator) == NULL
                                    : streams_is_string_input(designator)) {
      return ECL_NIL;
    }
  } else if (Null(designator) || designator == ECL_T) {
    designator = ecl_symbol_value(Null(designator) ? standard_input : terminal);
  }
  return blocking_leaf(designator, 0);
}

struct call {
  cl_object function;
  cl_object *arguments;
  size_t count;
};

static cl_object call_function(struct thread *thread, void *data) {
  const struct call *call = data;
  return arguments_apply(thread_env(thread), call->function, call->count, call->arguments);
}

/* A closure over a standard function's name, the position of its stream, and whether it may block.
 * Even one that does not needs the stream to have its channel. */
static cl_object read_waiting(cl_narg count, ...) {
  cl_object datum = closure_datum(closure_called(ecl_process_env()));
  cl_object buffer[ARGUMENTS_IN_C];
  va_list list;
  va_start(list, count);
  struct call call = {ECL_CONS_CAR(datum), arguments_receive((int)count, list, buffer),
                      (size_t)count};
  va_end(list);
  cl_fixnum position = ecl_fixnum(ECL_CONS_CAR(ECL_CONS_CDR(datum)));
  cl_object source =
      act1_lisp_blocking_source(position < count ? call.arguments[position] : ECL_NIL);
  return Null(source) || Null(ECL_CONS_CDR(ECL_CONS_CDR(datum)))
             ? call_function(thread_current(), &call)
             : channel_call_reading(thread_current(), source, call_function, &call);
}

static cl_object make_reader(cl_object name, cl_object position, cl_object may_block) {
  cl_object datum = ecl_cons(name, ecl_cons(position, may_block));
  return transparent_value(closure_make(read_waiting, 0, datum));
}

void reading_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_DIRECT("%BLOCKING-SOURCE", act1_lisp_blocking_source, 1),
      LISP_FIXED("%MAKE-READER", make_reader, 3)};
  lisp_define(primitives, HOST_COUNT(primitives));
  standard_input = LISP_STANDARD("*STANDARD-INPUT*");
  terminal = LISP_STANDARD("*TERMINAL-IO*");
}

/* Makes each call of FORMAT and its kin whole, on a stream that threads share.
 *
 * A call that writes only what it is given, such as WRITE-LINE, holds the latches of the leaves
 * that its stream leads to, its *sinks*. One that may run the user's methods must hold nothing that
 * those could wait for. It prints to a spool, which is then written under the latches. If the text
 * comes to depend on the stream's column, or a part of it has to be written early, the sinks are
 * reserved from then on.
 *
 * A Gray stream is no sink. Its methods are the user's code, and the pretty printer's own streams,
 * which are of that kind, must reach methods as they are. */
#include "host/arguments.h"
#include "host/function.h"
#include "host/spool.h"
#include "transparent/channel.h"
#include "transparent/sharing.h"

enum { FEW_SINKS = 4 };

struct printing {
  cl_object target;
  cl_object *sinks; /* in order of address, which is the order in which they are latched */
  size_t sink_count, sink_capacity;
  cl_object few_sinks[FEW_SINKS];

  cl_object function;
  cl_object *arguments;
  size_t argument_count;

  /* Only for a call that has a spool. */
  struct spool *spool;
  struct printing *outer;
  const struct activity *activity;
  bool needs_fresh_line;
  volatile bool has_reserved;
};

/* A step of taking the latches, at the end of which ACTION runs. */
struct latching {
  struct printing *printing;
  size_t taken;
  cl_object (*action)(struct thread *, struct printing *);
};

static __thread struct printing *innermost __attribute__((tls_model("initial-exec")));
static cl_object standard_output, terminal, format, write_char, write_string;

/* Sinks */

static struct printing *owner_of(cl_object stream) {
  struct printing *printing = innermost;
  while (printing != NULL && spool_stream(printing->spool) != stream) {
    printing = printing->outer;
  }
  return printing;
}

static bool has_sink(const struct printing *printing, cl_object sink) {
  for (size_t index = 0; index < printing->sink_count; index++) {
    if (printing->sinks[index] == sink) {
      return true;
    }
  }
  return false;
}

static void add_sink(struct printing *printing, cl_object sink) {
  size_t index = printing->sink_count;
  if (index == printing->sink_capacity) {
    size_t size = index * sizeof(cl_object);
    printing->sinks = memcpy(thread_allocate(thread_current(), 2 * size), printing->sinks, size);
    printing->sink_capacity *= 2;
  }
  for (; index > 0 && (uintptr_t)printing->sinks[index - 1] > (uintptr_t)sink; index--) {
    printing->sinks[index] = printing->sinks[index - 1];
  }
  printing->sinks[index] = sink;
  printing->sink_count++;
}

/* A spool is a sink only to threads other than its own. */
static void find_sinks(struct printing *printing, cl_object stream, int depth) {
  if (!streams_is_open(stream) || depth > STREAMS_DEPTH_LIMIT) {
    return;
  }
  bool is_spool = spool_is_live(stream);
  if (is_spool ? owner_of(stream) == NULL : streams_is_output_leaf(stream)) {
    add_sink(printing, stream);
  } else if (!is_spool) {
    for (cl_object rest = streams_parts(stream, true); rest != ECL_NIL; rest = ECL_CONS_CDR(rest)) {
      find_sinks(printing, streams_follow(ECL_CONS_CAR(rest), true), depth + 1);
    }
  }
}

/* With a channel, a full pipe is a wait. */
HOST_INLINE void prepare_sink(cl_object sink) {
  if (streams_is_open(sink) && streams_is_file(sink)) {
    channel_of(sink);
  }
}

static cl_object latch_next(struct thread *thread, void *data) {
  struct latching *latching = data;
  struct printing *printing = latching->printing;
  if (latching->taken == printing->sink_count) {
    return latching->action(thread, printing);
  }
  cl_object sink = printing->sinks[latching->taken++];
  prepare_sink(sink);
  return latch_call(thread, streams_word(sink), sink, latch_next, latching);
}

static cl_object call_latched(struct thread *thread, struct printing *printing,
                              cl_object (*action)(struct thread *, struct printing *)) {
  return latch_next(thread, &(struct latching){printing, 0, action});
}

static void reserve(struct thread *thread, struct printing *printing) {
  printing->has_reserved = true;
  for (size_t index = 0; index < printing->sink_count; index++) {
    latch_reserve(thread, streams_word(printing->sinks[index]), printing->sinks[index]);
  }
}

/* Spools */

static cl_object write_spool(struct thread *thread, struct printing *printing) {
  (void)thread;
  struct spool_text text = spool_take(printing->spool);
  if (printing->needs_fresh_line) {
    printing->needs_fresh_line = false;
    cl_fresh_line(1, printing->target);
  }
  if (text.length > 0) {
    streams_write(printing->target, text.characters, text.length);
  }
  if (text.is_forced) {
    ecl_force_output(printing->target);
  }
  return ECL_NIL;
}

static void write_early(struct thread *thread, struct printing *printing) {
  reserve(thread, printing);
  call_latched(thread, printing, write_spool);
}

static void before_column(struct spool *spool) {
  struct printing *printing = owner_of(spool_stream(spool));
  if (printing != NULL) {
    reserve(thread_current(), printing);
  }
}

static void make_way(struct spool *spool) {
  struct printing *printing = owner_of(spool_stream(spool));
  if (printing != NULL) {
    write_early(thread_current(), printing);
  }
}

/* A method or a handler is about to print where the call that it is part of prints. As in CL, what
 * that call has printed so far comes first. */
static void keep_order(struct thread *thread, const struct printing *inner) {
  for (struct printing *outer = innermost; outer != NULL && outer->activity == thread->activity;
       outer = outer->outer) {
    for (size_t index = 0; index < inner->sink_count; index++) {
      if (has_sink(outer, inner->sinks[index])) {
        write_early(thread, outer);
        return;
      }
    }
  }
}

static void end_spooling(struct thread *thread, struct printing *printing) {
  innermost = printing->outer;
  spool_finish(printing->spool);
  for (size_t index = 0; printing->has_reserved && index < printing->sink_count; index++) {
    const struct printing *outer = innermost;
    while (outer != NULL && !(outer->has_reserved && has_sink(outer, printing->sinks[index]))) {
      outer = outer->outer;
    }
    if (outer == NULL) {
      latch_unreserve(thread, streams_word(printing->sinks[index]));
    }
  }
}

static cl_object call_function(struct thread *thread, struct printing *printing) {
  cl_env_ptr env = thread_env(thread);
  cl_object *arguments = printing->arguments;
  if (printing->argument_count == 2) {
    return ecl_function_dispatch(env, printing->function)(2, arguments[0], arguments[1]);
  }
  return arguments_apply(env, printing->function, printing->argument_count, arguments);
}

/* After an error, what had been printed is written, as in CL. After a stop it is not. */
static cl_object call_on_spool(struct thread *thread, struct printing *printing) {
  cl_env_ptr env = thread_env(thread);
  latch_make_room(thread_context(thread));
  DYNAMIC_TRY(env) {
    innermost = printing;
    cl_object result = call_function(thread, printing);
    bool has_value = lisp_value_count(env) > 0;
    call_latched(thread, printing, write_spool);
    end_spooling(thread, printing);
    dynamic_end_try(env);
    if (!has_value) {
      ecl_return0(env);
    }
    ecl_return1(env, result);
  }
  end_spooling(thread, printing);
  bool is_stop = latch_exit_is_stop(thread);
  struct dynamic_exit exit = dynamic_suspend_exit(env);
  if (!is_stop && !spool_is_empty(printing->spool)) {
    call_latched(thread, printing, write_spool);
  }
  dynamic_resume_exit(env, exit);
}

/* The functions */

static bool begins_with_fresh_line(cl_object control) {
  return ECL_STRINGP(control) && data_length(control) >= 2 && ecl_char(control, 0) == '~' &&
         ecl_char(control, 1) == '&';
}

/* The stream that the argument at POSITION designates, or any other object if there is none. */
static cl_object destination(const struct printing *printing, size_t position) {
  if (printing->argument_count < position) {
    return ECL_NIL;
  }
  cl_object given = position < printing->argument_count ? printing->arguments[position] : ECL_NIL;
  if (printing->function == format) {
    return given == ECL_T ? ecl_symbol_value(standard_output) : given;
  }
  return Null(given) || given == ECL_T ? ecl_symbol_value(Null(given) ? standard_output : terminal)
                                       : given;
}

/* Calls the standard FUNCTION, whose stream is at POSITION. ARGUMENTS has room for that one. */
static cl_object print_whole(cl_object function, size_t position, bool spools, size_t count,
                             cl_object *arguments) {
  struct thread *thread = thread_current();
  struct printing printing;
  printing.function = function;
  printing.arguments = arguments;
  printing.argument_count = count;
  printing.target = streams_follow(destination(&printing, position), true);
  printing.sinks = printing.few_sinks;
  printing.sink_count = 0;
  printing.sink_capacity = FEW_SINKS;
  find_sinks(&printing, printing.target, 0);
  if (printing.sink_count == 0) {
    return call_function(thread, &printing);
  }
  if (HOST_UNLIKELY(innermost != NULL)) {
    keep_order(thread, &printing);
  }
  if (!spools) {
    return call_latched(thread, &printing, call_function);
  }
  printing.needs_fresh_line =
      printing.function == format && count > 1 && begins_with_fresh_line(printing.arguments[1]);
  printing.spool = spool_make(thread_context(thread), printing.target, printing.needs_fresh_line);
  printing.outer = innermost;
  printing.activity = thread->activity;
  printing.has_reserved = false;
  printing.arguments[position] = spool_stream(printing.spool);
  printing.argument_count += position == count;
  return call_on_spool(thread, &printing);
}

/* A closure over the first three arguments of print_whole. */
static cl_object printer(cl_narg count, ...) {
  cl_object datum = closure_datum(closure_called(ecl_process_env()));
  cl_object buffer[ARGUMENTS_IN_C];
  va_list list;
  va_start(list, count);
  cl_object *arguments = arguments_receive((int)count, list, buffer);
  va_end(list);
  cl_object rest = ECL_CONS_CDR(datum);
  return print_whole(ECL_CONS_CAR(datum), (size_t)ecl_fixnum(ECL_CONS_CAR(rest)),
                     !Null(ECL_CONS_CDR(rest)), (size_t)count, arguments);
}

static cl_object make_printer(cl_object name, cl_object position, cl_object spools) {
  return transparent_value(closure_make(printer, 0, ecl_cons(name, ecl_cons(position, spools))));
}

/* Loops call WRITE-CHAR and WRITE-STRING so often that the general way would show. */

struct piece {
  cl_object text, stream;
};

static cl_object put_piece(struct thread *thread, void *data) {
  const struct piece *piece = data;
  streams_put(piece->stream, piece->text);
  ecl_return1(thread_env(thread), piece->text);
}

HOST_INLINE cl_object write_piece(cl_object function, bool is_right, cl_object text,
                                  cl_object designator) {
  cl_object stream = Null(designator) ? ecl_symbol_value(standard_output) : designator;
  if (HOST_LIKELY(is_right && streams_is_open(stream))) {
    if (innermost == NULL && streams_is_output_leaf(stream)) {
      prepare_sink(stream);
      return latch_call(thread_current(), streams_word(stream), stream, put_piece,
                        &(struct piece){text, stream});
    }
    if (innermost != NULL && stream == spool_stream(innermost->spool)) {
      return put_piece(thread_current(), &(struct piece){text, stream});
    }
  }
  return print_whole(function, 1, false, 2, (cl_object[]){text, designator});
}

HOST_EXPORT cl_object act1_lisp_write_char(cl_object character, cl_object stream);
cl_object act1_lisp_write_char(cl_object character, cl_object stream) {
  return write_piece(write_char, ECL_CHARACTERP(character), character, stream);
}

HOST_EXPORT cl_object act1_lisp_write_string(cl_object string, cl_object stream);
cl_object act1_lisp_write_string(cl_object string, cl_object stream) {
  return write_piece(write_string, ECL_STRINGP(string), string, stream);
}

void printing_init(void) {
  static const struct spool_owner owner = {before_column, make_way};
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%MAKE-PRINTER", make_printer, 3),
      LISP_DIRECT("%WRITE-CHAR", act1_lisp_write_char, 2),
      LISP_DIRECT("%WRITE-STRING", act1_lisp_write_string, 2)};
  lisp_define(primitives, HOST_COUNT(primitives));
  standard_output = LISP_STANDARD("*STANDARD-OUTPUT*");
  terminal = LISP_STANDARD("*TERMINAL-IO*");
  format = LISP_STANDARD("FORMAT");
  write_char = LISP_STANDARD("WRITE-CHAR");
  write_string = LISP_STANDARD("WRITE-STRING");
  spool_init(&owner);
}

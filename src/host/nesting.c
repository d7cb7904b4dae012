/* A call of a compiled function goes through the entry point in its object, and leaves that object
 * in the environment. We put one entry point of our own in all the readers, and keep theirs. */
#include "host/nesting.h"

#include <stdarg.h>
#include <stdatomic.h>

#include "host/context.h"
#include "host/lisp.h"

enum { MACRO_ARGUMENTS = 2, DISPATCH_ARGUMENTS = 3, MOST_READERS = 32 };

/* The standard readtable keeps the functions alive. */
static struct guarded {
  cl_object function;
  cl_objectfn entry;
} readers[MOST_READERS];
static atomic_size_t reader_count;

static cl_object call_unguarded(cl_env_ptr env, cl_object reader, cl_narg narg,
                                const cl_object *argv) {
  const struct guarded *found = readers;
  while (found->function != reader) {
    found++;
  }
  env->function = reader;
  return found->entry(narg, argv[0], argv[1], argv[2]);
}

static cl_object read_guarded(cl_narg narg, ...) {
  cl_env_ptr env = ecl_process_env();
  cl_object reader = env->function;
  if (narg != MACRO_ARGUMENTS && narg != DISPATCH_ARGUMENTS) {
    FEwrong_num_arguments(reader);
  }
  cl_object argv[DISPATCH_ARGUMENTS] = {ECL_NIL, ECL_NIL, ECL_NIL};
  va_list arguments;
  va_start(arguments, narg);
  for (cl_narg index = 0; index < narg; index++) {
    argv[index] = va_arg(arguments, cl_object);
  }
  va_end(arguments);

  context_check_stack(context_current());
  cl_object nesting = ecl_symbol_value(LISP_HOST_SYMBOL("*NESTING*"));
  if (nesting == ECL_NIL) {
    return call_unguarded(env, reader, narg, argv);
  }
  cl_object levels_left = ECL_CONS_CAR(nesting);
  if (ecl_fixnum(levels_left) <= 0) {
    cl_funcall(1, ECL_CONS_CDR(nesting));
  }
  ECL_RPLACA(nesting, ecl_make_fixnum(ecl_fixnum(levels_left) - 1));
  cl_object object = call_unguarded(env, reader, narg, argv);
  ECL_RPLACA(nesting, levels_left);
  return object;
}

void nesting_guard(cl_object reader) {
  cl_type type = ecl_t_of(reader);
  if (type != t_cfun && type != t_cfunfixed) {
    return;
  }
  _Atomic cl_objectfn *entry =
      (_Atomic cl_objectfn *)(type == t_cfun ? &reader->cfun.entry : &reader->cfunfixed.entry);
  cl_objectfn own = atomic_load(entry);
  if (own == read_guarded) {
    return;
  }
  size_t index = atomic_fetch_add(&reader_count, 1);
  if (index < MOST_READERS) {
    readers[index] = (struct guarded){reader, own};
    atomic_store(entry, read_guarded);
  }
}

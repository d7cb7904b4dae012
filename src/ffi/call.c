/* Finding C functions and calling them. A library, once opened, stays open. */
#include <errno.h>

#include "ffi/barrier.h"
#include "ffi/foreign.h"
#include "ffi/types.h"
#include "host/data.h"
#include "host/heap.h"
#include "host/libraries.h"
#include "host/lisp.h"
#include "text/utf8.h"

struct function {
  lisp_opaque header; /* its address is the code */
  cl_object name;
  struct signature *signature;
};

struct search {
  const char *library, *name;
  void *address;
  const char *failure;
};

/* Opening a library runs its constructors, so this is C code like any other. */
static void look_up(void *data) {
  struct search *search = data;
  search->address = libraries_find_function(search->library, search->name, &search->failure);
}

static const char *c_name(cl_object name, const char *description) {
  const char *text = ecl_stringp(name) ? utf8_encode(name) : NULL;
  if (text == NULL) {
    lisp_wrong_type(name, LISP_STANDARD("STRING"), description);
  }
  return text;
}

static void *find_code(cl_object library, cl_object name) {
  if (ECL_FOREIGN_DATA_P(name) && data_address(name) != NULL) {
    return data_address(name);
  }
  struct search search = {
      .library = library == ECL_NIL ? NULL : c_name(library, "the name of a library, or NIL"),
      .name = c_name(name, "the name of a C function, or a pointer to one")};
  barrier_call_c(look_up, &search);
  if (search.failure != NULL) {
    lisp_fail("Cannot find the C function ~S~@[ in ~S~]: ~A.", 3, name, library,
              utf8_decode(search.failure));
  }
  return search.address;
}

static cl_object make_function(cl_object library, cl_object name, cl_object result,
                               cl_object arguments) {
  struct function *function = ecl_alloc(sizeof *function);
  function->name = name;
  function->signature = ctype_signature(result, arguments);
  lisp_make_opaque(&function->header, LISP_SYMBOL("FOREIGN-ACTOR"), find_code(library, name));
  ecl_return1(ecl_process_env(), (cl_object)function);
}

struct call {
  const struct function *function;
  void **arguments;
  union cvalue result;
  int error_number;
};

static void make_call(void *data) {
  struct call *call = data;
  errno = 0;
  ffi_call(&call->function->signature->cif, FFI_FN(data_address((cl_object)call->function)),
           &call->result, call->arguments);
  call->error_number = errno;
}

/* Returns the result and errno. */
static cl_object call_function(cl_object object, cl_object arguments) {
  const struct function *function = (const struct function *)object;
  const struct signature *signature = function->signature;
  size_t count = lisp_argument_count(arguments);
  if (count != signature->cif.nargs) {
    lisp_fail("The C function ~S takes ~D argument~:P, and was given ~D.", 3, function->name,
              ecl_make_fixnum(signature->cif.nargs), ecl_make_fixnum(count));
  }
  if (ECL_FOREIGN_DATA_P(function->name) && data_address(function->name) == NULL) {
    lisp_fail("That callback has been freed.", 0);
  }
  union cvalue values[count + 1];
  void *places[count + 1];
  for (size_t index = 0; index < count; index++, arguments = ECL_CONS_CDR(arguments)) {
    const struct ctype *type = signature->arguments[index];
    places[index] = &values[index];
    ctype_store(type, ECL_CONS_CAR(arguments), places[index], type->size);
  }
  struct call call = {.function = function, .arguments = places};
  barrier_call_c(make_call, &call);
  cl_object result =
      ctype_load(signature->result, &call.result, ctype_result_size(signature->result));
  heap_keep_alive(places); /* a string that is returned may lie inside one that was passed */
  ecl_return2(ecl_process_env(), result, ecl_make_fixnum(call.error_number));
}

void call_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%FOREIGN-FUNCTION", make_function, 4),
      LISP_FIXED("%FOREIGN-CALL", call_function, 2),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

/* See allocation.h. */
#include "host/allocation.h"

#include "host/instance.h"
#include "host/linkage.h"
#include "host/supply.h"

/* A register that is larger than this is still shrunk after use: 32 KB, or 79,000 digits. */
enum { LARGEST_KEPT_REGISTER_LIMBS = 4096 };

static void (*ecl_shrink_register)(cl_object);
static cl_object (*ecl_make_instance)(cl_index);

/* ECL works out each bignum in a register of the thread's. It shrinks one of over 128 limbs after
 * every operation, and grows it again for the next, and each of those takes the collector's lock.
 */
static void shrink_register(cl_object big) {
  if (ECL_BIGNUM_DIM(big) > LARGEST_KEPT_REGISTER_LIMBS) {
    ecl_shrink_register(big);
  }
}

/* libecl exports this, and declares it only in its private header. */
extern cl_object FEnot_funcallable_vararg(cl_narg narg, ...);

HEAP_IGNORED_ADDRESS cl_object instance_refuse_call(cl_narg narg, ...) {
  return FEnot_funcallable_vararg(narg);
}

static cl_object make_instance(cl_index slots) {
  cl_object instance = ecl_make_instance(slots);
  instance->instance.entry = instance_refuse_call;
  return instance;
}

void allocation_init(void) {
  if (supply_init()) {
    linkage_redirect("GC_malloc", (linkage_function)supply_malloc);
    linkage_redirect("GC_malloc_atomic", (linkage_function)supply_malloc_atomic);
    linkage_redirect("GC_malloc_ignore_off_page", (linkage_function)supply_malloc_ignore_off_page);
    linkage_redirect("GC_malloc_atomic_ignore_off_page",
                     (linkage_function)supply_malloc_atomic_ignore_off_page);
  }
  ecl_shrink_register = _ecl_big_register_free;
  linkage_redirect("_ecl_big_register_free", (linkage_function)shrink_register);
  ecl_make_instance = ecl_alloc_instance;
  linkage_redirect("ecl_alloc_instance", (linkage_function)make_instance);
}

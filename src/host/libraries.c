/* dlsym gives an address for any symbol, and does not say whether it is a function's. */
#include "host/libraries.h"

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static int has_code_at(struct dl_phdr_info *file, size_t size, void *address) {
  (void)size;
  for (size_t index = 0; index < file->dlpi_phnum; index++) {
    const ElfW(Phdr) *segment = &file->dlpi_phdr[index];
    if (segment->p_type == PT_LOAD && (segment->p_flags & PF_X) != 0 &&
        (uintptr_t)address - (file->dlpi_addr + segment->p_vaddr) < segment->p_memsz) {
      return true;
    }
  }
  return false;
}

static bool is_listed_as_variable(void *address) {
  Dl_info place;
  void *entry = NULL;
  return dladdr1(address, &place, &entry, RTLD_DL_SYMENT) != 0 && entry != NULL &&
         ELF64_ST_TYPE(((const ElfW(Sym) *)entry)->st_info) == STT_OBJECT;
}

/* Neither test is enough alone. A thread-local variable lies outside every file, so no table of
 * symbols lists its address; and some linkers put constants in the same segment as the code. */
static bool is_function(void *address) {
  return dl_iterate_phdr(has_code_at, address) != 0 && !is_listed_as_variable(address);
}

void *libraries_find_function(const char *library, const char *name, const char **failure) {
  void *handle = dlopen(library, RTLD_NOW);
  void *address = handle != NULL ? dlsym(handle, name) : NULL;
  if (address == NULL) {
    const char *reason = dlerror();
    *failure = reason != NULL ? reason : "its address is null";
    return NULL;
  }
  if (!is_function(address)) {
    *failure = "it is a variable";
    return NULL;
  }
  return address;
}

const char *libraries_file_of(const void *address) {
  Dl_info place;
  return dladdr(address, &place) != 0 ? place.dli_fname : NULL;
}

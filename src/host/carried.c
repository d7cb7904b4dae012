/* The dynamic linker wants a file, so it is given one that exists only in memory. */
#include "host/carried.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

_Noreturn static void refuse(const char *reason) {
  FEerror("Cannot load compiled Lisp that this program carries: ~A.", 1,
          ecl_make_simple_base_string(reason != NULL ? reason : "it has no entry point", -1));
}

carried_entry carried_open(const char *bytes, size_t size) {
  /* This is never closed. The linker knows a library by its name, so no other may get this one. */
  int descriptor = memfd_create("carried.fas", MFD_CLOEXEC);
  if (descriptor < 0) {
    refuse(strerror(errno));
  }
  for (size_t written = 0; written < size;) {
    ssize_t count = TEMP_FAILURE_RETRY(write(descriptor, bytes + written, size - written));
    if (count < 0) {
      refuse(strerror(errno));
    }
    written += (size_t)count;
  }
  char name[sizeof "/proc/self/fd/2147483647"];
  snprintf(name, sizeof name, "/proc/self/fd/%d", descriptor);
  void *library = dlopen(name, RTLD_NOW | RTLD_GLOBAL);
  void *entry = library != NULL ? dlsym(library, "init_fas_CODE") : NULL;
  if (entry == NULL) {
    refuse(dlerror());
  }
  return (carried_entry)entry;
}

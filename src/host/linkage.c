/* The table is ELF's global offset table. A relocation entry names the symbol of each slot. */
#include "host/linkage.h"

#include <dlfcn.h>
#include <link.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "host/host.h"

#if __ELF_NATIVE_CLASS == 64
#define SYMBOL_OF ELF64_R_SYM
#else
#define SYMBOL_OF ELF32_R_SYM
#endif

struct library {
  uintptr_t landmark; /* the address of a function in it */
  ElfW(Addr) base;
  const ElfW(Dyn) * dynamic;
  uintptr_t protected_start, protected_end; /* what the linker made read-only once it was filled */
};

static uintptr_t page_of(uintptr_t address) {
  return address & ~((uintptr_t)sysconf(_SC_PAGESIZE) - 1);
}

/* Stops at the library that holds the landmark. */
static int examine_library(struct dl_phdr_info *info, size_t size, void *data) {
  (void)size;
  struct library library = {.landmark = ((struct library *)data)->landmark,
                            .base = info->dlpi_addr};
  bool is_wanted = false;
  for (const ElfW(Phdr) *each = info->dlpi_phdr; each < info->dlpi_phdr + info->dlpi_phnum;
       each++) {
    uintptr_t start = info->dlpi_addr + each->p_vaddr;
    if (each->p_type == PT_LOAD) {
      is_wanted = is_wanted || library.landmark - start < each->p_memsz;
    } else if (each->p_type == PT_DYNAMIC) {
      library.dynamic = (const ElfW(Dyn) *)start;
    } else if (each->p_type == PT_GNU_RELRO) {
      library.protected_start = page_of(start);
      library.protected_end = page_of(start + each->p_memsz);
    }
  }
  if (is_wanted) {
    *(struct library *)data = library;
  }
  return is_wanted;
}

static uintptr_t number_for(const struct library *library, long tag) {
  for (const ElfW(Dyn) *entry = library->dynamic; entry->d_tag != DT_NULL; entry++) {
    if (entry->d_tag == tag) {
      return entry->d_un.d_val;
    }
  }
  return 0;
}

/* glibc adds the library's base to these on most processors, and other C libraries never do. */
static const char *address_for(const struct library *library, long tag) {
  uintptr_t address = number_for(library, tag);
  return (const char *)(address < library->base ? library->base + address : address);
}

static bool fill_slot(const struct library *library, uintptr_t slot, linkage_function function) {
  bool is_protected = slot >= library->protected_start && slot < library->protected_end;
  if (is_protected && mprotect((void *)page_of(slot), 1, PROT_READ | PROT_WRITE) != 0) {
    return false;
  }
  __atomic_store_n((linkage_function *)slot, function, __ATOMIC_RELEASE);
  if (is_protected) {
    mprotect((void *)page_of(slot), 1, PROT_READ);
  }
  return true;
}

/* The slots for calls have a table of their own, unless the library was compiled with -fno-plt. */
static bool redirect_in_table(const struct library *library, long table_tag, long size_tag,
                              const char *name, linkage_function replacement) {
  const ElfW(Sym) *symbols = (const ElfW(Sym) *)address_for(library, DT_SYMTAB);
  const char *names = address_for(library, DT_STRTAB);
  const ElfW(Rela) *entries = (const ElfW(Rela) *)address_for(library, table_tag);
  size_t count = number_for(library, size_tag) / sizeof *entries;
  bool is_done = false;
  for (const ElfW(Rela) *entry = entries; entry < entries + count; entry++) {
    size_t symbol = SYMBOL_OF(entry->r_info);
    if (symbol != 0 && entry->r_addend == 0 && strcmp(names + symbols[symbol].st_name, name) == 0) {
      is_done = fill_slot(library, library->base + entry->r_offset, replacement) || is_done;
    }
  }
  return is_done;
}

static bool redirect_in_library(uintptr_t landmark, const char *name,
                                linkage_function replacement) {
  struct library library = {.landmark = landmark};
  const char *setting = getenv("ACT1_REDIRECT");
  if ((setting != NULL && strcmp(setting, "0") == 0) ||
      !dl_iterate_phdr(examine_library, &library) || library.dynamic == NULL) {
    return false;
  }
  return number_for(&library, DT_PLTREL) == DT_RELA
             ? redirect_in_table(&library, DT_JMPREL, DT_PLTRELSZ, name, replacement)
             : redirect_in_table(&library, DT_RELA, DT_RELASZ, name, replacement);
}

bool linkage_redirect(const char *name, linkage_function replacement) {
  return redirect_in_library((uintptr_t)ecl_init_module, name, replacement);
}

bool linkage_redirect_collector(const char *name, linkage_function replacement) {
  return redirect_in_library((uintptr_t)GC_get_version, name, replacement);
}

bool linkage_is_within(const void *address, const char *name) {
  Dl_info info;
  return dladdr(address, &info) != 0 && info.dli_sname != NULL && strcmp(info.dli_sname, name) == 0;
}

/* Asking the dynamic linker about shared libraries. Nothing here uses Lisp. */
#ifndef ACT1_HOST_LIBRARIES_H
#define ACT1_HOST_LIBRARIES_H

/* The code of the C function NAME in LIBRARY, or with a null LIBRARY in what the process has
 * loaded. If there is none, returns NULL and sets *FAILURE to the reason, a string that lasts until
 * this thread next uses the dynamic linker. The library stays open, and opening it runs its
 * constructors. */
void *libraries_find_function(const char *library, const char *name, const char **failure);

/* The name of the file from which the code at ADDRESS was loaded, or NULL. */
const char *libraries_file_of(const void *address);

#endif

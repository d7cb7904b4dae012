/* Redirecting the calls that libecl makes through the dynamic linker.
 *
 * A few of ECL's faults lie in its C code, where no Lisp definition reaches. libecl finds the
 * functions that it calls in a table of addresses, and we put ours there. Other libraries, and our
 * own code, still call the originals. doc/host.md lists what is redirected. */
#ifndef ACT1_HOST_LINKAGE_H
#define ACT1_HOST_LINKAGE_H

#include <stdbool.h>

typedef void (*linkage_function)(void);

/* Has libecl call REPLACEMENT in place of the function NAME. Returns false, and changes nothing, if
 * $ACT1_REDIRECT is 0, or if libecl does not call it by name. One that was linked with
 * -Bsymbolic-functions calls its own functions directly. */
bool linkage_redirect(const char *name, linkage_function replacement);

/* The same, for a call that the garbage collector's library makes. */
bool linkage_redirect_collector(const char *name, linkage_function replacement);

/* Does the return address ADDRESS lie in the exported function NAME? */
bool linkage_is_within(const void *address, const char *name);

#endif

/* Counts nested visits, so that only the outermost imports the thread and releases it. */
#include "ffi/visitor.h"

#include "host/import.h"

static __thread unsigned depth; /* always 0 on the threads that are Lisp's without our help */

void visitor_prepare(void) {
  import_prepare();
}

bool visitor_enter(void) {
  if (import_is_lisp_thread()) {
    depth += depth > 0;
    return true;
  }
  if (!import_thread()) {
    return false;
  }
  depth = 1;
  return true;
}

void visitor_leave(void) {
  if (depth > 0 && --depth == 0) {
    import_release_thread();
  }
}

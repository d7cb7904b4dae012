/* A backtrace is a list, innermost first. An entry is the name of a function, or (selector
 * actor-name) for a send, so no actor is kept alive. It may also be a line of text, or the mark
 * :LOGGED. */
#include "waiting/backtrace.h"

#include "waiting/activity.h"

enum { BACKTRACE_LENGTH = 100 };

/* Of the running activity, or of the thread outside any. */
static cl_object capture(void) {
  const struct thread *thread = thread_current();
  const history_entry *end = thread->activity ? &thread->activity->frame.history : NULL;
  cl_object entries[BACKTRACE_LENGTH];
  size_t count = 0;
  for (const history_entry *entry = history_innermost(thread_env(thread));
       entry != end && !history_is_bottom(entry) && count < BACKTRACE_LENGTH;
       entry = history_outer(entry)) {
    const struct frame *frame = (const struct frame *)entry;
    entries[count++] =
        history_function(entry) != send_marker
            ? cl_funcall(2, LISP_HOST_SYMBOL("FUNCTION-LABEL"), history_function(entry))
            : cl_list(2, frame->message.selector,
                      cl_funcall(2, LISP_SYMBOL("ACTOR-LABEL"), frame->self));
  }
  cl_object backtrace = lisp_list(count, entries);
  ecl_return1(thread_env(thread), backtrace);
}

void backtrace_attach(cl_object condition) {
  if (ECL_INSTANCEP(condition) && instance_backtrace(condition) == OBJNULL) {
    instance_set_backtrace(condition, capture());
  }
}

static cl_object entries_of(cl_object condition) {
  cl_object entries = instance_backtrace(condition);
  ecl_return1(ecl_process_env(), entries != OBJNULL ? entries : ECL_NIL);
}

/* Adds LINE as the outermost entry. A condition that is signalled again and again stops growing. */
static cl_object extend(cl_object condition, cl_object line) {
  cl_object entries = entries_of(condition);
  if (ecl_length(entries) < 2L * BACKTRACE_LENGTH) {
    instance_set_backtrace(condition, ecl_append(entries, ecl_list1(line)));
  }
  ecl_return1(ecl_process_env(), condition);
}

void backtrace_note_logged(cl_object condition) {
  if (ECL_INSTANCEP(condition)) {
    extend(condition, LISP_KEYWORD("LOGGED"));
  }
}

bool backtrace_was_logged(cl_object condition) {
  return ECL_INSTANCEP(condition) &&
         ecl_memql(LISP_KEYWORD("LOGGED"), entries_of(condition)) != ECL_NIL;
}

void backtrace_init(void) {
  static const struct lisp_primitive primitives[] = {
      LISP_FIXED("%CAPTURE-BACKTRACE", capture, 0),
      LISP_FIXED("%EXTEND-BACKTRACE", extend, 2),
      LISP_FIXED("%BACKTRACE-ENTRIES", entries_of, 1),
  };
  lisp_define(primitives, HOST_COUNT(primitives));
}

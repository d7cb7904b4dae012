# Finds ECL, refuses one that cannot work, and probes for the ways in which its versions differ.
#
# No probe looks at the version number, since a snapshot carries that of the release before it.
# Each is false on ECL 21.2.1. C sees the results as HAVE_ECL_ macros, and Lisp as features while it
# is compiled; only the host layer uses either.

# ACT1_ECL_REFUSE(REASON)
AC_DEFUN([ACT1_ECL_REFUSE],
  [AC_MSG_ERROR([$ECL cannot be used: $1. doc/installing.md lists the versions that were tested.])])

# ACT1_ECL_C(QUESTION, STATEMENTS, IF-THEY-LINK, IF-NOT): the statements may use `env'.
AC_DEFUN([ACT1_ECL_C],
  [AC_MSG_CHECKING([whether ECL $1])
   AC_LINK_IFELSE(
     [AC_LANG_PROGRAM([[#include <ecl/ecl.h>]], [[cl_env_ptr env = ecl_process_env(); $2]])],
     [AC_MSG_RESULT([yes])
      $3],
     [AC_MSG_RESULT([no])
      $4])])

# ACT1_ECL_LISP(QUESTION, FORM, IF-TRUE, IF-FALSE-OR-AN-ERROR): the form is in shell's double quotes.
AC_DEFUN([ACT1_ECL_LISP],
  [AC_MSG_CHECKING([whether ECL $1])
   AS_IF(["$ECL" --norc --eval "(ext:quit (if (ignore-errors $2) 42 1))" \
            </dev/null >&AS_MESSAGE_LOG_FD 2>&1; test $? = 42],
     [AC_MSG_RESULT([yes])
      $3],
     [AC_MSG_RESULT([no])
      $4])])

# ACT1_ECL_MACRO(NAME, QUESTION, STATEMENTS) and ACT1_ECL_FEATURE(NAME, QUESTION, FORM)
AC_DEFUN([ACT1_ECL_MACRO], [ACT1_ECL_C([$2], [$3], [AC_DEFINE([HAVE_ECL_$1], [1], [ECL $2.])])])
AC_DEFUN([ACT1_ECL_FEATURE], [ACT1_ECL_LISP([$2], [$3], [LISP_FEATURES="$LISP_FEATURES :ecl-$1"])])

AC_DEFUN([ACT1_ECL_FIND], [
AC_ARG_VAR([ECL], [the ecl program])
AC_ARG_VAR([ECL_CONFIG], [the ecl-config program of that ECL; by default the one beside it])
AC_PATH_PROG([ECL], [ecl])
AC_PATH_PROG([ECL_CONFIG], [ecl-config], [], [$(dirname "$ECL")$PATH_SEPARATOR$PATH])
AS_IF([test -z "$ECL" || test -z "$ECL_CONFIG"],
  [AC_MSG_ERROR([ECL was not found; on Debian install ecl and libecl-dev, or set ECL and ECL_CONFIG])])
AC_SUBST([ECL_CFLAGS], [$(echo $("$ECL_CONFIG" --cflags))])
AC_SUBST([ECL_LIBS], [$(echo $("$ECL_CONFIG" --libs))])

AC_MSG_CHECKING([the version of ECL])
ecl_version=$("$ECL" --norc --eval '(progn (princ (lisp-implementation-version)) (ext:quit))' </dev/null)
AC_MSG_RESULT([${ecl_version:-none}])
AS_IF([test -z "$ecl_version"], [AC_MSG_ERROR([$ECL does not run; set ECL to a working ecl])])
])

# What the Lisp side cannot do without.
AC_DEFUN([ACT1_ECL_NEED_LISP], [
ACT1_ECL_LISP([has threads], [(member :threads *features*)], [],
  [ACT1_ECL_REFUSE([it has no threads; configure ECL with --enable-threads])])
ACT1_ECL_LISP([uses the Boehm collector], [(member :boehm-gc *features*)], [],
  [ACT1_ECL_REFUSE([it does not use the Boehm collector; configure ECL with --enable-boehm])])
ACT1_ECL_LISP([has Unicode, complex floats and loadable modules],
  [(subsetp '(:unicode :complex-float :dlopen) *features*)], [],
  [ACT1_ECL_REFUSE([it lacks Unicode, complex floats or shared libraries: it is older than 21.2.1,
or was configured without them])])
ACT1_ECL_LISP([has its native compiler], [(progn (require :cmp) t)], [],
  [ACT1_ECL_REFUSE([it cannot load its compiler to C])])

AC_MSG_CHECKING([for the internals of ECL's compiler])
ecl_lacks=$("$ECL" --norc --eval '(let ((*load-verbose* nil)) (require :cmp))' --eval "(progn
  (dolist (name '(c1body compute-init-name global-var-p p1propagate produce-inline-loc
                  safe-run-program type-and type>= values-type-primary-type variable-type-in-env
                  *c1-dispatch-table* *cinline-dispatch-table* *p0-dispatch-table*
                  *p1-dispatch-table*))
    (let ((symbol (find-symbol (string name) :c)))
      (unless (and symbol (or (fboundp symbol) (boundp symbol)))
        (format t \" C::~a\" name))))
  (ext:quit))" </dev/null)
AC_MSG_RESULT([${ecl_lacks:+missing}${ecl_lacks:-yes}])
AS_IF([test -n "$ecl_lacks"], [ACT1_ECL_REFUSE([its compiler lacks$ecl_lacks])])
])

# ECL may hold its own copy of the collector or of GMP. A second copy would know nothing of its heap.
AC_DEFUN([ACT1_ECL_LIBRARIES], [
AC_MSG_CHECKING([whether ECL has its own collector])
AC_EGREP_CPP([ecl/gc/gc\.h], [#include <ecl/ecl.h>],
  [AC_MSG_RESULT([yes])
   AC_DEFINE([HAVE_ECL_OWN_COLLECTOR], [1], [The collector's headers are among ECL's.])],
  [AC_MSG_RESULT([no])
   LIBS="$LIBS -lgc" ECL_PRIVATE_LIBS=-lgc])
ACT1_ECL_C([exports GMP], [mpz_import(0, 0, 1, 1, 1, 0, env);], [],
  [LIBS="$LIBS -lgmp" ECL_PRIVATE_LIBS="$ECL_PRIVATE_LIBS -lgmp"])
AC_SUBST([ECL_PRIVATE_LIBS])
ACT1_ECL_C([has a collector that is new enough],
  [extern void GC_enumerate_reachable_objects_inner(void);
   GC_enumerate_reachable_objects_inner();
   GC_set_on_collection_event(0);
   GC_set_min_bytes_allocd(GC_get_suspend_signal());
   return !GC_malloc_many(16);], [],
  [ACT1_ECL_REFUSE([its collector is older than 8.0, has no threads, or cannot be linked with])])
])

AC_DEFUN([ACT1_ECL_PROBE], [
ACT1_ECL_MACRO([STANDARD_BOOL], [uses C's own bool], [_Static_assert(sizeof(bool) == 1, "");])
ACT1_ECL_MACRO([STACK_STRUCTS], [keeps each stack in a structure], [return !env->frs_stack.top;])
ACT1_ECL_MACRO([INDEXED_FRAMES], [finds arguments by an index into its stack],
  [struct ecl_stack_frame frame = {0}; return frame.base * 2;])
ACT1_ECL_MACRO([HISTORY_LOCALS], [keeps local variables in its history],
  [struct ecl_ihs_frame frame = {0}; return !frame.lcl_env;])
ACT1_ECL_C([locks its threads with mutexes], [return pthread_mutex_lock(&cl_core.processes_lock);],
  [AC_DEFINE([HAVE_ECL_MUTEXES], [1], [ECL locks its threads with mutexes.])],
  [ACT1_ECL_C([locks them with spin locks], [return !cl_core.processes_spinlock;], [],
     [ACT1_ECL_REFUSE([its table of threads has no lock that Act 1 knows])])])

ACT1_ECL_FEATURE([whole-places], [gives a SETF expander the whole place],
  [(progn (setf (symbol-value 'probe) (lambda (first &rest rest) (equal first '(probe 1))))
          (si:put-sysprop 'probe 'si::setf-method (symbol-value 'probe))
          (get-setf-expansion '(probe 1)))])
ACT1_ECL_FEATURE([whole-types], [gives a type's expander the whole specifier],
  [(progn (si:put-sysprop 'probe 'si::deftype-definition (lambda (first &rest rest) (and rest t)))
          (typep 1 '(probe 1)))])
ACT1_ECL_FEATURE([host-types], [calls C's types host types],
  [(progn (require :cmp) (find-symbol (string 'lisp-type->host-type) :c))])
ACT1_ECL_FEATURE([typed-locations], [gives an inliner locations that know their types],
  [(progn (require :cmp) (find-symbol (string 'loc-lisp-type) :c))])
ACT1_ECL_FEATURE([static-proclamations], [keeps a table of functions without side effects],
  [(progn (require :cmp) (find-symbol (string '*static-proclamations*) :c))])
AC_SUBST([LISP_FEATURES])
])

# With the probes' results, the host layer must find all that it uses.
AC_DEFUN([ACT1_ECL_NEED_C], [
AC_MSG_CHECKING([for the internals of ECL's runtime])
AC_LINK_IFELSE(
  [AC_LANG_PROGRAM([[
#include "host/arguments.h"
#include "host/crossing.h"
#include "host/function.h"
#include "host/history.h"
#include "host/instance.h"
#include "host/numbers.h"
extern void ecl_interrupt_process(cl_object process, cl_object function);]],
     [[ecl_interrupt_process(FEnot_funcallable_vararg(0), *_ecl_va_sp(0));]])],
  [AC_MSG_RESULT([yes])],
  [AC_MSG_RESULT([no])
   ACT1_ECL_REFUSE([it lacks an internal that Act 1 relies on, which config.log names])])
])

AC_DEFUN([ACT1_ECL], [
AC_REQUIRE([AC_PROG_EGREP])
AC_REQUIRE([AC_PROG_CPP])
ACT1_ECL_FIND
ACT1_ECL_NEED_LISP
saved_CPPFLAGS=$CPPFLAGS saved_CFLAGS=$CFLAGS saved_LIBS=$LIBS
CPPFLAGS="-D_GNU_SOURCE -I$srcdir/src $ECL_CFLAGS $CPPFLAGS"
CFLAGS="-std=gnu11 -pthread $CFLAGS"
LIBS="$ECL_LIBS $LIBS"
ACT1_ECL_C([has headers and a library], [], [],
  [AC_MSG_ERROR([ECL's headers do not compile; on Debian install libecl-dev, libgc-dev and libgmp-dev])])
ecl_number=$("$ECL" --norc --eval '(progn (princ ext:+ecl-version-number+) (ext:quit))' </dev/null)
ACT1_ECL_C([matches those headers], [_Static_assert(ECL_VERSION_NUMBER == $ecl_number, "");], [],
  [AC_MSG_ERROR([$ECL_CONFIG belongs to another ECL than $ECL; set ECL_CONFIG])])
ACT1_ECL_LIBRARIES
ACT1_ECL_PROBE
ACT1_ECL_NEED_C
CPPFLAGS=$saved_CPPFLAGS CFLAGS=$saved_CFLAGS LIBS=$saved_LIBS
])

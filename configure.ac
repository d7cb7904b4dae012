AC_PREREQ([2.69])
AC_INIT([Act 1], [1.0.0], [], [act1])
AC_CONFIG_SRCDIR([src/loader/entry.c])
AC_CONFIG_AUX_DIR([build-aux])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Wno-portability -Wno-extra-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AC_PROG_RANLIB
m4_ifndef([PKG_PROG_PKG_CONFIG], [m4_fatal([pkg-config is missing; on Debian install pkg-config])])
PKG_PROG_PKG_CONFIG

# ECL, with threads, and its collector.
AC_ARG_VAR([ECL], [the ecl program])
AC_ARG_VAR([ECL_CONFIG], [the ecl-config program of that ECL])
AC_PATH_PROG([ECL], [ecl])
AC_PATH_PROG([ECL_CONFIG], [ecl-config])
AS_IF([test -z "$ECL" || test -z "$ECL_CONFIG"],
  [AC_MSG_ERROR([ECL was not found; on Debian install ecl and libecl-dev, or set ECL and ECL_CONFIG])])
ECL_CFLAGS=$(echo $("$ECL_CONFIG" --cflags))
ECL_LIBS=$(echo $("$ECL_CONFIG" --libs))
AC_SUBST([ECL_CFLAGS])
AC_SUBST([ECL_LIBS])

AC_MSG_CHECKING([the version of ECL])
ecl_version=$("$ECL" --norc --eval '(progn (princ (lisp-implementation-version)) (ext:quit))' </dev/null)
AC_MSG_RESULT([${ecl_version:-none}])
AS_IF([test -z "$ecl_version"], [AC_MSG_ERROR([$ECL does not run; set ECL to a working ecl])])

AC_MSG_CHECKING([whether ECL has threads])
AS_IF(["$ECL" --norc --eval '(ext:quit (if (member :threads *features*) 0 1))' </dev/null >/dev/null],
  [AC_MSG_RESULT([yes])],
  [AC_MSG_RESULT([no])
   AC_MSG_ERROR([$ECL has no threads; use Debian's ecl, or configure ECL with --enable-threads])])
AS_IF([test "$ecl_version" != 21.2.1],
  [AC_MSG_WARN([Act 1 uses the internals of ECL 21.2.1 and may not build with $ecl_version])])

saved_CPPFLAGS=$CPPFLAGS
CPPFLAGS="$CPPFLAGS $ECL_CFLAGS"
AC_CHECK_HEADER([ecl/ecl.h], [],
  [AC_MSG_ERROR([ECL's headers do not compile; on Debian install libecl-dev, libgc-dev and libgmp-dev])])
CPPFLAGS=$saved_CPPFLAGS

# ACT1_NEED(PREFIX, MODULE, DEBIAN-PACKAGE): a library that nothing builds without.
AC_DEFUN([ACT1_NEED],
  [PKG_CHECK_MODULES([$1], [$2], [],
     [AC_MSG_ERROR([$2 was not found by pkg-config; on Debian install $3])])])

# ACT1_WANT(PREFIX, MODULE): sets have_PREFIX to yes or no.
AC_DEFUN([ACT1_WANT], [PKG_CHECK_MODULES([$1], [$2], [have_$1=yes], [have_$1=no])])

# ACT1_ADD_ON(NAME, SHELL-TEST, DEBIAN-PACKAGES): built if the test holds, unless --without-NAME.
AC_DEFUN([ACT1_ADD_ON],
  [AC_ARG_WITH([$1], [AS_HELP_STRING([--without-$1], [leave out act1-$1])])
   AS_IF([test "$with_$1" = no], [left_out="$left_out
  act1-$1: by request"],
     [$2], [ADD_ONS="$ADD_ONS $1"],
     [test "$with_$1" = yes], [AC_MSG_ERROR([act1-$1 lacks a library; on Debian install $3])],
     [left_out="$left_out
  act1-$1: on Debian install $3"])])

ACT1_NEED([GC], [bdw-gc], [libgc-dev])
ACT1_NEED([FFI], [libffi], [libffi-dev])
ACT1_NEED([EDIT], [libedit], [libedit-dev])
ACT1_WANT([CAIRO], [cairo cairo-xcb xcb])
ACT1_WANT([CBOR], [libcbor])
ACT1_WANT([SQLITE], [sqlite3])
ACT1_WANT([NATS], [libnats])
ACT1_WANT([CMOCKA], [cmocka])
AC_SUBST([HAVE_CMOCKA], [$have_CMOCKA])

ADD_ONS= left_out=
ACT1_ADD_ON([turtle], [test $have_CAIRO = yes], [libcairo2-dev and libxcb1-dev])
ACT1_ADD_ON([store], [test $have_CBOR$have_SQLITE = yesyes], [libcbor-dev and libsqlite3-dev])
ACT1_ADD_ON([remote], [test $have_CBOR$have_NATS = yesyes], [libcbor-dev and libnats-dev])
ACT1_ADD_ON([ghc], [true], [nothing])
AS_CASE([$ADD_ONS], [*store*|*remote*], [ADD_ONS="codec$ADD_ONS"])
AC_SUBST([ADD_ONS])

AC_ARG_VAR([CCACHE], [a compiler cache, used if found; set it to "env" for none])
AC_CHECK_PROG([CCACHE], [ccache], [ccache])
AS_IF([test -n "$CCACHE"], [CC="$CCACHE $CC"])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT

AC_MSG_NOTICE([add-ons to build: ${ADD_ONS:-none}])
AS_IF([test -n "$left_out"], [AC_MSG_NOTICE([left out:$left_out])])
AS_IF([test $have_CMOCKA = no], [AC_MSG_NOTICE([make check needs cmocka; on Debian install libcmocka-dev])])

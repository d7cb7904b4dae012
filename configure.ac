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

m4_include([build-aux/ecl.m4])
ACT1_ECL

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

ACT1_NEED([FFI], [libffi], [libffi-dev])
ACT1_NEED([EDIT], [libedit], [libedit-dev])
ACT1_WANT([CAIRO], [cairo cairo-xcb xcb xcb-xkb xkbcommon xkbcommon-x11])
ACT1_WANT([CBOR], [libcbor])
ACT1_WANT([SQLITE], [sqlite3])
ACT1_WANT([NATS], [libnats])
# Later versions of libnats leave more to an event loop; see src/remote/bus.c.
AS_IF([test $have_NATS = yes],
  [act1_saved_LIBS=$LIBS LIBS="$NATS_LIBS $LIBS"
   AC_CHECK_FUNCS([natsConnection_ProcessCloseEvent natsConnection_ProcessDetachedEvent])
   LIBS=$act1_saved_LIBS])
ACT1_WANT([UV], [libuv])
ACT1_WANT([CMOCKA], [cmocka])
AC_SUBST([HAVE_CMOCKA], [$have_CMOCKA])

ADD_ONS= left_out=
ACT1_ADD_ON([service], [true], [nothing])
ACT1_ADD_ON([parallel], [true], [nothing])
ACT1_ADD_ON([io], [test $have_UV = yes], [libuv1-dev])
ACT1_ADD_ON([turtle], [test $have_CAIRO = yes],
  [libcairo2-dev, libxcb1-dev, libxcb-xkb-dev and libxkbcommon-x11-dev])
ACT1_ADD_ON([store], [test $have_CBOR$have_SQLITE = yesyes], [libcbor-dev and libsqlite3-dev])
ACT1_ADD_ON([remote], [test $have_CBOR$have_NATS = yesyes], [libcbor-dev and libnats-dev])
AS_CASE([$ADD_ONS], [*service*remote*], [have_nodes=yes], [have_nodes=no])
ACT1_ADD_ON([cluster], [test $have_nodes = yes], [libcbor-dev and libnats-dev, and keep service and remote])
ACT1_ADD_ON([ghc], [true], [nothing])
ACT1_ADD_ON([omega], [true], [nothing])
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

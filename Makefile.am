## Each part lists its files in lisp/PART/module.am. Automake compiles the C; the rules that
## compile Lisp, link modules and run tests are GNU make, in build-aux/*.mk.

## The parts of act1.fas, in the order that they load.
CORE_PARTS = core loader ffi language transparent support

AM_CPPFLAGS = -D_GNU_SOURCE -I$(srcdir)/src $(ECL_CFLAGS) $(FFI_CFLAGS) \
  $(EDIT_CFLAGS) $(CAIRO_CFLAGS) $(CBOR_CFLAGS) $(SQLITE_CFLAGS) $(NATS_CFLAGS) $(UV_CFLAGS)
AM_CFLAGS = -std=gnu11 -fPIC -fvisibility=hidden -fno-plt -pthread -Wall
ARFLAGS = cr

## What each part links with, and which other add-ons it loads first.
core_libs = $(ECL_LIBS) $(ECL_PRIVATE_LIBS) -pthread
ffi_libs = $(FFI_LIBS)
launcher_libs = $(EDIT_LIBS)
turtle_libs = $(CAIRO_LIBS)
codec_libs = $(CBOR_LIBS)
store_libs = $(SQLITE_LIBS)
remote_libs = $(NATS_LIBS)
io_libs = $(UV_LIBS)
store_needs = codec
remote_needs = codec
cluster_needs = codec remote service

EXTRA_DIST = LICENSE bootstrap .clang-format .clang-tidy build-aux doc examples lisp tests

include lisp/loader/module.am
include lisp/core/module.am
include lisp/ffi/module.am
include lisp/language/module.am
include lisp/transparent/module.am
include lisp/support/module.am
include lisp/launcher/module.am
include lisp/turtle/module.am
include lisp/codec/module.am
include lisp/store/module.am
include lisp/remote/module.am
include lisp/ghc/module.am
include lisp/parallel/module.am
include lisp/service/module.am
include lisp/io/module.am
include lisp/cluster/module.am
include lisp/omega/module.am

EXTRA_LIBRARIES = obj/libparallel.a \
  obj/libloader.a obj/libcore.a obj/libffi.a obj/liblanguage.a obj/libtransparent.a \
  obj/liblauncher.a obj/libmain.a obj/libturtle.a obj/libcodec.a obj/libstore.a obj/libremote.a obj/libghc.a \
  obj/libsupport.a obj/libio.a obj/libcluster.a
obj_libloader_a_SOURCES = $(loader_c)
obj_libcore_a_SOURCES = $(core_c)
obj_libffi_a_SOURCES = $(ffi_c)
obj_liblanguage_a_SOURCES = $(language_c)
obj_libtransparent_a_SOURCES = $(transparent_c)
obj_libsupport_a_SOURCES = $(support_c)
obj_liblauncher_a_SOURCES = $(launcher_c)
obj_libturtle_a_SOURCES = $(turtle_c)
obj_libcodec_a_SOURCES = $(codec_c)
obj_libstore_a_SOURCES = $(store_c)
obj_libremote_a_SOURCES = $(remote_c)
obj_libparallel_a_SOURCES = $(parallel_c)
obj_libghc_a_SOURCES = $(ghc_c)
obj_libio_a_SOURCES = $(io_c)
obj_libcluster_a_SOURCES = $(cluster_c)
obj_libmain_a_SOURCES = $(launcher_main_c)

all-local: modules
check-local: all-tests
install-exec-local: install-programs
install-data-local: install-descriptions install-manual
installcheck-local: check-installed
uninstall-local: uninstall-files

clean-local:
	rm -rf obj logs scratch act1 act1*.fas act1*.asd act1*.a act1.link desk.path

-include $(patsubst %,$(srcdir)/build-aux/%.mk,modules tests install bench stress lint desk)

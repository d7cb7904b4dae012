# Compiles Lisp files and links modules.
#
# A Lisp file is compiled by a fresh ecl that has loaded all that comes before it in its module, C
# included. So it may use any earlier macro or function, and nothing leaks from one compilation
# into the next. It is recompiled when an earlier Lisp file changes (not so with QUICK=1), and
# only relinked when C changes.

AUX = $(abs_srcdir)/build-aux
MODULE_PARTS = launcher $(ADD_ONS)
PARTS = $(CORE_PARTS) $(MODULE_PARTS)

# Debugging information nearly doubles the C compiler's time on ECL's output.
LISP_CC = $(CC) $(DEFS) -I. $(AM_CPPFLAGS) $(CPPFLAGS) $(filter-out -W%,$(AM_CFLAGS)) \
  $(filter-out -g% -W%,$(CFLAGS)) -w -fno-strict-aliasing
# A module must outlive ECL's shutdown, which unloads it while its threads still run.
MODULE_LD = $(CC) $(AM_CFLAGS) $(CFLAGS) $(LDFLAGS) -I$(srcdir)/src -shared \
  -Wl,-z,nodelete -Wl,-Bsymbolic -Wl,--as-needed
ARCHIVE_LD = $(CC) $(AM_CFLAGS) $(CFLAGS) -I$(srcdir)/src -fno-lto -nostdlib -r \
  -Wl,--force-group-allocation
OBJCOPY ?= objcopy
export ECL LISP_CC LISP_FEATURES MODULE_LD ARCHIVE_LD OBJCOPY AR

lisp_objects = $(patsubst %.lisp,obj/%.o,$(foreach part,$1,$($(part)_lisp)))
c_objects = $(foreach part,$1,$(obj_lib$(part)_a_OBJECTS))
libraries = $(foreach part,$1,$($(part)_libs) $($(part)_extra_libs))
modules_of = $(patsubst %,act1-%.fas,$1)
announce = $(if $(filter 1,$(V)),,@printf '  %-8s %s\n' $1 $2;)

# lisp_rule SOURCE, OBJECT, EARLIER-LISP, C-OBJECTS, NEEDED-MODULES, LIBRARIES, LISP-OF-NEEDED
define lisp_rule
$2: $1 $(if $(QUICK),|) $3 $7 $(AUX)/compile.lisp $(if $(QUICK),,|) $4 $5
	$$(call announce,ECL,$1) mkdir -p $$(@D) && \
	$(AUX)/link-module $$@.fas stage '$5' '$3' $4 $6 && \
	$$(ECL) --norc --shell $(AUX)/compile.lisp $$< $1 $$@ $$@.fas </dev/null && rm $$@.fas
-include $(2:.o=.d)
endef

# module_rules MODULE, PARTS, NEEDED-MODULES, NEEDED-PARTS
define module_rules
earlier :=
linked :=
$$(foreach part,$2,$$(eval linked += $$(part)) \
  $$(foreach file,$$($$(part)_lisp), \
    $$(eval $$(call lisp_rule,$$(file),obj/$$(file:.lisp=.o),$$(earlier), \
      $$(call c_objects,$$(sort loader $$(linked))),$3,$$(call libraries,core $$(linked) $4), \
      $$(call lisp_objects,$4))) \
    $$(eval earlier += obj/$$(file:.lisp=.o))))

$1.fas: $(call lisp_objects,$2) $(call c_objects,$(sort loader $2)) $(AUX)/link-module Makefile | $3
	$$(call announce,LINK,$$@) $(AUX)/link-module $$@ $1 '$3' '$(call lisp_objects,$2)' \
	  $(call c_objects,$(sort loader $2)) $(call libraries,core $2 $4)
endef

$(eval $(call module_rules,act1,$(CORE_PARTS),,))
$(foreach name,$(MODULE_PARTS),$(eval $(call module_rules,act1-$(name),$(name),act1.fas \
  $(call modules_of,$($(name)_needs)),$(CORE_PARTS) $($(name)_needs))))

# The way from one directory to another. Installed files find each other by it, so a tree that is
# staged under DESTDIR, or moved whole, still works.
relative = $(shell realpath -m --relative-to='$(DESTDIR)$1' '$(DESTDIR)$2')
MODULE_DIR_FLAGS = -DACT1_MODULE_DIR='"$(pkglibdir)"' \
  -DACT1_MODULE_DIR_FROM_BIN='"$(call relative,$(bindir),$(pkglibdir))"'

$(obj_libmain_a_OBJECTS): AM_CPPFLAGS += $(MODULE_DIR_FLAGS)
$(obj_libmain_a_OBJECTS): Makefile

act1: $(filter-out %/program.o %/carried.o,$(obj_libmain_a_OBJECTS)) | act1-launcher.fas
	$(call announce,LINK,$@) $(CC) $(AM_CFLAGS) $(CFLAGS) $(LDFLAGS) -rdynamic -o $@ $^ \
	  $(call libraries,launcher core)

# A user's executable is linked from archives of the same objects. act1-program.a has its main
# function, and as much of the launcher as runs a program.

# archive_rule MODULE, LISP-OBJECTS, C-OBJECTS
define archive_rule
$1.a: $2 $3 $(AUX)/link-module Makefile
	$$(call announce,AR,$$@) $(AUX)/link-module $$@ $1 '' '$2' $3
endef

$(eval $(call archive_rule,act1,$(call lisp_objects,$(CORE_PARTS)),$(call c_objects,$(CORE_PARTS))))
$(eval $(call archive_rule,act1-program,$(call lisp_objects,launcher_shared),$(call \
  c_objects,loader) src/host/ctrl_c.o $(filter-out %/main.o,$(obj_libmain_a_OBJECTS))))
$(foreach name,$(ADD_ONS),$(eval $(call archive_rule,act1-$(name),$(call \
  lisp_objects,$(name)),$(call c_objects,loader $(name)))))

# For lisp/launcher/link.lisp, three lines a module: its name, the add-ons that it needs, and the
# linker's options.
act1.link: Makefile $(AUX)/modules.mk
	@printf '%s\n' act1 '' '$(LDFLAGS) $(call libraries,$(CORE_PARTS))' act1-program '' '' \
	  $(foreach name,$(ADD_ONS),act1-$(name) '$(addprefix act1-,$($(name)_needs))' \
	    '$(call libraries,$(name))') >$@

ARCHIVES = act1.link act1.a $(patsubst %,act1-%.a,program $(ADD_ONS))
MODULES = act1.fas $(call modules_of,$(MODULE_PARTS))
LAUNCHER = $(if $(launcher_main_c),act1)

.PHONY: modules demo
modules: $(MODULES) $(LAUNCHER) $(ARCHIVES)

demo: $(LAUNCHER) act1-turtle.fas
	./act1 --demo

.DELETE_ON_ERROR:

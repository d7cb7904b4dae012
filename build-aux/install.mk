# Installs the modules and their archives, the launcher, the ASDF systems, the C interface and the
# manual.

asdfdir = $(datadir)/common-lisp/source/act1
pkgconfigdir = $(libdir)/pkgconfig

SYSTEMS = act1 $(addprefix act1-,$(ADD_ONS))
system_needs = $(if $(filter act1-%,$1),"act1" $(patsubst %,"act1-%",$($(1:act1-%=%)_needs)))

# describe_system NAME, WAY-TO-THE-MODULES. The others all depend on act1, which brings PROGRAM-OP.
describe_system = sed -e 's|@NAME@|$1|g' -e 's|@VERSION@|$(VERSION)|' -e 's|@MODULEDIR@|$2|' \
  -e 's|@NEEDS@|$(strip $(call system_needs,$1))|' $(AUX)/system.asd.in \
  $(if $(filter act1,$1),$(AUX)/program-op.asd.in)

modules: $(addsuffix .asd,$(SYSTEMS))
$(addsuffix .asd,$(SYSTEMS)): %.asd: $(AUX)/system.asd.in $(AUX)/program-op.asd.in Makefile
	@$(call describe_system,$*,.) >$@

# copy_tree FOLDER, DESTINATION, FIND-TESTS
copy_tree = cd $(srcdir)/$1 && find . -type f ! -name '.*' $3 -exec $(INSTALL_DATA) -D {} '$2/{}' \;

.PHONY: install-programs install-descriptions install-manual uninstall-files check-installed
install-programs: modules
	$(MKDIR_P) '$(DESTDIR)$(bindir)' '$(DESTDIR)$(pkglibdir)'
	$(INSTALL_PROGRAM) act1 '$(DESTDIR)$(bindir)'
	$(INSTALL_DATA) $(MODULES) $(ARCHIVES) '$(DESTDIR)$(pkglibdir)'

install-descriptions:
	$(MKDIR_P) '$(DESTDIR)$(asdfdir)' '$(DESTDIR)$(pkgconfigdir)' '$(DESTDIR)$(includedir)'
	$(INSTALL_DATA) $(srcdir)/src/act1.h '$(DESTDIR)$(includedir)'
	@umask 022 $(foreach system,$(SYSTEMS),&& $(call describe_system,$(system),$(call \
	  relative,$(asdfdir),$(pkglibdir))) >'$(DESTDIR)$(asdfdir)/$(system).asd')
	@umask 022 && sed -e 's|@VERSION@|$(VERSION)|' \
	  -e 's|@INCLUDEDIR@|$(call relative,$(pkgconfigdir),$(includedir))|' \
	  -e 's|@MODULEDIR@|$(call relative,$(pkgconfigdir),$(pkglibdir))|' \
	  -e 's|@ECL_CFLAGS@|$(ECL_CFLAGS)|' -e 's|@ECL_LIBS@|$(ECL_LIBS)|' \
	  $(AUX)/act1.pc.in >'$(DESTDIR)$(pkgconfigdir)/act1.pc'

install-manual:
	$(MKDIR_P) '$(DESTDIR)$(mandir)/man1' '$(DESTDIR)$(docdir)'
	$(INSTALL_DATA) $(srcdir)/doc/act1.1 '$(DESTDIR)$(mandir)/man1'
	$(INSTALL_DATA) $(wildcard $(srcdir)/README.md) $(srcdir)/LICENSE '$(DESTDIR)$(docdir)'
	$(call copy_tree,doc,$(DESTDIR)$(docdir)/doc,! -name act1.1)
	$(call copy_tree,examples,$(DESTDIR)$(pkgdatadir)/examples)

uninstall-files:
	rm -f '$(DESTDIR)$(bindir)/act1' '$(DESTDIR)$(includedir)/act1.h' \
	  '$(DESTDIR)$(pkgconfigdir)/act1.pc' '$(DESTDIR)$(mandir)/man1/act1.1' \
	  '$(DESTDIR)$(docdir)/README.md' '$(DESTDIR)$(docdir)/LICENSE' \
	  $(foreach module,$(MODULES) $(ARCHIVES),'$(DESTDIR)$(pkglibdir)/$(module)') \
	  $(foreach system,$(SYSTEMS),'$(DESTDIR)$(asdfdir)/$(system).asd')
	$(call remove_tree,doc,$(DESTDIR)$(docdir)/doc)
	$(call remove_tree,examples,$(DESTDIR)$(pkgdatadir)/examples)

remove_tree = cd $(srcdir)/$1 && find . -type f -exec rm -f '$2/{}' \;

# check_installed DESTDIR
check_installed = env bindir="$1$(bindir)" moduledir="$1$(pkglibdir)" datadir="$1$(datadir)" \
  pkgconfigdir="$1$(pkgconfigdir)" mandir="$1$(mandir)" CC='$(CC)' ADD_ONS='$(ADD_ONS)' \
  $(abs_srcdir)/tests/install/check

check-installed: run/install/installed
	$(report)
run/install/installed: FORCE
	$(run) $(call check_installed,$(DESTDIR))

# The launcher's suite builds executables from the build tree.
$(call suite_runs,launcher): $(ARCHIVES)

# `make check` tries an installation too, staged in a scratch directory.
STAGE = $(abs_builddir)/obj/stage
.PHONY: check-install
all-tests check-install: run/install/staged
check-install:
	$(report)
run/install/staged: modules FORCE
	@rm -rf '$(STAGE)' && $(MAKE) -s install DESTDIR='$(STAGE)' >/dev/null
	$(run) $(call check_installed,$(STAGE))

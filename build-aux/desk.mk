# The desk is an example of many files, so it has a suite and a lint of its own. The program's own
# LOAD forms are the list of those files.

desk_add_ons = turtle service omega
desk_modules = act1.fas $(call modules_of,$(desk_add_ons))
desk_files := $(shell sed -n 's|^.load .*"\(desk/.*\)".*|examples/\1|p' $(srcdir)/examples/desk.lisp)
desk_lisp = $(desk_files) examples/desk.lisp
desk_tests = tests/lisp/support/patience.lisp tests/lisp/turtle/display.lisp \
  $(patsubst %,tests/lisp/desk/%.lisp,package applications queries windows display)
ALL_PARTS += desk

.PHONY: check-desk lint-lisp-desk install-desk-path uninstall-desk-path
uninstall-files: uninstall-desk-path
uninstall-desk-path:
	rm -f '$(DESTDIR)$(pkglibdir)/desk.path'

ifeq ($(filter-out $(ADD_ONS),$(desk_add_ons)),)

# For `act1 --demo`, desk.path holds the way from the modules to act1, and to the desk.
modules demo run/desk/source-2: desk.path $(desk_modules) $(LAUNCHER)
desk.path: Makefile
	@printf '%s\n' act1 '$(srcdir)/examples/desk.lisp' >$@

install-descriptions: install-desk-path
install-desk-path:
	$(MKDIR_P) '$(DESTDIR)$(pkglibdir)'
	@umask 022 && printf '%s\n' '$(call relative,$(pkglibdir),$(bindir))/act1' \
	  '$(call relative,$(pkglibdir),$(pkgdatadir))/examples/desk.lisp' >'$(DESTDIR)$(pkglibdir)/desk.path'

run/desk/source-2: obj/fiveam.fasc FORCE
	$(run) env ACT1_WORKERS=2 $(run_lisp) \
	  '(act1-test:run-suite "source-2" "$(desk_modules)" "$(desk_files) $(desk_tests)")'
all-tests check-desk: run/desk/source-2

lint: lint-lisp-desk
lint-lisp-desk: $(if $(QUICK),,$(desk_modules))
	$(call lint_lisp,$(desk_modules),$(call lisp_of,$(CORE_PARTS) $(desk_add_ons)), \
	  $(desk_files) -- $(HARNESS_LISP) -- $(desk_tests),examples/desk.lisp)

endif

check-desk:
	$(report)

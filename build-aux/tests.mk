# Runs tests. Each run is a phony target run/GROUP/NAME that leaves logs/GROUP/NAME.log and a count
# of passes and failures; it never fails itself, so that every run happens. `report` adds them up.

HARNESS = $(abs_srcdir)/tests/harness
export ACT1_SOURCE_DIR = $(abs_srcdir)
export ACT1_BUILD_DIR = $(abs_builddir)
export ACT1_LEFT_OUT = $(filter-out $(ADD_ONS),service parallel io turtle store remote cluster ghc omega)
export ONLY TEST_SECONDS

run = @$(HARNESS)/run $(@:run/%=%)
run_lisp = $(ECL) --norc --eval '(load "$(HARNESS)/start.lisp" :verbose nil)' --eval
report = @$(HARNESS)/report $(patsubst run/%,logs/%,$(filter run/%,$^))
in_source = $(patsubst $(srcdir)/%,%,$(wildcard $(addprefix $(srcdir)/,$1)))

obj/fiveam.fasc: $(HARNESS)/bundle-fiveam.lisp
	$(call announce,ECL,FiveAM) mkdir -p obj && $(ECL) --norc --shell $< $@ </dev/null

# A part's suite runs once for each of PART_test_runs: source-N or compiled-N, with N workers.
suite_runs = $(if $($1_tests),$(addprefix run/$1/,$(or $(RUNS),$($1_test_runs),source-2)))
c_runs = $(patsubst tests/c/%.c,run/c/%,$($1_c_tests))
part_runs = $(call suite_runs,$1) $(call c_runs,$1) $($1_extra_runs)
part_modules = act1.fas $(call modules_of,$(filter $(MODULE_PARTS),$1 $($1_test_needs)))

# A unit test takes from the archives only the objects that it uses.
archives = $(patsubst %,obj/lib%.a,$1 $($1_needs) core)

define part_test_rules
$(call suite_runs,$1): run/$1/%: obj/fiveam.fasc $(call part_modules,$1) \
    $(if $(filter launcher,$1 $($1_test_needs)),$(LAUNCHER)) FORCE
	$$(run) env ACT1_WORKERS=$$(lastword $$(subst -, ,$$*)) $$(run_lisp) \
	  '(act1-test:run-suite "$$*" "$(call part_modules,$1)" "$($1_tests)")'

$(patsubst %.c,obj/%,$($1_c_tests)): obj/%: %.c $(call archives,$1)
	@test $(HAVE_CMOCKA) = yes || { echo 'Install cmocka (libcmocka-dev) and configure again.'; exit 1; }
	$$(call announce,CCLD,$$@) mkdir -p $$(@D) && $$(COMPILE) $(CMOCKA_CFLAGS) -MMD -MP $$(LDFLAGS) \
	  -o $$@ $$< $(call archives,$1) $(CMOCKA_LIBS) $(call libraries,$1 $($1_needs) core)
-include $(patsubst %.c,obj/%.d,$($1_c_tests))

.PHONY: check-$1
check-$1: $(call part_runs,$1)
	$$(report)
endef
$(foreach name,$(PARTS),$(eval $(call part_test_rules,$(name))))

C_RUNS = $(foreach name,$(PARTS),$(call c_runs,$(name)))
$(C_RUNS): run/c/%: obj/tests/c/% FORCE
	$(run) $(HARNESS)/run-cmocka $(abs_builddir)/$<

# The files of examples/desk are the parts of one program. See desk.mk.
EXAMPLES = $(filter-out examples/desk/%, \
  $(call in_source,$(foreach type,lisp act ghc kl1,examples/*.$(type) examples/*/*.$(type))))
EXAMPLE_RUNS = $(addprefix run/,$(EXAMPLES))
$(EXAMPLE_RUNS): run/examples/%: $(if $(QUICK),,modules) FORCE
	$(run) $(HARNESS)/run-example $*

PAGES = $(call in_source,README.md doc/*.md)
PAGE_RUNS = $(addprefix run/pages/,$(notdir $(PAGES)))
$(PAGE_RUNS): run/pages/%: obj/fiveam.fasc $(if $(QUICK),,modules) FORCE
	$(run) $(run_lisp) '(act1-test:run-page "$(filter $* doc/$*,$(PAGES))")'

# The index is made from the docstrings of every add-on, so it is checked only if all were built.
obj/index.md: $(AUX)/index.lisp $(MODULES)
	$(call announce,ECL,$@) $(ECL) --norc --shell $< $@ '$(MODULES)' </dev/null
index: obj/index.md
	cp $< $(srcdir)/doc/index.md
INDEX_RUNS = $(if $(strip $(ACT1_LEFT_OUT)),,run/pages/index-is-current)
$(INDEX_RUNS): obj/index.md FORCE
	$(run) sh -c 'diff "$$0" "$$1" && echo "1 passed, 0 failed" || echo "Run make index."' \
	  $(abs_srcdir)/doc/index.md $(abs_builddir)/$<

only = $(if $(ONLY),$(foreach run,$1,$(if $(findstring $(ONLY),$(run)),$(run))),$1)

.PHONY: FORCE index all-tests check-examples check-doc
check-examples: $(call only,$(EXAMPLE_RUNS))
	$(report)
check-doc: $(call only,$(PAGE_RUNS) $(INDEX_RUNS))
	$(report)
all-tests: $(foreach name,$(PARTS),$(call part_runs,$(name))) $(EXAMPLE_RUNS) $(PAGE_RUNS) \
    $(INDEX_RUNS)
	$(report)

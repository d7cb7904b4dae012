# Checks format and warnings: clang-format, gcc and clang-tidy for C, SBCL's compiler for Lisp, shellcheck,
# and the layers. A C file that passed is not checked again until it or a header of its changes.

find_sources = $(sort $(shell cd $(srcdir) && find $1 -type f \( $2 \)))
C_FILES := $(call find_sources,src tests examples,-name '*.[ch]')
CXX_FILES := $(call find_sources,tests,-name '*.[ch]pp')
LISP_FILES := $(call find_sources,lisp tests examples build-aux,-name '*.lisp' ! -path '*/fixtures/*')
SHELL_FILES = $(shell cd $(srcdir) && grep -rIls '^\#!/bin/sh$$' bootstrap .ci build-aux/link-module \
  build-aux/lint tests/harness tests/bench tests/install)

LINT_FLAGS = $(DEFS) $(AM_CPPFLAGS) $(CPPFLAGS) $(CMOCKA_CFLAGS) -std=gnu11 -DACT1_ASSERTIONS \
  $(MODULE_DIR_FLAGS)
LINT_WARNINGS = -Wall -Wextra -Wstrict-prototypes -Werror
# How far clang-tidy's analyser follows the paths of each function. Its own default, 225000, makes
# lint take three times as long.
ANALYSER_NODES = 30000
TIDY_FLAGS = $(LINT_FLAGS) -Xclang -analyzer-config -Xclang max-nodes=$(ANALYSER_NODES)
c_stamps = $(patsubst %,obj/lint/%.ok,$1)

obj/lint/%.c.ok: %.c .clang-format .clang-tidy
	$(call announce,LINT,$*.c) mkdir -p $(@D) && clang-format --dry-run -Werror $< && \
	$(CC) $(LINT_FLAGS) $(LINT_WARNINGS) -O1 -MMD -MP -MT $@ -c -o $(@:.ok=.o) $< && \
	{ clang-tidy --quiet $< -- $(TIDY_FLAGS) >$@.log 2>&1 || { cat $@.log; false; }; } && touch $@
obj/lint/%.ok: % .clang-format
	$(call announce,LINT,$*) mkdir -p $(@D) && clang-format --dry-run -Werror $< && touch $@
-include $(patsubst %.c,obj/lint/%.c.d,$(filter %.c,$(C_FILES)))

# lint_lisp MODULES, FILES-TO-LOAD, FILES-TO-CHECK-IN-ORDER, FILES-TO-CHECK-EACH-ALONE
lint_lisp = $(call announce,SBCL,$(@:lint-lisp-%=%)) mkdir -p obj/lint && \
  $(ECL) --norc --shell $(AUX)/lint/list-host.lisp obj/lint/$@.sexp '$1' </dev/null && \
  sbcl --noinform --no-userinit --non-interactive --load $(AUX)/lint/check.lisp \
    --end-toplevel-options obj/lint/$@.sexp '$2' '$3' '$4'

lisp_of = $(foreach part,$1,$($(part)_lisp))
before = $(if $(filter-out $1,$(firstword $2)),$(firstword $2) $(call before,$1,$(wordlist 2,99,$2)))
HARNESS_LISP = $(patsubst %,tests/harness/%.lisp,package host children suites pages)
ALL_PARTS = $(CORE_PARTS) launcher service parallel io turtle codec store remote cluster ghc omega

define part_lint_rules
.PHONY: lint-$1 lint-lisp-$1
lint-$1: lint-lisp-$1 $(call c_stamps,$($1_c) $($1_main_c) $($1_c_tests))
lint-lisp-$1: $(if $(QUICK),,$(call part_modules,$1))
	$$(call lint_lisp,$(call part_modules,$1), \
	  $(call lisp_of,$(call before,$1,$(CORE_PARTS)) $($1_needs)), \
	  $($1_lisp) -- $(call lisp_of,$(filter-out $1 $(call before,$1,$(CORE_PARTS)) $($1_needs), \
	    $(CORE_PARTS) $(foreach part,$($1_test_needs),$($(part)_needs) $(part)))) \
	  $(HARNESS_LISP) -- $($1_tests),)
endef
$(foreach name,$(PARTS),$(eval $(call part_lint_rules,$(name))))

# Every other Lisp file is a program: an example, a benchmark, a test's child or a build tool.
PROGRAMS_LISP = $(filter-out $(HARNESS_LISP) $(BENCH_LISP) $(BENCH_DRIVER) $(STRESS_LISP) \
  $(foreach part,$(ALL_PARTS),$($(part)_lisp) $($(part)_tests)),$(LISP_FILES))

.PHONY: lint lint-c lint-layers lint-lisp-programs lint-lisp-bench lint-lisp-stress \
  lint-shell format
lint-lisp-programs: $(if $(QUICK),,$(MODULES))
	$(call lint_lisp,$(wildcard $(MODULES)),$(call lisp_of,$(PARTS)),$(HARNESS_LISP), \
	  $(call only,$(PROGRAMS_LISP)))
lint-lisp-bench: act1.fas
	$(call lint_lisp,act1.fas,$(call lisp_of,$(CORE_PARTS)),$(BENCH_LISP) $(BENCH_DRIVER),)
lint-lisp-stress: $(STRESS_MODULES)
	$(call lint_lisp,$(STRESS_MODULES),$(call lisp_of,$(CORE_PARTS) service) $(HARNESS_LISP),$(STRESS_LISP),)
lint-c: $(call c_stamps,$(call only,$(C_FILES) $(CXX_FILES)))
lint-shell:
	$(call announce,LINT,scripts) cd $(srcdir) && shellcheck --shell=sh \
	  $(sort $(SHELL_FILES) $(call find_sources,tests examples,-name '*.sh'))
lint-layers: $(call c_stamps,$(filter src/%.c,$(C_FILES)))
	$(call announce,LINT,layers) $(AUX)/lint/layers.sh $(srcdir) obj/lint
lint: lint-c lint-layers lint-shell $(addprefix lint-lisp-,$(PARTS) programs bench stress)

format:
	cd $(srcdir) && clang-format -i $(call only,$(C_FILES) $(CXX_FILES))

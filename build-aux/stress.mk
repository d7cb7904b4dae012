# Instrumented builds. Each has a directory of its own, where the C is compiled again and linked with
# the ordinary build's Lisp objects. All of them check the runtime's assertions.
#   checked   nothing more; `make check` runs the core's suite on it
#   stress    random programs on a build with tiny queues, forced collections and seeded yields,
#             under UBSan; and the deque, mailbox and waiting room under ThreadSanitizer
#   sanitize  every part's suite, under UBSan

STRESS_SECONDS = 10
STRESS_WORKERS = 1 2 8
STRESS_LISP = tests/stress/programs.lisp tests/stress/upheavals.lisp \
  $(if $(filter service,$(ADD_ONS)),tests/stress/services.lisp)
STRESS_MODULES = act1.fas $(call modules_of,$(filter service,$(ADD_ONS)))
export STRESS_SECONDS ACT1_STRESS_SEED

# ECL's objects are pointers to a union that is larger, and more aligned, than most of them, and its
# macro for making a fixnum shifts negative numbers.
UBSAN = -fsanitize=undefined -fno-sanitize=alignment,object-size,shift-base -fno-sanitize-recover=all \
  $(CLANG_UBSAN)
# Unlike gcc, clang does not link the sanitizer's library into a module unless it is told to.
CLANG_RUNTIME := $(shell $(CC) -print-runtime-dir 2>/dev/null)
CLANG_UBSAN = $(CLANG_RUNTIME:%=-shared-libsan -Wl,-rpath,% -Qunused-arguments)
# That library would take over the signals by which ECL delivers interrupts and traps.
export UBSAN_OPTIONS ?= handle_segv=0:handle_sigbus=0:handle_sigfpe=0
checked_flags = -DACT1_ASSERTIONS -O1
stress_flags = $(UBSAN) -DACT1_ASSERTIONS -DACT1_STRESS
sanitize_flags = $(UBSAN) -DACT1_ASSERTIONS

variant_objects = $(patsubst %.c,obj/$1/%.o,$(filter %.c,$(foreach part,$2,$($(part)_c))))

# variant_module VARIANT, MODULE, PARTS, NEEDED-MODULES, NEEDED-PARTS
define variant_module
obj/$1/$2.fas: $(call lisp_objects,$3) $(call variant_objects,$1,$(sort loader $3)) \
    | $(addprefix obj/$1/,$4)
	$$(call announce,LINK,$$@) cd obj/$1 && \
	MODULE_LD='$$(MODULE_LD) -I$(abs_srcdir)/src $$($1_flags)' $(AUX)/link-module $2.fas $2 '$4' \
	  '$(call lisp_objects,$3)' $(call variant_objects,$1,$(sort loader $3)) $(call libraries,core $3 $5)
-include $(patsubst %.o,%.d,$(call variant_objects,$1,$3))
endef

define variant_rules
obj/$1/%.o: %.c | obj/$1/obj
	$$(call announce,CC,$$@) mkdir -p $$(@D) && $$(COMPILE) $$($1_flags) -MMD -MP -c -o $$@ $$<
# So that the objects have the same names from in there.
obj/$1/obj:
	@mkdir -p obj/$1 && ln -sfn .. $$@
$(call variant_module,$1,act1,$(CORE_PARTS),,)
endef
$(foreach variant,checked stress sanitize,$(eval $(call variant_rules,$(variant))))
$(foreach name,$(MODULE_PARTS),$(eval $(call variant_module,sanitize,act1-$(name),$(name),act1.fas \
  $(call modules_of,$($(name)_needs)),$(CORE_PARTS) $($(name)_needs))))
$(eval $(call variant_module,stress,act1-service,service,act1.fas,$(CORE_PARTS)))

# The suite's child processes load this module too.
CHECKED_RUNS = $(addprefix run/checked/,$(or $(RUNS),$(core_checked_runs)))
$(CHECKED_RUNS): run/checked/%: obj/fiveam.fasc obj/checked/act1.fas FORCE
	$(run) env ACT1_BUILD_DIR=$(abs_builddir)/obj/checked ACT1_WORKERS=$(lastword $(subst -, ,$*)) \
	  $(run_lisp) '(act1-test:run-suite "$*" "act1.fas" "$(core_tests)")'

.PHONY: check-assertions
all-tests check-assertions: $(CHECKED_RUNS)
check-assertions:
	$(report)

STRESS_RUNS = $(addprefix run/stress/workers-,$(STRESS_WORKERS))
$(STRESS_RUNS): TEST_SECONDS = $(shell expr $(STRESS_SECONDS) + 300)
$(STRESS_RUNS): run/stress/workers-%: obj/fiveam.fasc $(addprefix obj/stress/,$(STRESS_MODULES)) FORCE
	$(run) env ACT1_WORKERS=$* $(run_lisp) \
	  '(act1-test:run-suite "compiled" "$(addprefix obj/stress/,$(STRESS_MODULES))" "$(STRESS_LISP)")'

TSAN_SOURCES = $(addprefix $(srcdir)/src/,sched/deque.c sched/room.c messages/mailbox.c)
obj/tsan/%: tests/c/%.c $(TSAN_SOURCES) $(TSAN_SOURCES:.c=.h)
	$(call announce,CCLD,$@) mkdir -p $(@D) && $(COMPILE) $(CMOCKA_CFLAGS) -DACT1_STRESS \
	  -fsanitize=thread $(LDFLAGS) -o $@ $< $(TSAN_SOURCES) $(CMOCKA_LIBS)

# This ThreadSanitizer cannot map its shadow memory when addresses are fully randomised.
TSAN_RUNS = $(addprefix run/tsan/,deque mailbox room)
$(TSAN_RUNS): run/tsan/%: obj/tsan/% FORCE
	$(run) env TSAN_OPTIONS=halt_on_error=1 \
	  $$(setarch -R true 2>/dev/null && echo setarch -R) $(HARNESS)/run-cmocka $(abs_builddir)/$<

obj/sanitize/act1: act1 | obj/sanitize/obj
	@cp $< $@

SANITIZED_PARTS = $(foreach name,$(filter-out loader,$(PARTS)),$(if $($(name)_tests),$(name)))
SANITIZE_RUNS = $(addprefix run/sanitize/,$(SANITIZED_PARTS))
$(SANITIZE_RUNS): run/sanitize/%: obj/fiveam.fasc $(addprefix obj/sanitize/,$(MODULES) act1) FORCE
	$(run) env ACT1_BUILD_DIR=$(abs_builddir)/obj/sanitize ACT1_WORKERS=2 $(run_lisp) \
	  '(act1-test:run-suite "source" "$(call part_modules,$*)" "$($*_tests)")'

.PHONY: stress sanitize
stress: $(STRESS_RUNS) $(TSAN_RUNS)
	$(report)
sanitize: $(SANITIZE_RUNS)
	$(report)

# Builds and runs the benchmarks. doc/performance.md explains ROWS, ROUNDS and PEERS.

export BENCH_DIR = $(abs_srcdir)/tests/bench
export ROWS ROUNDS PEERS

BENCH_LISP = $(patsubst %,tests/bench/act1/%.lisp,host calls savina queens everyday)
BENCH_DRIVER = $(patsubst %,tests/bench/driver/%.lisp,workloads measure report)
BENCH_OURS = $(patsubst tests/bench/act1/%.lisp,obj/bench/%.fas,$(BENCH_LISP))
BENCH_PEERS = obj/bench/savina.beam obj/bench/everyday.beam obj/bench/caf

# Ours are compiled as a user's program is: by COMPILE-FILE, with ECL's defaults.
$(BENCH_OURS): obj/bench/%.fas: tests/bench/act1/%.lisp $(call lisp_objects,core transparent) | act1.fas
	$(call announce,ECL,tests/bench/act1/$*.lisp) mkdir -p $(@D) && $(ECL) --norc \
	  --eval '(setf *load-verbose* nil *compile-verbose* nil)' --eval '(load "act1.fas")' \
	  $(if $(filter-out host,$*),--eval '(load "obj/bench/host.fas")') \
	  $(if $(filter queens,$*),--eval '(load "obj/bench/savina.fas")') \
	  --eval '(ext:quit (if (nth-value 2 (compile-file "$<" :output-file "$@")) 1 0))' </dev/null
$(filter-out %/host.fas,$(BENCH_OURS)): obj/bench/host.fas
obj/bench/queens.fas: obj/bench/savina.fas

obj/bench/%.beam: tests/bench/peers/%.erl
	$(call announce,ERLC,$@) mkdir -p $(@D) && erlc -Werror -o $(@D) $<

obj/bench/caf: tests/bench/peers/savina.cpp
	$(call announce,CXX,$@) mkdir -p $(@D) && \
	$(CCACHE) g++ -std=c++14 -O2 -DNDEBUG -Wall -Wextra -c -o $@.o $< && \
	g++ -pthread -o $@ $@.o -lcaf_core

drive_bench = env ACT1='$(abs_builddir)/act1' \
  BENCH_CC='$(CC) -O2 -pthread $(subst -I$(srcdir)/,-I$(abs_srcdir)/,$(AM_CPPFLAGS))' \
  $(ECL) --norc --eval '(setf *load-verbose* nil)' \
  $(patsubst %,--eval '(load "$(abs_srcdir)/%")',$(BENCH_DRIVER)) \
  --eval '(act1-bench.driver::main)' --eval '(ext:quit)'

.PHONY: bench bench-programs check-bench
bench-programs: $(BENCH_OURS) $(if $(filter no,$(PEERS)),,$(BENCH_PEERS))

bench: bench-programs $(if $(QUICK),,modules)
	@rm -rf scratch/bench && mkdir -p scratch/bench && cd scratch/bench && $(drive_bench) </dev/null

all-tests check-bench: run/bench/results
check-bench:
	$(report)
run/bench/results: $(BENCH_OURS) $(if $(QUICK),,modules) FORCE
	$(run) env BENCH_TINY=1 $(drive_bench)

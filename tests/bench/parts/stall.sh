#!/bin/sh
# The longest stall of a sender while many idle serializers are alive.
# It is compared with the build in the folder $ACT1_OTHER_BUILD, and should be half of that of
# release 82355b3. Without that variable, it is compared with this build under ACT1_TUNING=0.
set -e
count=1000000 label=1,000,000
if [ "${BENCH_TINY:-}" = 1 ]; then count=2000 label=2,000; fi

# Usage: stall BUILD TYPE
stall() {
  "$ECL" --norc --eval '(setf *load-verbose* nil)' --eval "(load \"$1/act1.fas\")" \
    --eval "(load \"$BENCH_DIR/parts/stall/measure.lisp\")" \
    --eval "(act1-bench.stall:main $count '$2)" --eval '(ext:quit 0)' </dev/null
}

for type in list vector; do
  ours=$(stall "$ACT1_BUILD_DIR" $type)
  if [ -n "${ACT1_OTHER_BUILD:-}" ]; then
    rival='the other build' target='<=0.5'
    theirs=$(stall "$ACT1_OTHER_BUILD" $type)
  else
    rival='untuned' target='<=1.1'
    theirs=$(export ACT1_TUNING=0 && stall "$ACT1_BUILD_DIR" $type)
  fi
  printf 'row\tLongest stall of a sender, with %s idle serializers in a %s\t%s\t%s\tms\t%s\t%s\n' \
    "$label" $type "$ours" "$theirs" "$rival" "$target"
done

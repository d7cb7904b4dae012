#!/bin/sh
# Storing beside bare SQLite inserts of the same rows, and how the time grows with size.
set -e
here=$BENCH_DIR/parts/store
count=100000 rounds=3
if [ "${BENCH_TINY:-}" = 1 ]; then count=2000 rounds=1; fi

$BENCH_CC -o bare "$here/bare.c" -lsqlite3
"$ECL" --norc --eval '(setf *load-verbose* nil)' \
  --eval "(load \"$ACT1_BUILD_DIR/act1-store.fas\")" --eval "(load \"$here/measure.lisp\")" \
  --eval "(act1-bench.store:main $count $rounds)" --eval '(ext:quit 0)' </dev/null

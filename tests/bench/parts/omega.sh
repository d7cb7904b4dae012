#!/bin/sh
# Requests in a network of 100,000 statements, beside the same in one of 10,000.
set -e
count=100000 seconds=0.1
if [ "${BENCH_TINY:-}" = 1 ]; then count=500 seconds=0.001; fi

"$ACT1" "$BENCH_DIR/parts/omega/measure.lisp" $count $seconds

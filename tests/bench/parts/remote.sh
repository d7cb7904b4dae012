#!/bin/sh
# Remote actors beside bare libnats: two processes each, through one server on 127.0.0.1.
# shellcheck disable=SC2046,SC2086 # These expansions are lists of words.
$BENCH_CC -o bare "$BENCH_DIR/parts/remote/bare.c" $(pkg-config --libs libnats)
cp "$BENCH_DIR/parts/remote/nodes.lisp" .
if [ "${BENCH_TINY:-0}" = 1 ]; then
  "$ACT1" nodes.lisp 1 50 1000
else
  "$ACT1" --compile nodes.lisp 5 2000 500000
fi

#!/bin/sh
# Cluster actors beside a remote ask and a bare key-value update, through one server on 127.0.0.1.
# shellcheck disable=SC2046,SC2086 # These expansions are lists of words.
$BENCH_CC -o bare-update "$BENCH_DIR/parts/cluster/bare.c" $(pkg-config --libs libnats)
cp "$BENCH_DIR/parts/cluster/nodes.lisp" cluster-nodes.lisp
if [ "${BENCH_TINY:-0}" = 1 ]; then
  "$ACT1" cluster-nodes.lisp 1 30 300
else
  "$ACT1" --compile cluster-nodes.lisp 5 1000 100000
fi

#!/bin/sh
# The same programs on plain data, compiled under ACT1-LISP and under CL.
"$ECL" --norc --eval '(setf *load-verbose* nil)' --load "$ACT1_BUILD_DIR/act1.fas" \
  --shell "$BENCH_DIR/parts/transparent/compare.lisp"

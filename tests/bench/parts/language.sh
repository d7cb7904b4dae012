#!/bin/sh
# The Act 1 language against ECL's two compilers, and the size of a waiting process.
"$ACT1" "$BENCH_DIR/parts/language/speed.lisp"
"$ACT1" "$BENCH_DIR/parts/language/waiting.lisp"

#!/bin/sh
# The Act 1 language against ECL's two compilers, and the size of a waiting process.
programs=$BENCH_DIR/parts/language
"$ACT1" "$programs/speed.lisp"
$BENCH_CC -shared -fPIC -fvisibility=default -o reachable.so "$programs/reachable.c"
"$ACT1" "$programs/waiting.lisp" future
"$ACT1" "$programs/waiting.lisp" guardian

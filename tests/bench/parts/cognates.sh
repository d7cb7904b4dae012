#!/bin/sh
# act1-parallel on two workers, beside the serial functions and lparallel in the same ECL.
case " ${ACT1_LEFT_OUT:-} " in
*" parallel "*) printf 'row\tact1-parallel is not built\t1\t1\tms\tnothing\t\n' && exit ;;
esac
ACT1_WORKERS=2 "$ECL" --norc --eval '(setf *load-verbose* nil)' \
  --load "$ACT1_BUILD_DIR/act1-parallel.fas" --shell "$BENCH_DIR/parts/cognates/compare.lisp"

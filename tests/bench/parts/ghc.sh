#!/bin/sh
# GHC on one worker beside SWI-Prolog running the same algorithms; queens on two workers beside
# one; updates of a long vector beside those of a short one; and the peak memory of a long stream
# beside that of a short one. Neither side's time includes starting or loading.
set -eu
here=$BENCH_DIR/parts/ghc

# ghc WORKERS GOAL ANSWER: prints milliseconds, then peak megabytes.
ghc() {
  ACT1_WORKERS=$1 "$ACT1" "$here/measure.lisp" "$2" "$3" \
    "$here/programs.ghc" "$ACT1_SOURCE_DIR/examples/ghc/queens.ghc"
}

prolog() {
  swipl -O -q -g "measure($1, Answer, $2)" -t halt "$here/programs.pl"
}

row() {
  printf 'row\t%s\t%s\t%s\t%s\t%s\t%s\n' "$@"
}

# compare LABEL GOAL ANSWER
compare() {
  ours=$(ghc 1 "$2" "$3")
  if [ "${BENCH_TINY:-0}" != 1 ]; then
    theirs=$(prolog "$2" "$3")
    row "GHC $1" "${ours% *}" "$theirs" ms SWI-Prolog '<=3'
  fi
}

# scale GOAL ANSWER
scale() {
  two=$(ghc 2 "$1" "$2")
  one=$(ghc 1 "$1" "$2")
  row 'GHC queens on two workers' "${two% *}" "${one% *}" ms 'one worker' '<=1'
}

# vector UPDATES
vector() {
  long=$(ghc 1 "update(1000000, $1, Answer)" 1)
  short=$(ghc 1 "update(1000, $1, Answer)" 1)
  row 'GHC updates of a vector of 1000000' "${long% *}" "${short% *}" ms 'one of 1000' '<=3'
}

# stream LENGTH
stream() {
  long=$(ghc 2 "stream($1, Answer)" $(($1 * ($1 + 1) / 2)))
  fifth=$(($1 / 5))
  short=$(ghc 2 "stream($fifth, Answer)" $((fifth * (fifth + 1) / 2)))
  row "GHC stream of $1, peak memory" "${long#* }" "${short#* }" MB 'a fifth as long' '<=1.25'
}

# merge LENGTH
merge() {
  long=$(ghc 2 "circle($1, Answer)" 0)
  short=$(ghc 2 "circle($(($1 / 5)), Answer)" 0)
  row "GHC merge of $1 with a silent input, peak memory" "${long#* }" "${short#* }" MB \
    'a fifth as long' '<=1.25'
}

if [ "${BENCH_TINY:-0}" = 1 ]; then
  compare 'three programs' 'reverse(9, 30), primes(100, 25), hanoi(5, Answer)' 31
  vector 1000
  stream 1000
  merge 1000
  exit
fi
for _ in 1 2 3; do
  compare 'naive reverse' 'reverse(10000, Answer)' 30
  compare primes 'primes(20000, Answer)' 2262
  compare hanoi 'hanoi(20, Answer)' 1048575
  compare queens 'go(11, Answer)' 2680
  scale 'go(11, Answer)' 2680
done
vector 300000
stream 10000000
merge 3000000

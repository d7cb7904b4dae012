#!/bin/sh
# An echo server with an actor a connection, beside one on Erlang's gen_tcp with a process a
# connection. The same C program loads both through 127.0.0.1, and checks every octet that comes back.
# Memory is the growth of the server's resident size from its first connection to the end of the load.
set -eu
here=$BENCH_DIR/parts/io
# shellcheck disable=SC2086 # It is a list of words.
$BENCH_CC -o load "$here/load.c"
cp "$here/echo.lisp" .

row() {
  printf 'row\t%s\t%s\t%s\t%s\t%s\t%s\n' "$@"
}

# Each prints lines a second, threads, and bytes a connection. Their arguments are those of ./load.
ours() {
  ./load "$1" "$2" "$3" "$ACT1" "$program" "$4"
}

erlang() {
  ./load "$1" "$2" "$3" erl -noshell +Q 65536 -s echo main
}

if [ "${BENCH_TINY:-0}" = 1 ]; then
  program=echo.lisp
  for style in actors loops; do
    figures=$(ours 50 2 50 $style)
    # shellcheck disable=SC2086
    set -- $figures
    row "echo by $style, 50 connections" "$2" 16 threads 'the limit' '<=1'
  done
  exit
fi

program=echo.fas
"$ACT1" -e '(require :act1-io) (compile-file "echo.lisp" :verbose nil)' >&2
erlc -Werror "$here/echo.erl"

# compare LABEL CONNECTIONS LINES-IN-FLIGHT STYLE [TARGET]
compare() {
  figures="$(ours "$2" "$3" 1000 "$4") $(erlang "$2" "$3" 1000)"
  target=${5:-}
  # shellcheck disable=SC2086
  set -- "$1" "$2" $figures
  row "$1" "$3" "$6" lines/s Erlang "$target"
  if [ "$2" = 10000 ]; then
    row "$1, threads" "$4" 16 threads 'the limit' '<=1'
    row "$1, memory for each" "$5" 10000 bytes 'the limit' '<=1'
  fi
}

for _ in 1 2 3; do
  compare 'echo, 10,000 connections' 10000 1 actors '>=1'
  compare 'echo by Act 1 loops, 10,000 connections' 10000 1 loops
  compare 'echo, 100 connections' 100 1 actors '>=1'
  compare 'echo, 100 connections with 32 lines in flight' 100 32 actors '>=1'
  compare 'echo, one connection' 1 1 actors '>=1'
done

#!/bin/sh
# Services beside plain serializers and Erlang's gen_server, and the size of an idle one.
set -e
options=--compile count=1000000
if [ "${BENCH_TINY:-}" = 1 ]; then options=--; count=1000; fi

# Usage: erlang WORKLOAD. Prints its seconds, or 0 if peers are left out.
erlang() {
  if [ "${BENCH_TINY:-}" = 1 ] || [ "${PEERS:-}" = no ]; then echo 0 && return; fi
  erl -noshell -pa "$ACT1_BUILD_DIR/obj/bench" -run everyday main "$1" $((count / 2)) | cut -d' ' -f2
}

"$ACT1" $options "$BENCH_DIR/parts/service/measure.lisp" $count "$(erlang requests)" "$(erlang asks-4)"

#!/bin/sh
# Checks that the source keeps to the layers of doc/internals.md, and prints each breach.
#
# Usage: layers.sh SOURCE-DIR OBJECT-DIR
# OBJECT-DIR holds src/FOLDER/NAME.c.o for each C file, from which the calls are read. A call that an
# inline function makes counts for the file that uses the function.
set -eu
objects=$(cd "$2" && pwd)
rules=$(cd "$(dirname "$0")" && pwd)/layers.awk
cd "$1"

# One line for each fact about the C: "include FILE HEADER", "defines FILE NAME" or "uses FILE NAME".
facts() {
  grep -r '^#include "' src | sed 's/^\([^:]*\):#include "\([^"]*\)".*/include \1 src\/\2/'
  find src -name '*.c' | while read -r file; do
    nm -g "$objects/$file.o" | awk -v file="$file" '{ print ($1 == "U" ? "uses" : "defines"), file, $NF }'
  done
}

# forbid WHAT PATTERN FILE...: no line of code in the files may match.
forbid() {
  what=$1 pattern=$2
  shift 2
  grep -nHE "$pattern" "$@" | grep -vE '^[^:]*:[0-9]+: *(;|/?\* )' | sed "s|^|$what: |"
}

members='instance|symbol|vector|array|string|base_string|cfun|cfunfixed|cclosure|bytecodes|bclosure'
members="$members|big|ratio|gencomplex|hash|foreign|cblock|pack|process|stream|weak|d"
c_internals="#include <(ecl|gc)[/.]|->($members)\\.[a-z_]|\\b(env|ecl_process_env\\(\\))->|\\bcl_core\\b"
c_internals="$c_internals|struct ecl_|\\b(GC|si|mp|_ecl|ecl_bds|ecl_frs|ecl_ihs|ecl_stack)_[a-z_]+ *\\("
c_internals="$c_internals|\\bECL_(SYM_VAL|INTERRUPTS_ENABLED)\\b"
lisp_internals="(^|[ ('\`,#])(si|sys|ext|c|mp|clos|ffi|gray)::?[a-z*%+]"

# shellcheck disable=SC2046
breaches=$(
  facts | awk -f "$rules"
  forbid "ECL's internals belong in src/host" "$c_internals" \
    $(find src -name '*.[ch]' ! -path 'src/host/*' ! -name act1.h)
  forbid "ECL's packages belong in lisp/host" "$lisp_internals" \
    $(find lisp -name '*.lisp' ! -path 'lisp/host/*')
  forbid "The host layer may not use the layers that use it" '\bact1(-[a-gi-z][a-z]*)?::?[a-z*%+]' \
    lisp/host/*.lisp
  forbid "An add-on may use only what ACT1 exports" '\bact1(-lisp|-language)?::' \
    $(find lisp -name '*.lisp' | grep -vE '^lisp/(host|loader|core|ffi|language|transparent)/')
)
if [ -n "$breaches" ]; then
  printf '%s\n' "$breaches" >&2
  exit 1
fi

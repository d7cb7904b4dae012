trap 'cat errors' EXIT
"$ACT1" "$ACT1_SOURCE_DIR/tests/examples/key-value-server-check.lisp" "$ACT1" "$EXAMPLE" 2>errors
test ! -s errors

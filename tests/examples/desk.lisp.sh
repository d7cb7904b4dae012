# With no display the desk says so, and fails. tests/lisp/desk gives it one.
status=0
env -u DISPLAY "$ACT1" "$EXAMPLE" >printed 2>errors || status=$?
cat errors
test $status = 1
test ! -s printed
grep -q '^The desk needs an X display, and DISPLAY is not set\.' errors

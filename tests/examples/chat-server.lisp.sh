check=$ACT1_SOURCE_DIR/tests/examples/chat-server-check.lisp
trap 'cat errors' EXIT

# No guest can crash the server, so it is given a thread that does so on demand.
crasher='(spawn (loop for name = (read-line *standard-input* nil) while name
                      do (tell (act1-service:find-service name) :crash)))'
"$ACT1" "$check" --crash "$ACT1" -e '(require :act1-service)' \
  -e '(defmessage (:crash) (error "A planned crash."))' -e "$crasher" "$EXAMPLE" 0 2>errors
test "$(grep -c 'A planned crash' errors)" = 2

# The tutorial's chat.lisp is the example without its heading, and works as an executable.
awk '/^```/ { if (keep) print ""; keep = 0 } keep; /^;;; chat.lisp/ { keep = 1 }' \
  "$ACT1_SOURCE_DIR/doc/server-tutorial.md" | sed '$d' >chat.lisp
sed '1,/^$/d' "$EXAMPLE" | diff -u - chat.lisp
"$ACT1" --build chat.lisp -o chat
"$ACT1" "$check" ./chat 0 2>errors
test ! -s errors

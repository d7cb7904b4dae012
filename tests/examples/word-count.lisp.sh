# The same text as different editors save it, among files that are not text.
set -e
mkdir -p 'my notes/older' 'my notes/.hidden' empty
text() {
  printf 'The caf\303\251 isn\342\200\231t open.\nThe door, the window: the END\n'
}
cd 'my notes'
text >plain.txt
text >'no type'
text >"$(printf 'r\303\251sum\303\251 [1].txt')"
text >.hidden/left-out.txt
{ printf '\357\273\277'; text | sed 's/$/\r/'; } >older/notepad.txt
text | iconv -f UTF-8 -t UTF-16 >older/unicode.txt
text | iconv -f UTF-8 -t WINDOWS-1252 | tr '\n' '\r' >older/ansi.txt
printf "isn't 'open'" >unended.txt
: >empty.txt
printf '\211PNG\r\n\032\n\000 the picture of the door' >picture.png
ln -s .. older/loop
ln -s absent broken
mkfifo pipe
cd ..

"$ACT1" "$EXAMPLE" 'my notes' >printed 2>errors
diff -u "$ACT1_SOURCE_DIR/tests/examples/word-count.lisp.out" printed
test "$(wc -l <errors)" = 2
grep 'ansi.txt is read as Windows-1252' errors
grep 'picture.png.*binary data' errors
"$ACT1" "$EXAMPLE" empty/ | grep '^0 words in 0 files'
"$ACT1" "$EXAMPLE" absent 2>&1 | grep 'absent is not a folder'

trap 'cat printed' EXIT
run() {
  status=0
  "$ACT1" "$EXAMPLE" "$@" >printed 2>&1 || status=$?
}

# Three jobs run at once, for each waits until three have started. A fourth would find no slot.
cat >job <<'END'
for slot in 1 2 3 none; do mkdir "slot-$slot" 2>/dev/null && break; done
echo >>started
until [ "$(wc -l <started)" -ge 3 ]; do sleep 0.01; done
sleep 0.05
rmdir "slot-$slot"
test "$slot" != none
END
yes 'sh job' | head -n 9 >jobs.txt
run jobs.txt 3 60 1
test "$status" = 0
seq 9 | sed 's|.*|[&/9] Done: sh job|' | diff -u - printed

# Retries, and output that is long and is not text.
cat >jobs.txt <<'END'
test -e tried || { touch tried; exit 3; }

echo >>tries; exit 7
head -c 3000000 /dev/urandom; cat # ~a é
END
run jobs.txt 1 60 2
test "$status" = 1
test "$(wc -l <tries)" = 2
diff -u - printed <<'END'
Trying again (status 3): test -e tried || { touch tried; exit 3; }
[1/3] Done: test -e tried || { touch tried; exit 3; }
Trying again (status 7): echo >>tries; exit 7
[2/3] Failed (status 7): echo >>tries; exit 7
[3/3] Done: head -c 3000000 /dev/urandom; cat # ~a é
END

# Every process of the jobs below holds a pipe open, whose reader ends only when they all have.
mkfifo alive
watch_processes() {
  sed -i 's/^/exec 9>alive; /' jobs.txt
  timeout 30 cat alive &
  watcher=$!
}

cat >jobs.txt <<'END'
sleep 60
trap '' TERM; sleep 60
(trap '' TERM; sleep 60) & wait
sleep 60 &
END
watch_processes
run jobs.txt 4 1 1 9>alive
wait "$watcher"
test "$status" = 1
test "$(grep -c 'Failed (timed out)' printed)" = 4

echo 'sleep 60 >/dev/null 2>&1 &' >jobs.txt
watch_processes
run jobs.txt 9>alive
wait "$watcher"
test "$status" = 0

# The runner is ended while a job is running.
cat >jobs.txt <<'END'
trap '' TERM; sleep 60 & kill -TERM $PPID; wait
END
watch_processes
run jobs.txt 9>alive
wait "$watcher"
test "$status" = 143

run jobs.txt none
test "$status" = 2

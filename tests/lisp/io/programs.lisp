;;;; What needs a process of its own: standard input, limits on descriptors, dropped devices and exit.

(in-package #:act1-test.io)

(defparameter *prelude*
  '("(require :act1-io)" "(use-package :act1-io)"
    "(defun descriptors ()
       (loop for number below 2000
             count (ignore-errors (ext:file-kind (format nil \"/proc/self/fd/~d\" number) nil))))"
    "(defactor echo object ()
       ((:connection device) (tell device :deliver-lines self))
       ((:line device text) (tell device :write-line text)))"))

(defun program (launcher forms)
  "The command that runs FORMS, which are strings, under :ACT1 or a stock :ECL."
  (let ((forms (append *prelude* forms)))
    (ecase launcher
      (:ecl (ecl-command forms))
      (:act1 (cons (build-file "act1") (loop for form in forms collect "-e" collect form))))))

(defun run-in-shell (script launcher &rest forms)
  "Runs SCRIPT, in which \"$@\" is the program. Returns its output, once sure that all went well."
  (multiple-value-bind (output errors status)
      (run-command (list* "sh" "-c" script "sh" (program launcher forms)))
    (is (equal '("" 0) (list errors status)))
    output))

(test standard-input-may-be-a-pipe-or-a-file
  (write-file "input" (format nil "one~%twö"))
  (dolist (script '("cat input | \"$@\" | cat" "\"$@\" < input"))
    (is (equal (lines "first" "ONE" "TWÖ" "last")
               (run-in-shell script :act1
                             "(format t \"first~%\")"
                             "(loop for line = (ask (standard-device) :read-line) while line
                                    do (tell (standard-device) :write-line (string-upcase line)))"
                             "(format t \"last~%\")")))))

(test a-read-of-standard-input-can-be-cut-short
  (let* ((command (program :act1 '("(handler-case (with-timeout (0.01) (ask (standard-device) :read-line))
                                      (timeout () (write-line \"timed out\")))"
                                   "(write-line (ask (standard-device) :read-line))"
                                   "(write-line \"now Lisp\") (write-line (read-line))")))
         (child (start-process (first command) (rest command))))
    (is (equal "timed out" (ask child :read-line)))
    (ask child :write (lines "kept"))
    (is (equal '("kept" "now Lisp") (list (ask child :read-line) (ask child :read-line))))
    (ask child :write (lines "for Lisp's own stream"))
    (is (equal '("for Lisp's own stream") (read-lines child)))
    (is (eql 0 (ask child :wait)))))

(test exit-sends-what-was-written-and-leaves-no-child
  (dolist (launcher '(:act1 :ecl))
    (with-devices
      (let* ((accepted (make-queue))
             (port (ask (listen-tcp "127.0.0.1" 0 accepted) :port))
             (received (spawn (count-octets (ask accepted :take))))
             (output (run-in-shell
                      "\"$@\" | { read id; echo $id; sleep 0.3; wc -c; }" launcher
                      "(defvar *data* (make-array 900000 :element-type '(unsigned-byte 8) :initial-element 1))"
                      "(format t \"~d~%\" (ask (start-process \"sleep\" '(\"60\")) :pid))"
                      "(tell (start-process \"sh\" '(\"-c\" \"cat > copy\")) :write *data*)"
                      (format nil "(tell (connect-tcp \"127.0.0.1\" ~d) :write *data*)" port)
                      "(tell (standard-device) :write *data*)")))
        (destructuring-bind (id count) (read-from-string (format nil "(~a)" output))
          (is-false (process-exists-p id))
          (is (= 900000 count (touch received) (with-open-file (file "copy") (file-length file)))))))))

(test nothing-is-left-by-closed-stifled-or-dropped-devices
  ;; The collector is conservative, so it may keep a few of those that are dropped.
  (is (equal "(T T T)"
             (run-in-shell
              "\"$@\"" :act1
              "(defvar *port* (ask (listen-tcp \"127.0.0.1\" 0 echo) :port))"
              "(defvar *before* (descriptors))"
              "(defun open-some ()
                 (loop repeat 30 collect (connect-tcp \"127.0.0.1\" *port*)
                                 collect (start-process \"cat\" '())))"
              "(defun leave (slack function)
                 (let ((ids (touch (spawn (funcall function)))))
                   (with-timeout (30)
                     (loop until (and (<= (descriptors) (+ *before* (* 3 slack)))
                                      (<= (count-if (lambda (id) (probe-file (format nil \"/proc/~d/stat\" id)))
                                                    ids)
                                          slack))
                           do (ext:gc t) (pause 0.05)))
                   t))"
              "(defun ids (devices) (loop for (nil child) on devices by #'cddr collect (ask child :pid)))"
              "(prin1 (list (leave 0 (lambda () (ids (mapc (lambda (d) (ask d :close)) (open-some)))))
                            (leave 0 (lambda () (let ((sponsor (make-sponsor)))
                                                  (prog1 (ids (with-sponsor (sponsor) (open-some)))
                                                    (stifle sponsor)))))
                            (leave 4 (lambda () (ids (with-sponsor ((make-sponsor)) (open-some)))))))"))))

(test the-soft-limit-is-raised-and-high-descriptors-work
  (if (< (or (parse-integer (run-command '("sh" "-c" "ulimit -Hn")) :junk-allowed t) 4096) 4096)
      (skip "The hard limit on descriptors is too low.")
      (is (equal "(700 T \"high\" T)"
                 (run-in-shell
                  "ulimit -Sn 64; \"$@\"" :act1
                  "(defvar *port* (ask (listen-tcp \"127.0.0.1\" 0 echo) :port))"
                  "(defvar *clients* (loop repeat 700 collect (connect-tcp \"127.0.0.1\" *port*)))"
                  "(prin1 (list (count-if (lambda (client)
                                            (tell client :write-line \"x\")
                                            (equal \"x\" (ask client :read-line)))
                                          *clients*)
                                (> (descriptors) 1400)
                                (ask (start-process \"echo\" '(\"high\")) :read-line)
                                (with-open-file (file \"/dev/null\") (< (si:file-stream-fd file) 1024))))")))))

(test a-server-with-no-descriptors-left-serves-on
  (with-devices
    (let* ((command (program :act1 '("(format t \"~d~%\" (ask (listen-tcp \"127.0.0.1\" 0 echo) :port))"
                                     "(read-line)"
                                     "(format t \"~a~%\" (handler-case (start-process \"true\" '())
                                                           (io-error (e) (type-of e))))"
                                     "(read-line *standard-input* nil)")))
           (server (start-process "sh" (list* "-c" "ulimit -n 40; exec \"$@\"" "sh" command)))
           (port (parse-integer (ask server :read-line)))
           (clients (loop repeat 60 collect (connect-tcp "127.0.0.1" port))))
      (flet ((servedp (client)
               (tell client :write-line "x")
               (equal "x" (ask client :read-line))))
        (await (ignore-errors (ext:file-kind (format nil "/proc/~d/fd/39" (ask server :pid)) nil)))
        (tell server :write-line "")
        (is (equal "OUT-OF-DESCRIPTORS" (ask server :read-line)))
        (is-true (servedp (first clients)))
        (dolist (client (subseq clients 0 45))
          (ask client :close))
        (is (every #'servedp (nthcdr 45 clients)))
        (ask server :close-input)
        (is (eql 0 (ask server :wait)))))))

(test a-crowd-is-served-without-io-uring
  (is (equal "(T NIL)"
             (run-in-shell
              "UV_USE_IO_URING=0 \"$@\"" :act1
              "(defvar *port* (ask (listen-tcp \"127.0.0.1\" 0 echo) :port))"
              "(defvar *clients* (loop repeat 100 collect (connect-tcp \"127.0.0.1\" *port*)))"
              "(prin1 (list (loop repeat 10
                                  do (dolist (client *clients*) (tell client :write-line \"x\"))
                                  always (loop for client in *clients*
                                               always (equal \"x\" (ask client :read-line))))
                            (let ((maps (start-process \"cat\" (list (format nil \"/proc/~d/maps\" (ext:getpid))))))
                              (loop for line = (ask maps :read-line) while line
                                    thereis (search \"io_uring\" line)))))"))))

(test a-closed-pipe-ends-the-program-in-silence
  (dolist (form '("(loop (tell (standard-device) :write-line \"y\"))"
                  "(let ((stream (device-stream (standard-device)))) (loop (write-line \"y\" stream)))"
                  "(progn (tell (extend object () ((:go) (loop (ask (standard-device) :write-line \"y\")))) :go)
                          (pause 100))"
                  "(tell (standard-device) :write (format nil \"y~%~a\" (make-string 500000 :initial-element #\\x)))"))
    (is (equal (lines "y" 141)
               (run-in-shell "{ \"$@\"; echo $? > status; } | head -n 1; cat status" :act1 form)))))

(test ctrl-c-in-a-stock-ecl-reaches-the-program
  (is (search "INTERRUPTED"
              (run-in-shell
               "\"$@\"" :ecl
               "(listen-tcp \"127.0.0.1\" 0 echo)"
               "(prin1 (handler-case (progn (start-process \"kill\" (list \"-INT\" (princ-to-string (ext:getpid))))
                                            (loop repeat 6000 do (sleep 0.01)))
                         (ext:interactive-interrupt () :interrupted)))"))))

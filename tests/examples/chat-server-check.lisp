;;;; Usage: act1 chat-server-check.lisp [--crash] PROGRAM [ARGUMENT...]
;;;; Starts the chat server, and visits it. With --crash, the server must crash the service that each
;;;; line of its standard input names.

(require :act1-io)

(defpackage #:chat-server-check (:use #:act1-lisp #:act1-io))
(in-package #:chat-server-check)

(defun expect (device &rest lines)
  "Reads LINES from DEVICE, where NIL is the end."
  (dolist (expected lines)
    (let ((line (ask device :read-line)))
      (assert (equal line expected) () "Expected ~s, and read ~s." expected line))))

(defun read-port (server)
  (parse-integer (ask server :read-line) :start (length "Listening on port ") :junk-allowed t))

(defun knock (port)
  (let ((guest (connect-tcp "127.0.0.1" port)))
    (expect guest "* What is your name?")
    guest))

(defun enter (guest name others &rest history)
  (let ((notice (format nil "* ~a has joined." name)))
    (tell guest :write-line name)
    (apply #'expect guest history)
    (dolist (hearer (cons guest others) guest)
      (expect hearer notice))))

(defun check-talk (port ann)
  (let ((guest (knock port))
        (name (format nil "Zo~c" (code-char 235))))
    (tell guest :write (format nil "ANN~%two words~%"))
    (expect guest "* That name is taken. Try again."
            "* A name has 1 to 20 letters or digits. Try again.")
    (enter guest name (list ann))
    (tell guest :write (format nil "~~a ~c[2J\"hi\"~c~%/who~%/quit~%" (code-char 27) #\Return))
    (let ((said (format nil "~a: ~~a [2J\"hi\"" name)))
      (expect guest said (format nil "* Here: Ann, ~a." name) nil)
      (expect ann said (format nil "* ~a has left." name))
      said)))

(defun check-garbage (port ann said)
  (dolist (garbage (list #(255 254 0) (make-string 1001 :initial-element #\x)))
    (let ((guest (enter (knock port) "Bad" (list ann) said)))
      (tell guest :write-line garbage)
      (expect guest "* A line must be UTF-8, and at most 1,000 octets. Goodbye." nil)
      (expect ann "* Bad has left."))))

(defun check-deaf-guest (port ann said)
  "Ann talks, and hears every line, until a guest who reads nothing has been cut off."
  (let* ((deaf (enter (knock port) "Deaf" (list ann) said))
         (text (make-string 1000 :initial-element #\x))
         (echo (format nil "Ann: ~a" text)))
    (loop do (tell ann :write-line text)
          until (let ((line (ask ann :read-line)))
                  (assert (member line (list echo "* Deaf has left.") :test #'equal))
                  (string/= line echo)))
    (expect ann echo)
    (ask deaf :close)))

(defun check-crashes (server port ann)
  "Returns a guest who is present afterwards."
  (tell server :write-line "room")
  (expect ann "* The room has restarted.")
  (ask (enter (knock port) "Bob" (list ann)) :close)
  (expect ann "* Bob has left.")
  (tell server :write-line "door")
  (expect ann nil)
  ;; Her name is free once the room has heard that she was cut off.
  (let ((guest (knock (read-port server))))
    (loop do (tell guest :write-line "Ann")
          until (equal (ask guest :read-line) "* Ann has joined."))
    guest))

(with-timeout (120)
  (let* ((crash (equal (first *command-arguments*) "--crash"))
         (command (if crash (rest *command-arguments*) *command-arguments*))
         (server (start-process (first command) (rest command)))
         (port (read-port server))
         (ann (enter (knock port) "Ann" '()))
         (said (check-talk port ann)))
    (check-garbage port ann said)
    (check-deaf-guest port ann said)
    (when crash
      (setf ann (check-crashes server port ann)))
    (ask server :kill 15)
    (expect ann "* The server is stopping. Goodbye." nil)
    (assert (equal '(143) (remove nil (multiple-value-list (ask server :wait)))))))

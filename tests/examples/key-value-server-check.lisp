;;;; Usage: act1 key-value-server-check.lisp ACT1 EXAMPLE
;;;; Starts the key-value server, writes to it, kills it, and reads from the next one.

(require :act1-io)

(defpackage #:key-value-server-check (:use #:act1-lisp #:act1-io))
(in-package #:key-value-server-check)

(defun start-server (&optional (setup ":"))
  "Returns the server and its port. SETUP is a command for the shell that starts it."
  (let ((server (start-process "sh" `("-c" ,(format nil "~a; exec \"$@\"" setup) "sh"
                                           ,@*command-arguments* "data.db" "0"))))
    (values server (parse-integer (ask server :read-line)
                                  :start (length "Listening on port ") :junk-allowed t))))

(defun expect (client request answer)
  "Sends REQUEST. The reply must be ANSWER, or for :ERROR any refusal."
  (tell client :write-line request)
  (let ((line (ask client :read-line)))
    (assert (if (eq answer :error) (eql 0 (search "error \"" line)) (equal line answer)) ()
            "Expected ~s for ~s, and read ~s." answer request line)))

(defvar *texts*
  (list "\"\"" "\"two words\"" "\"Two Words\"" "\"none\"" "\"a\\nb \\\"c\\\" \\\\ ~a #.(d)\""
        "\"'; DROP TABLE actors; --\"" (format nil "\"~c~c\"" (code-char 233) (code-char #x1f600)))
  "Each is used as a key, and as that key's value.")

(defun check-requests (port)
  (let ((client (connect-tcp "127.0.0.1" port)))
    (dolist (text *texts*)
      (expect client (format nil "get ~a" text) "none")
      (expect client (format nil "set ~a \"old\"" text) "ok")
      (expect client (format nil "set ~a ~:*~a" text) "ok"))
    (expect client "set \"gone\" \"soon\"" "ok")
    (expect client "delete \"gone\"" "ok")
    (expect client "delete \"gone\"" "none")
    (dolist (request (list "" "fly" "get" "get bare" "set \"gone\" \"cut sh"
                           (format nil "set ~s \"v\"" (make-string 5000 :initial-element #\k))
                           #(255 254)))
      (expect client request :error))))

(defun write-until-killed (server port)
  "Kills the server amid a stream of writes, and returns how many it had answered."
  (let ((client (connect-tcp "127.0.0.1" port)))
    (tell client :write (format nil "~{set \"~d\" \"~:*~d\"~%~}" (loop for n below 2000 collect n)))
    (loop for answered from 0
          for line = (handler-case (ask client :read-line) (connection-lost () nil))
          while line
          do (assert (equal line "ok"))
             (when (= answered 20)
               (ask server :kill 9))
          finally (return answered))))

(defun check-full-disk (client)
  "A write that finds no room is refused, and is not seen afterwards."
  (let ((large (make-string 450000 :initial-element #\v)))
    (expect client (format nil "set \"0\" ~s" large) :error)
    (expect client "get \"0\"" "\"0\"")
    (expect client (format nil "set \"new\" ~s" large) :error)
    (expect client "get \"new\"" "none")
    (expect client "set \"new\" \"small\"" "ok")))

(with-timeout (120)
  (let ((answered (multiple-value-bind (server port) (start-server)
                    (check-requests port)
                    (prog1 (write-until-killed server port)
                      (assert (= 137 (ask server :wait)))))))
    (multiple-value-bind (server port) (start-server "ulimit -f 800")
      (let ((client (connect-tcp "127.0.0.1" port)))
        (dotimes (n answered)
          (expect client (format nil "get \"~d\"" n) (format nil "\"~d\"" n)))
        (dolist (text *texts*)
          (expect client (format nil "get ~a" text) text))
        (expect client "get \"gone\"" "none")
        (check-full-disk client))
      (ask server :kill 15)
      (assert (= 143 (ask server :wait))))))

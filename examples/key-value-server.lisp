;;;; A key-value server whose data are in the store. It answers a write only when that is on the
;;;; disk, so no answered write is lost, even to kill -9.
;;;;
;;;;   act1 key-value-server.lisp [FILE [PORT]]      and then:      nc localhost 7001
;;;;
;;;;   set "a key" "a value"      ok
;;;;   get "a key"                "a value", or none
;;;;   delete "a key"             ok, or none
;;;;
;;;; Between the quotes, \n is a newline, \" a quote and \\ a backslash. A request that cannot be
;;;; served is answered with the word error, and the reason in quotes. A key has at most 4,092
;;;; characters, none of them null, and a request at most 500,000 octets.

(require :act1-io)
(require :act1-service)
(require :act1-store)

(defpackage #:key-value (:use #:act1-lisp #:act1-io #:act1-service #:act1-store))
(in-package #:key-value)

;;; The protocol. Lisp's READ would parse it, but is not safe to give to strangers.

(defun read-quoted (stream)
  "Reads a text in quotes. One that was cut short, as by a client's death, is an error."
  (flet ((next () (or (read-char stream nil) (error "A closing quote is missing."))))
    (unless (char= (next) #\")
      (error "Keys and values go in double quotes."))
    (with-output-to-string (text)
      (loop for char = (next)
            until (char= char #\")
            do (write-char (if (char= char #\\)
                               (let ((escaped (next)))
                                 (if (char= escaped #\n) #\Newline escaped))
                               char)
                           text)))))

(defun quoted (text)
  (with-output-to-string (out)
    (write-char #\" out)
    (loop for char across text
          do (case char
               (#\Newline (write-string "\\n" out))
               ((#\" #\\) (format out "\\~c" char))
               (t (write-char char out))))
    (write-char #\" out)))

(defun parse-request (line)
  "A list of the first word of LINE and the quoted texts that follow it."
  (let ((end (or (position #\Space line) (length line))))
    (with-input-from-string (stream line :start end)
      (cons (subseq line 0 end)
            (loop while (peek-char t stream nil) collect (read-quoted stream))))))

;;; The data. Each key has a record of its own, so a write costs the same however many there are.

(defactor entry object ((value nil)))

(defun record-name (key)
  (format nil "key.~a" key))

(defun find-entry (key)
  ;; Reloading gives what is on the disk, and never a value whose STORE failed.
  (named (record-name key) :reload t :if-does-not-exist nil))

(defun answer (request)
  (match request
    (("get" key)
     (let ((entry (find-entry key)))
       (if entry (quoted (ask entry :value)) "none")))
    (("set" key value)
     (let ((entry (or (find-entry key) (title (create entry) (record-name key)))))
       (setf (ask entry :value) value)
       (store entry)                    ; This returns once the disk has it.
       "ok"))
    (("delete" key) (if (destroy (record-name key)) "ok" "none"))
    (_ (error "The requests are set KEY VALUE, get KEY and delete KEY."))))

;;; The server. Every connection delivers its lines to the one service, so requests take turns, and
;;; a client that waits for its turn holds no thread. There is no state for a supervisor to renew.

(defun refusal (condition)
  (format nil "error ~a" (quoted (princ-to-string condition))))

(defactor server object ((port 0))
  ((:start)
   ;; With no time allowed for a write, a client that stops reading delays nobody.
   (let ((listener (listen-tcp "127.0.0.1" port self :line-limit 500000 :write-timeout 0)))
     (format t "Listening on port ~d.~%" (ask listener :port))))
  ((:connection device) (tell device :deliver-lines self))
  ((:line device text)
   (tell device :write-line (handler-case (answer (parse-request text))
                              (error (condition) (refusal condition)))))
  ((:closed device)
   (let ((failure (ask device :failure)))
     (when failure
       (tell device :write-line (refusal failure))))))

(defun main (&optional (file "key-value.db") (port "7001"))
  (open-store file)
  (join-service (start-service (create server :port (parse-integer port)))))

(apply #'main *command-arguments*)

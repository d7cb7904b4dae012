;;;; A chat server under a supervisor. doc/server-tutorial.md builds it step by step.
;;;;
;;;;   act1 chat-server.lisp [PORT [HOST]]      and then, for each guest:      nc localhost 7000
;;;;
;;;; The room is a service that knows who is present. The door is a service that owns the
;;;; connections, and gives each to a guest. So a crash of the room disconnects nobody.

(require :act1-io)
(require :act1-service)

(defpackage #:chat (:use #:act1-lisp #:act1-io #:act1-service))
(in-package #:chat)

(defactor chat-room object
    ((members (make-hash-table :test 'equalp) :copy nil) ; Not copied, so it outlives a crash.
     (history '()))                                      ; Empty again after a crash.
  ((:start) (ask self :announce "* The room has restarted."))
  ((:announce line)
   (loop for device being the hash-values of members
         do (tell device :write-line line)))
  ((:join name device)
   (unless (gethash name members)
     (dolist (line (reverse history))
       (tell device :write-line line))
     (setf (gethash name members) device)
     (ask self :announce (format nil "* ~a has joined." name))
     t))
  ((:say name text)
   (let ((line (format nil "~a: ~a" name (remove-if-not #'graphic-char-p text))))
     (setf history (cons line (subseq history 0 (min 9 (length history)))))
     (ask self :announce line)))
  ((:leave name)
   (remhash name members)
   (ask self :announce (format nil "* ~a has left." name)))
  ((:names) (sort (loop for name being the hash-keys of members collect name) #'string-lessp)))

(defactor guest object ((room nil) (name nil))
  ((:line device text)
   (cond ((null name) (ask self :choose-name device text))
         ((equal text "/who")
          (tell device :write-line (format nil "* Here: ~{~a~^, ~}." (ask room :names))))
         ((equal text "/quit") (tell device :close))
         (t (tail-ask room :say name text))))
  ((:choose-name device text)
   (cond ((not (and (<= 1 (length text) 20) (every #'alphanumericp text)))
          (tell device :write-line "* A name has 1 to 20 letters or digits. Try again."))
         ((ask room :join text device) (setf name text))
         (t (tell device :write-line "* That name is taken. Try again."))))
  ((:closed device)
   (when (typep (ask device :failure) 'bad-input)
     (tell device :write-line "* A line must be UTF-8, and at most 1,000 octets. Goodbye."))
   (when name
     (tail-ask room :leave name))))

(defactor door object ((room nil) (host "127.0.0.1") (port 0))
  ((:start)
   ;; With no time allowed for a write, a guest who stops reading is cut off and delays nobody.
   (setf port (ask (listen-tcp host port self :line-limit 1000 :write-timeout 0) :port))
   (format t "Listening on port ~d.~%" port))
  ((:connection device)
   (tell device :write-line "* What is your name?")
   (tell device :deliver-lines (one-at-a-time (create guest :room room))))
  ((:stop) (ask room :announce "* The server is stopping. Goodbye.")))

(defun main (&optional (port "7000") (host "127.0.0.1"))
  (let* ((room (start-service chat-room :name "room"))
         (door (start-service (create door :room room :host host :port (parse-integer port))
                              :name "door")))
    (join-service (supervise (list room door)))))

(apply #'main *command-arguments*)

;;;; An Xvfb of the test's own. Its screen is a file that the test reads, and xdotool is its user.

(defpackage #:act1-test.display
  (:use #:cl #:act1 #:act1-test)
  (:export #:with-server #:stop-server #:call-with-display #:*screen-size*
           #:big-endian #:pixel #:run-tool #:xdotool #:window-named #:press-close-button))
(in-package #:act1-test.display)

(defvar *server*)
(defvar *screen-size* "800x600")

(defun call-with-display (display function)
  (let ((former (ext:getenv "DISPLAY")))
    (ext:setenv "DISPLAY" display)
    (unwind-protect (funcall function)
      (ext:setenv "DISPLAY" former))))

(defun stop-server ()
  (when *server*
    (ext:terminate-process *server*)
    (ext:external-process-wait (shiftf *server* nil) t)))

(defun call-with-server (function)
  ;; Xvfb prints the number of a free display once it is ready there. Its keys are slow to repeat,
  ;; since on a loaded machine xdotool may be slow to release one.
  (multiple-value-bind (output status *server*)
      (ext:run-program "Xvfb" `("-displayfd" "1" "-screen" "0" ,(format nil "~ax24" *screen-size*)
                                "-fbdir" "." "-nolisten" "tcp" "-noreset" "-nocursor"
                                "-ardelay" "60000")
                       :input nil :output :stream :error nil :wait nil)
    (declare (ignore status))
    (unwind-protect (call-with-display (format nil ":~a" (act1-test.patience:read-line-in-time output))
                                       function)
      (act1-turtle:close-window)
      (stop-server))))

(defmacro with-server (&body body)
  `(call-with-server (lambda () ,@body)))

(defun big-endian (octets start)
  (loop for index from start below (+ start 4)
        for shift downfrom 24 by 8
        sum (ash (aref octets index) shift)))

(defun pixel (x y)
  "The colour at X, Y on the screen, which is an XWD file."
  (with-open-file (screen "Xvfb_screen0" :element-type '(unsigned-byte 8))
    (let ((header (make-array 100 :element-type '(unsigned-byte 8))))
      (read-sequence header screen)
      (file-position screen (+ (big-endian header 0) (* 12 (big-endian header 76))
                               (* y (big-endian header 48)) (* 4 x)))
      (let ((bytes (loop repeat 4 collect (read-byte screen))))
        (logand #xFFFFFF (big-endian (coerce (if (zerop (big-endian header 28))
                                                 (reverse bytes)
                                                 bytes)
                                             'vector)
                                     0))))))

(defun run-tool (&rest words)
  "Runs a program that must succeed, and returns its output."
  (multiple-value-bind (output errors status) (run-command (mapcar #'princ-to-string words))
    (assert (eql status 0) () "~{~a~^ ~} failed: ~a" words errors)
    output))

(defun xdotool (&rest words)
  (apply #'run-tool "xdotool" words))

(defun window-named (title)
  (parse-integer (xdotool "search" "--name" title)))

(defun press-close-button (window)
  "Sends WINDOW the event that a window manager would. Debian 12's xdotool cannot."
  (flet ((call (name result &rest types-and-arguments)
           (loop for (type argument) on types-and-arguments by #'cddr
                 collect type into types
                 collect argument into arguments
                 finally (return (apply #'ask (foreign-actor "libxcb.so.1" name result types)
                                        :call arguments)))))
    (let ((connection (call "xcb_connect" :pointer :string nil :pointer nil))
          (event (make-array 8 :element-type '(unsigned-byte 32) :initial-element 0)))
      (flet ((find-atom (name)
               (let* ((cookie (call "xcb_intern_atom" :uint32 :pointer connection :uint8 0
                                    :uint16 (length name) :string name))
                      (answer (call "xcb_intern_atom_reply" :pointer :pointer connection
                                    :uint32 cookie :pointer nil))
                      (fields (make-array 3 :element-type '(unsigned-byte 32))))
                 (call "memcpy" :pointer :pointer fields :pointer answer :size 12)
                 (call "free" :void :pointer answer)
                 (aref fields 2))))
        (replace event (list 0 window (find-atom "WM_PROTOCOLS") (find-atom "WM_DELETE_WINDOW")))
        ;; Its first two octets say that it is a ClientMessage, with words of 32 bits.
        (call "memcpy" :pointer :pointer event :pointer (coerce '(33 32) '(vector (unsigned-byte 8)))
              :size 2)
        (call "xcb_send_event" :uint32 :pointer connection :uint8 0 :uint32 window :uint32 0
              :pointer event)
        (find-atom "WM_PROTOCOLS")      ; a round trip, after which the event has gone
        (call "xcb_disconnect" :void :pointer connection)))))

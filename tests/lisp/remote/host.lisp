;;;; What the remote tests, and their peers, need of ECL.

(in-package #:act1-test.remote)

(defun collect-garbage ()
  (ext:gc t))

(defun start-process (command)
  "Starts COMMAND. Returns a stream to and from it, the process, and its id."
  (multiple-value-bind (stream status process)
      (ext:run-program (first command) (rest command)
                       :input :stream :output :stream :error t :wait nil)
    (declare (ignore status))
    (values stream process (ext:external-process-pid process))))

(defun connect-to-loopback (port)
  "A stream of octets to and from PORT on 127.0.0.1."
  (require :sockets)
  (flet ((named (name) (find-symbol name "SB-BSD-SOCKETS")))
    (let ((socket (make-instance (named "INET-SOCKET") :type :stream :protocol :tcp)))
      (funcall (named "SOCKET-CONNECT") socket #(127 0 0 1) port)
      (funcall (named "SOCKET-MAKE-STREAM") socket :input t :output t :buffering :full
                                                   :element-type '(unsigned-byte 8)))))

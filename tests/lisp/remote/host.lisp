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

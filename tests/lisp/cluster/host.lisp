;;;; What the cluster tests need of ECL.

(in-package #:act1-test.cluster)

(defun start-process (command)
  "Starts COMMAND. Returns a stream to and from it, the process, and its id."
  (multiple-value-bind (stream status process)
      (ext:run-program (first command) (rest command)
                       :input :stream :output :stream :error t :wait nil)
    (declare (ignore status))
    (values stream process (ext:external-process-pid process))))

(defun setting (name default)
  "The integer in the environment variable NAME."
  (let ((text (ext:getenv name)))
    (if text (parse-integer text) default)))

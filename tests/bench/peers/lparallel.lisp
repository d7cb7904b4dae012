;;;; Fibonacci with a future at each call, on lparallel and SBCL.
;;;;
;;;; Usage: sbcl --script lparallel.lisp fibonacci N THREADS
;;;; Prints the result and the seconds taken.

(eval-when (:compile-toplevel :load-toplevel :execute)
  (require :asdf))

(eval-when (:compile-toplevel :load-toplevel :execute)
  (let ((*standard-output* (make-broadcast-stream))
        (*error-output* (make-broadcast-stream)))
    (asdf:load-system "lparallel")))

(declaim (ftype (function (fixnum) (values fixnum &optional)) fibonacci))

(defun fibonacci (n)
  (if (< n 2)
      n
      (let ((larger (lparallel:future (fibonacci (- n 1))))
            (smaller (fibonacci (- n 2))))
        (+ (the fixnum (lparallel:force larger)) smaller))))

(destructuring-bind (n threads) (mapcar #'parse-integer (last sb-ext:*posix-argv* 2))
  (setf lparallel:*kernel* (lparallel:make-kernel threads))
  (let* ((start (get-internal-real-time))
         (result (fibonacci n)))
    (format t "~d ~,6f~%" result (/ (- (get-internal-real-time) start)
                                    internal-time-units-per-second))
    (finish-output)
    (sb-ext:exit :code 0 :abort t)))

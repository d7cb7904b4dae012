;;;; Defines and runs FiveAM tests.
;;;;
;;;; A test passes if it makes at least one check, no check fails on any thread, and no error is
;;;; printed for want of a receiver while it runs.

(in-package #:act1-test)

(defvar *tests* '() "The tests defined so far, latest first, as (name . package).")

(defvar *results* (list '())
  "A cell that holds the current test's results, so that every thread adds to the same list.")

(defvar *complaints* (list 0) "A cell that holds how many complaints are accounted for.")

(defmethod initialize-instance :after ((result fiveam::test-result) &key)
  (call-locked (lambda () (push result (car *results*)))))

(defun register (name function)
  (when (assoc name *tests*)
    (error "There are two tests named ~s." name))
  (push (cons name *package*) *tests*)
  (eval `(def-test ,name (:compile-at :definition-time) (funcall ,function))))

(defmacro test (name &body body)
  "Defines a test. FiveAM's own macro keeps BODY as data; here it is code, like the rest of the
file: native under COMPILE-FILE, bytecode under LOAD."
  `(register ',(if (consp name) (first name) name) (lambda () ,@body)))

(defun new-complaints ()
  "How many errors have been printed for want of a receiver since the last call."
  (let ((flush (and (find-package "ACT1") (find-symbol "FLUSH-COMPLAINTS" "ACT1"))))
    (if flush
        (let ((total (funcall flush)))
          (- total (shiftf (car *complaints*) total)))
        0)))

(defmacro expect-complaints ((count) &body body)
  "Checks that BODY leaves exactly COUNT errors without a receiver, and forgives them."
  `(multiple-value-prog1 (progn ,@body)
     (is (= ,count (new-complaints)))))

(defun faults-of (name)
  "Runs the test NAME, and returns the reasons why it failed."
  (setf (car *results*) '())
  (let* ((escaped (handler-case (let ((*test-dribble* (make-broadcast-stream)))
                                  (run name)
                                  nil)
                    (serious-condition (condition) condition)))
         (complaints (new-complaints))
         (results (reverse (car *results*))))
    (dolist (result results)
      (when (typep result 'fiveam::test-skipped)
        (format t "~&skipped: ~(~a~): ~a~%" name (fiveam::reason result))))
    (append (loop for result in results
                  when (typep result 'fiveam::test-failure)
                    collect (fiveam::reason result))
            (cond (escaped (list escaped))
                  ((null results) (list "It checks nothing.")))
            (when (plusp complaints)
              (list (format nil "~d error~:p reached no receiver." complaints))))))

(defun finish (passed failed)
  (format t "~&~d passed, ~d failed~%" passed failed)
  (finish-output)
  (quit (if (zerop failed) 0 1)))

(defun words (string)
  (loop with blanks = '(#\Space #\Newline #\Tab)
        for start = (position-if-not (lambda (char) (member char blanks)) string :start (or end 0))
        for end = (and start (position-if (lambda (char) (member char blanks)) string :start start))
        when start collect (subseq string start end)
        while end))

(defun load-compiled (file)
  "Loads FILE through COMPILE-FILE."
  (let ((output (merge-pathnames (make-pathname :name (pathname-name file) :type "fas")
                                 (truename "./"))))
    (unless (compile-quickly file output)
      (error "~a did not compile cleanly." file))
    (load output)))

(defun run-suite (mode modules files)
  "Loads MODULES and the test FILES, runs the tests whose names contain $ONLY, and quits."
  (forbid-debugger)
  (dolist (module (words modules))
    (load (build-file module)))
  (dolist (file (mapcar #'source-file (words files)))
    (if (eql 0 (search "compiled" mode))
        (load-compiled file)
        (load file :external-format :utf-8)))
  (let ((passed 0) (failed 0))
    (loop for (name . package) in (reverse *tests*)
          when (search (or (getenv "ONLY") "") (string name) :test #'char-equal)
            do (format t "~&running ~(~a~) at ~,1f s~%" name
                       (/ (get-internal-real-time) internal-time-units-per-second))
               (finish-output)
               (let ((faults (let ((*package* package)) (faults-of name))))
                 (if faults (incf failed) (incf passed))
                 (when faults
                   (format t "~&FAILED ~(~a~)~%~{  ~a~%~}" name faults))))
    (finish passed failed)))

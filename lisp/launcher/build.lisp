;;;; act1 --build: finds what a program is made of, compiles its Lisp, and has it all linked.
;;;;
;;;; The program does not run. Only the top-level forms that bring in other code are evaluated. The
;;;; Lisp files that it loads are compiled in place, so that they do not run either.

(in-package #:act1-launcher)

(defstruct (pending (:constructor make-pending (source truename early &optional (form source))))
  source truename
  early                                 ; true inside an EVAL-WHEN for compile time and load time
  form)                                 ; SOURCE itself stands for all that is left of it

(declaim (ftype (function (string &optional t) keyword) file-language)
         (ftype (function (t string &rest string) t) library-call-p)
         (ftype (function (t) t) brings-in-library-p note-native-file early-form loads-file-p
                look-inside)
         (ftype (function () t) note-file-left-out)
         (ftype (function (t) list) subforms)
         (ftype (function (t) (or null pathname)) file-to-load)
         (ftype (function (string) string) carry-text)
         (ftype (function (string string) t) gather-act)
         (ftype (function (list) t) check-goals)
         (ftype (function (source) string) scan-act)
         (ftype (function () nil) stop-checking)
         (ftype (function (pathname pending) t) include-file)
         (ftype (function (list pending) t) translate-load postpone)
         (ftype (function (t pending) t) translate)
         (ftype (function () (values t t)) next-program-form)
         (ftype (function (string pathname) t) gather-lisp)
         (ftype (function () list) shadowing-steps)
         (ftype (function (list string keyword) t) build-program))

(defvar *pending* '() "What is left to compile, next first.")
(defvar *native-files* '() "The compiled files that the executable needs, last first.")
(defvar *texts* '() "An alist from names to the Act 1 and GHC files that the executable carries.")
(defvar *for-build-only* nil "True during an EVAL-WHEN that the executable will not run.")

(defun file-language (file &optional act)
  (let ((type (subseq file (or (position #\. file :from-end t) (length file)))))
    (cond ((or act (string-equal type ".act")) :act)
          ((member type '(".ghc" ".kl1") :test #'string-equal) :ghc)
          ((string= type ".fas") :native)
          (t :lisp))))

(defun library-call-p (form package &rest names)
  "True if FORM calls the symbol of PACKAGE that has one of NAMES."
  (and (apply #'call-of-p form names)
       (find-package package)
       (eq (first form) (find-symbol (symbol-name (first form)) package))))

(defun brings-in-library-p (form)
  "True of a form whose work is done once its library is in the executable."
  (or (and (call-of-p form "REQUIRE") (null (third form)))
      (library-call-p form "ASDF" "LOAD-SYSTEM" "LOAD-SYSTEMS" "LOAD-ASD" "OPERATE" "OOS"
                      "INITIALIZE-SOURCE-REGISTRY")
      (string= (assigned-variable form) "*CENTRAL-REGISTRY*")))

(defun note-native-file (file)
  "ASDF leaves an object beside each file that it compiles, which is better to link."
  (unless *for-build-only*
    (push (or (and (find-package "ASDF") (probe-file (make-pathname :type "o" :defaults file)))
              file)
          *native-files*)))

;;; Act 1 and GHC files are carried as text, and checked now as they will be when they are loaded.

(defun carry-text (name)
  (let ((text (read-source-text name)))
    (push (cons name text) *texts*)
    text))

(defun check-goals (names)
  "Carries the GHC files NAMES. Given a goal, RUN-FILE solves none of their own. It reports what is
wrong itself."
  (require "ACT1-GHC")
  (carry-texts (mapcar (lambda (name) (cons name (carry-text name))) names))
  (unless (zerop (let ((*standard-output* (make-broadcast-stream)))
                   (call-by-name "ACT1-GHC" "RUN-FILE" names "true")))
    (refuse-to-build "~a does not compile."
                     (if (rest names) "The program" (decode-argument (first names))))))

(defun scan-act (source)
  "Brings in what an Act 1 program requires and loads. Returns as much of its text as can be checked
without running any, with blanks for the forms that have been evaluated."
  (let ((text (copy-seq (source-text source)))
        (end nil))
    (loop for start = (file-position (source-stream source))
          for form = (handler-case (next-form source)
                       (error (condition) ; LOAD-ACT says it better, if it gets so far
                         (if end (error condition) source)))
          until (eq form source)
          do (cond ((or (brings-in-library-p form)
                        (call-of-p form "USE-PACKAGE" "IMPORT" "SHADOWING-IMPORT"))
                    (act-eval form)
                    (nsubstitute-if-not #\Space (lambda (char) (char= char #\Newline)) text
                                        :start start :end (file-position (source-stream source))))
                   ((and (call-of-p form "LOAD-ACT") (stringp (second form)))
                    (setf end (or end start))
                    (unless (assoc (second form) *texts* :test #'string=)
                      (gather-act (second form) (carry-text (second form)))))
                   ((call-of-p form "LOAD")
                    (refuse-to-build "An Act 1 program cannot bring a Lisp file into an executable. ~
                                      Build a Lisp file that loads both."))
                   ((call-of-p form "EVAL" "LOAD-ACT") (setf end (or end start)))))
    (subseq text 0 end)))

(defun stop-checking ()
  (throw 'checked nil))

(defun gather-act (name text)
  "LOAD-ACT checks a text before it runs any, so it is given one whose first form leaves."
  (let* ((*package* (if (eq (find-symbol "OBJECT") 'object) *package* (find-package '#:act1-user)))
         (outer *place*)
         (checked (scan-act (make-source (decode-argument name) text))))
    (setf *place* outer)
    (carry-texts `((,name . ,(concatenate 'string "(act1-launcher::stop-checking) " checked))))
    (catch 'checked (load-act name))))

;;; Lisp

(defun early-form (form)
  `(eval-when (:compile-toplevel :load-toplevel :execute) ,form))

(defun postpone (forms entry)
  "Has FORMS, which are from the same place as ENTRY, compiled next. Returns NIL."
  (setf *pending* (append (loop for form in forms
                                collect (make-pending (pending-source entry) (pending-truename entry)
                                                      (pending-early entry) form))
                          *pending*))
  nil)

(defun file-to-load (name)
  (if (pathname-type name)
      (probe-file name)
      (some (lambda (type) (probe-file (make-pathname :type type :defaults name)))
            '("lisp" "lsp" "fas" nil))))

(defun include-file (file entry)
  (when (find file *pending* :key #'pending-truename :test #'equal)
    (refuse-to-build "~a loads itself." (decode-argument (enough-namestring file))))
  (postpone (list (early-form '(leave-file))) entry)
  (push (make-pending (make-source (decode-argument (enough-namestring file)) (read-source-text file))
                      file (pending-early entry))
        *pending*)
  (early-form '(enter-file)))

(defun loads-file-p (form)
  (or (call-of-p form "LOAD" "LOAD-ACT") (library-call-p form "ACT1-GHC" "CONSULT")))

(defun note-file-left-out ()
  (format *error-output* "~&act1: ~a: Note: What this loads is not built in. The executable will ~
                          look for it when it runs.~%" *place*))

(defun subforms (form)
  "FORM and the elements of all its lists. A constant among them may be circular."
  (loop with seen = (make-hash-table :test 'eq)
        with rest = (list form)
        for part = (pop rest)
        collect part
        do (loop for tail = part then (cdr tail)
                 while (and (consp tail) (not (shiftf (gethash tail seen) t)))
                 do (push (car tail) rest))
        while rest))

(defun look-inside (form)
  "For a top-level FORM that brings in code indirectly, as by a loop. The add-ons that it requires are
loaded, for the forms below it to use. Its files are left out. A definition runs nothing yet."
  (unless (and (consp form) (symbolp (first form)) (eql 0 (search "DEF" (string (first form)))))
    (let ((parts (subforms form)))
      (flet ((holds-name-p (name)
               (find-if (lambda (part) (and (typep part '(or string symbol)) (string-equal part name)))
                        parts)))
        (when (holds-name-p "REQUIRE")
          (mapc #'require (remove-if-not #'holds-name-p (mapcar #'module-name (linkable-modules))))))
      (when (and (not *for-build-only*)
                 (some (lambda (part)
                         (and (loads-file-p part) (not (assoc (second part) *texts* :test #'equal))))
                       parts))
        (note-file-left-out)))))

(defun translate-load (form entry)
  "What to compile for FORM, a call of LOAD, LOAD-ACT or CONSULT."
  (destructuring-bind (operator &optional name &rest options) form
    (if (or (not (foreseeable-p name)) (member :if-does-not-exist options))
        (progn (note-file-left-out) form)
        (let* ((name (eval name))
               (text (if (pathnamep name) (namestring name) name)))
          (check-type text string "the name of a file")
          (if (string= operator "LOAD")
              (let ((file (or (file-to-load name)
                              (refuse-to-build "There is no file ~a." (decode-argument text)))))
                (cond ((loadable-p file) (let ((*for-build-only* t)) (load file))
                                         (push file *native-files*)
                                         nil)
                      ((equal (pathname-type file) "asd") (load file) nil)
                      (t (include-file file entry))))
              (progn (unless (assoc text *texts* :test #'string=)
                       (if (string= operator "CONSULT")
                           (check-goals (list text))
                           (gather-act text (carry-text text))))
                     `(,operator ,text ,@options)))))))

(defun translate (form entry)
  "What to compile for the top-level FORM."
  (flet ((is-for (&rest situations)
           (and (call-of-p form "EVAL-WHEN") (listp (second form))
                (intersection situations (second form)))))
    (setf *for-build-only* (and (call-of-p form "EVAL-WHEN") (not (is-for :load-toplevel 'load))))
    (cond ((call-of-p form "PROGN") (postpone (rest form) entry))
          ((and (is-for :compile-toplevel 'compile) (is-for :load-toplevel 'load))
           (postpone (cddr form) (make-pending (pending-source entry) (pending-truename entry) t)))
          ((brings-in-library-p form) (eval form) nil)
          ((call-of-p form "REQUIRE")
           (unless (member (eval (second form)) *modules* :test #'string=)
             (let ((files (eval (third form))))
               (postpone (loop for file in (if (listp files) files (list files))
                               collect `(load ,file))
                         entry))))
          ((loads-file-p form) (translate-load form entry))
          (t (look-inside form)
             (cond ((or (pending-early entry) (changes-reading-p form)) (early-form form))
                   (t (foresee form) form))))))

(defun next-program-form ()
  "As COMPILE-FORMS wants. Each form also sets *PLACE* in the executable, for its errors."
  (let ((entry (first *pending*)))
    (if (null entry)
        (values nil nil)
        (let ((source (pending-source entry)))
          (setf *load-truename* (pending-truename entry)
                *load-pathname* *load-truename*
                *compile-file-truename* *load-truename*
                *compile-file-pathname* *load-truename*)
          (if (eq (pending-form entry) source)
              (let ((form (next-form source)))
                (values (if (eq form source)
                            (progn (pop *pending*) nil)
                            `(progn (setq *place* ,*place*) ,(translate form entry)))
                        t))
              (values (translate (pending-form (pop *pending*)) entry) t))))))

(defun gather-lisp (file object)
  (let* ((source (make-source (decode-argument file) (read-source-text file)))
         (*pending* (list (make-pending source (ignore-errors (truename file)) nil)))
         (*package* *package*)
         (*readtable* *readtable*)
         (*load-truename* nil)
         (*load-pathname* nil))
    (compile-forms #'next-program-form (source-name source) object)
    (check-foreseen-variables)
    (push object *native-files*)))

(defun shadowing-steps ()
  "ECL reads all the symbols of a compiled file before it runs any of it. In a package that exists by
then, a name that the program goes on to shadow would be taken for the inherited one."
  (loop for package in '("ACT1-USER" "COMMON-LISP-USER")
        for names = (loop for symbol in (package-shadowing-symbols package)
                          when (eq (symbol-package symbol) (find-package package))
                            collect (symbol-name symbol))
        when names
          collect `(:evaluate ,(format nil "(shadow '~s ~s)" names package))))

(defun build-program (files output language &aux (file (first files)))
  "Makes the executable OUTPUT from the program in FILES, or ends the process with the reason. Only a
GHC program has more than one file."
  (handler-case (dolist (file files) (check-can-build output file))
    (actor-error (condition) (give-up +bad-usage+ "~a" condition)))
  (act1-host:observe-native-loads #'note-native-file)
  (act1-host:call-in-scratch-directory
   (lambda (directory)
     (handler-case
         (let ((steps (ecase language
                        (:lisp (gather-lisp file (merge-pathnames "program.o" directory)) '())
                        (:native (push (pathname file) *native-files*) '())
                        (:act (gather-act file (carry-text file)) `((:act ,file)))
                        (:ghc (check-goals files) `((:ghc ,files))))))
           (setf *place* nil)
           (link-program output :files (reverse *native-files*) :texts *texts*
                                :first-steps (shadowing-steps) :last-steps steps
                                :systems (and (find-package "ASDF")
                                              (call-by-name "ASDF" "ALREADY-LOADED-SYSTEMS"))))
       (error (condition) (give-up +failure+ "~@[~a: ~]~a" *place* (condition-text condition)))))))

;;;; Shadowed symbols in the other things that programs do with them.

(in-package #:act1-test.transparent)

(test the-package-exports-all-of-cl-and-act1
  (dolist (source '(#:cl #:act1))
    (do-external-symbols (symbol source)
      (multiple-value-bind (local status) (find-symbol (symbol-name symbol) '#:act1-lisp)
        (is (eq :external status))
        (is (cl:eq local (find-symbol (symbol-name symbol) '#:act1-user)))))))

(defun shadowed-symbols ()
  (loop for symbol being the external-symbols of '#:cl
        for local = (find-symbol (symbol-name symbol) '#:act1-lisp)
        unless (cl:eq local symbol) collect (cons symbol local)))

(test a-shadowed-symbol-keeps-every-role
  (loop for (standard . local) in (shadowed-symbols)
        do (is (fboundp local))
           (is (stringp (documentation local 'function)))
           (is (cl:eq (find-class standard nil) (find-class local nil)))
           (when (or (si:get-sysprop standard 'si::setf-method) (fboundp `(setf ,standard)))
             (is (si:get-sysprop local 'si::setf-method) "~s is no place." local))
           (when (find-class standard nil)
             (is (subtypep local standard) "~s is no type." local))))

(deftype row (&optional length)
  `(simple-array double-float (,(if (eq length '*) '* length))))

(defstruct (sample (:constructor sample (row)))
  (row nil :type (simple-array double-float (*)))
  (length 0 :type (and (integer 0 *) (not (eql 7)))))

(declaim (ftype (function ((simple-array * (*))) (mod 1000)) size))

(defun size (vector)
  (declare (type (simple-array * (*)) vector))
  (the (integer 0 *) (length vector)))

(test shadowed-names-are-types
  (let ((row (make-array 2 :element-type 'double-float :initial-element 1d0)))
    (gives (typep row '(row *)) t
           (cl:typep row 'row) t
           (typep row (list 'array '* '(*))) t
           (size (sample-row (sample row))) 2
           (funcall (lambda (x) (declare ((row *) x) (type (vector * *) x)) (aref x 0)) row) 1d0
           (cl:typep (touch nil) '(or null (member 1) (mod 3) (float 0.0 *) (string *))) t
           (not (typep '* '(member *))) nil
           (funcall 'cl:coerce '(#\a) 'string) "a"
           (coerce (hurry 1) 'float) 1.0
           (cl:typep (touch 1) '(and atom bit (not character))) t
           (make-array 1 :element-type 'bit :initial-element 1) #*1
           (with-output-to-string (out nil :element-type 'character) (princ 1 out)) "1"
           (type-of nil) null
           (array-element-type #*1) bit
           (are-you "a" 'string) t
           (eq (prototype 'float) (prototype 'cl:float)) t)))

(test shadowed-names-are-hash-tests
  (dolist (name '(eq eql equal equalp))
    (is (cl:eq name (hash-table-test (make-hash-table :test name))))
    (is (cl:eq name (hash-table-test (make-hash-table :test (symbol-function name)))))))

(defgeneric kind (x)
  (:method ((x string)) :string)
  (:method ((x (eql 1))) :one))

(defmethod kind ((x null)) :null)
(defmethod kind ((x (eql 'car))) :car)

(defgeneric weight (x)
  (:method-combination +)
  (:method + ((x integer)) (hurry 1)))

(defmethod weight + ((x rational)) 2)
(defmethod weight :around ((x integer)) (* 10 (call-next-method)))

(cl:defgeneric foreign (x)
  (:method-combination cl:and))

(defmethod foreign and ((x float)) :float)

(test shadowed-names-work-in-generic-functions
  (gives (mapcar #'kind '("a" 1 nil car)) (:string :one :null :car)
         (weight 1) 30
         (foreign 1.0) :float))

(test shadowed-names-are-ordinary-symbols
  (gives (let ((first 1) (rest 2) (* 3)) (+ first rest *)) 6
         (funcall (lambda (&key count (length 1)) (list count length)) :count 2) (2 1)
         (case 'cl:+ (+ :plus)) :plus
         (eval '(case 'cl:+ (+ :local) (cl:+ :standard))) :standard
         (case 'mod ((and mod) t)) t
         '(#+(or) 1 #+(and) 2 #-(not ecl) 3) (2 3)
         (let ((cl:* 5)) (eval '*)) 5
         (match '(1 2) (((the integer a) (satisfies #'evenp b)) (+ a b))) 3
         (symbol-plist 'car) nil))

(test code-prints-as-it-does-in-lisp
  (let ((text "(defun f (x) (dolist (y x) (when y (case y (1 2) (3 4)))))"))
    (flet ((printed (package)
             (let ((*package* (find-package package)))
               (write-to-string (read-from-string text) :pretty t :right-margin 24))))
      (is (string= (printed '#:cl-user) (printed '#:act1-user)))))
  (is (search "CAR" (princ-to-string #'car))))

(test a-standard-operator-cannot-be-redefined-by-accident
  (fails package-error (eval '(defun length (x) x))))

(test the-compiler-learns-the-local-star-when-it-is-loaded-later
  (is (string= "3" (run-ecl '("(setf *package* (find-package :act1-user) *compile-verbose* nil)"
                              "(defvar *f* (compile nil '(lambda (v)
                                 (declare (type (simple-array t (*)) v)) (+ 1 (aref v 0)))))"
                              "(princ (funcall *f* (vector (hurry 2))))")))))

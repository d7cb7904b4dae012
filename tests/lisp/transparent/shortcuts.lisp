;;;; Compiled code in ACT1-LISP does arithmetic on fixnums in line. These tests compile the same
;;;; forms with Common Lisp's operators and with ours, and compare every value and every error.

(in-package #:act1-test.transparent-helpers)

(defparameter *unary-forms*
  '((- a) (1+ a) (1- a) (abs a) (lognot a) (zerop a) (plusp a) (minusp a) (evenp a) (oddp a)
    (list (numberp a) (realp a)) (+ a 1) (* a 3) (ash a 1) (ash a -1) (floor a 8) (ceiling a 8)
    (truncate a 8) (list (mod a 2) (floor a 1) (mod a 10) (rem a 10)) (ldb (byte 8 54) a)
    (logand a #xffff) (logxor -1 a) (logandc1 a -1) (logandc2 -1 a) (- -1 (lognot a))
    (let ((x a)) (declare (fixnum x)) (list (1+ x) (1- x) (* x x)))
    (let ((x a)) (declare (fixnum x)) (incf x))
    (and (integerp a) (locally (declare (optimize (safety 0))) (list (ash a 2) (ash a -70))))
    (let (all) (dotimes (i a all) (if (< i 3) (push i all) (return all))))
    (loop repeat a for i from 0 to 2 collect i)
    (loop for x in a collect x)
    (aref (vector 'x 'y 'z) a) (svref (vector 'x 'y 'z) a) (aref (copy-seq "xyz") a)))

(defparameter *binary-forms*
  '((+ a b) (- a b) (* a b) (= a b) (/= a b) (< a b) (<= a b) (> a b) (>= a b) (eql a b)
    (min a b) (max a b) (floor a b) (ceiling a b) (truncate a b) (mod a b) (rem a b)
    (logand a b) (logior a b) (logxor a b) (logandc1 a b) (logandc2 a b) (logeqv a b)
    (logtest a b) (logbitp a b) (incf a b) (decf a b)
    (unless (and (integerp b) (> b 200)) (ash a b))
    (loop for i from a below b for turn below 3 collect i)
    (loop for i downfrom a to b for turn below 3 collect i)
    (loop for x in (list a b) sum x)
    (loop for x across (vector a b) maximize x)
    (do ((i a (1+ i)) (turn 0 (1+ turn))) ((or (>= i b) (= turn 3)) i))
    (let ((v (vector 1 2 3))) (list (setf (aref v a) b) (setf (svref v a) b) v))
    (let ((v (make-array 3 :element-type 'bit :initial-element 0))) (setf (aref v a) b) v)))

(defparameter *longer-forms*
  '((+ a b c) (* a b c) (= a b c) (< a b c) (<= a b c) (> a b c) (>= a b c) (min a b c) (max a b c)
    (logand a b c) (logior a b c) (logxor a b c 5) (<= a b c c) (max a b c 0)))

(defun native-functions (forms package)
  "A function of A, B and C for each of FORMS, whose standard symbols are looked up in PACKAGE."
  (labels ((translate (x)
             (cond ((consp x) (cons (translate (car x)) (translate (cdr x))))
                   ((and (symbolp x) (eq (symbol-package x) (find-package '#:cl)))
                    (find-symbol (symbol-name x) package))
                   (t x))))
    (let ((*package* (find-package package))
          (*standard-output* (make-broadcast-stream))
          (*error-output* (make-broadcast-stream)))
      (funcall (compile nil `(lambda ()
                               (list ,@(loop for form in forms
                                             collect `(lambda (a b c)
                                                        (declare (ignorable a b c))
                                                        ,(translate form))))))))))

(defun arithmetic-outcome (function operands)
  (handler-case (mapcar (lambda (x) (if (vectorp x) (coerce x 'list) x))
                        (multiple-value-list (apply function operands)))
    (type-error (condition)
      (list :error (type-error-datum condition) (type-error-expected-type condition)))
    (error (condition) (list :error (type-of condition)))))

(defun same-outcome-p (x y)
  "EQUAL, but it also looks inside vectors."
  (cond ((and (consp x) (consp y))
         (and (same-outcome-p (car x) (car y)) (same-outcome-p (cdr x) (cdr y))))
        ((and (vectorp x) (vectorp y)) (same-outcome-p (coerce x 'list) (coerce y 'list)))
        (t (eql x y))))

(defun edge-operands ()
  "The integers beside each place where a sum, a product or a shift leaves the fixnums, and some
operands of other types."
  (append (loop for edge in (list 1 (integer-length most-positive-fixnum) 64
                                  (isqrt most-positive-fixnum) (ash most-positive-fixnum -1)
                                  most-positive-fixnum)
                append (loop for n from (1- edge) to (+ edge 2) collect n collect (- n)))
          (list (expt 2 64) 1/2 2.0 -1.5d0 #c(1 2) #\a nil '(1) 'word)))

(defun operand-lists (count)
  "Lists of three operands, of which the first COUNT vary. They are edges, and then random."
  (let ((edges (edge-operands))
        (seed 13))
    (labels ((draw (limit)
               (setf seed (mod (+ (* seed 6364136223846793005) 1442695040888963407) (expt 2 64)))
               (floor (* seed limit) (expt 2 64)))
             (operand ()
               (if (zerop (draw 3))
                   (nth (draw (length edges)) edges)
                   (let ((size (expt 2 (draw 64))))
                     (- (draw (* 2 size)) size)))))
      (append (ecase count
                (1 (loop for a in edges collect (list a 0 0)))
                (2 (loop for a in edges append (loop for b in edges collect (list a b 0))))
                (3 (loop for n below 27
                         collect (loop for place in '(1 3 9)
                                       collect (1- (mod (floor n place) 3))))))
              (loop repeat 500 collect (list (operand) (operand) (operand)))))))

(test compiled-arithmetic-agrees-with-common-lisp
  (let* ((groups (list *unary-forms* *binary-forms* *longer-forms*))
         (forms (reduce #'append groups))
         (standard (native-functions forms '#:cl))
         (local (native-functions forms '#:act1-lisp)))
    (loop for group in groups
          for count from 1
          for cases = (operand-lists count)
          do (dolist (form group)
               (let* ((theirs (pop standard))
                      (ours (pop local))
                      (wrong (find-if-not (lambda (operands)
                                            (same-outcome-p (arithmetic-outcome theirs operands)
                                                            (arithmetic-outcome ours operands)))
                                          cases)))
                 (is (null wrong) "~s on ~s gave ~s and not ~s." form wrong
                     (and wrong (arithmetic-outcome ours wrong))
                     (and wrong (arithmetic-outcome theirs wrong))))))))

(defun compile-in (package name text)
  "Compiles TEXT as the file NAME in PACKAGE, and loads it."
  (let ((*package* (find-package package))
        (*standard-output* (make-broadcast-stream)))
    (load (compile-file (write-file name text)))))

(test only-transparent-code-has-shortcuts
  (flet ((diverted-p (package)
           (compile-in package "diverted.lisp"
                       "(ffi:clines \"extern cl_object cl_ash(cl_object x, cl_object y);\")
                        (setf (get :shortcuts :probe)
                              (lambda (x)
                                (list (ash x 1)
                                      (ffi:c-inline () () :bool \"
                                        ##ifdef cl_ash
                                          @(return) = 1;
                                        ##else
                                          @(return) = 0;
                                        ##endif
                                      \"))))")
           (funcall (get :shortcuts :probe) 2)))
    (gives (diverted-p '#:act1-user) (4 t)
           (diverted-p '#:cl-user) (4 nil))))

(test an-imported-thread-keeps-no-environment
  (compile-in '#:act1-user "imported.lisp"
              "(ffi:clines \"#include <pthread.h>
                 static void *visit(void *function) {
                   ecl_import_current_thread(ECL_NIL, ECL_NIL);
                   cl_object result = cl_funcall(2, function, ecl_make_fixnum(1));
                   ecl_release_current_thread();
                   return result;
                 }\")
               (setf (get :shortcuts :probe)
                     (lambda (x)
                       (if (ffi:c-inline () () :bool \"act1_environment == cl_env_copy\"
                                         :one-liner t)
                           (+ x 10)
                           x))
                     (get :shortcuts :visit)
                     (lambda (function)
                       (ffi:c-inline (function) (:object) :object
                         \"{ pthread_t thread;
                             void *result = ECL_NIL;
                             if (pthread_create(&thread, NULL, visit, #0) == 0)
                               pthread_join(thread, &result);
                             @(return) = result; }\")))")
  (let ((probe (get :shortcuts :probe)))
    (flet ((second-call () (funcall probe 1) (funcall probe 1)))
      (gives (second-call) 11
             (mp:process-join (mp:process-run-function "probe" #'second-call)) 11
             (funcall (get :shortcuts :visit) probe) 1))))

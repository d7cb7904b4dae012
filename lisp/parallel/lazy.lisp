;;;; LAZY-PMAP.
;;;;
;;;; The *calls* are a lazy list, and to force one of its cells starts a call. A future, the *lead*,
;;;; forces the first LIMIT cells, and one more for each result that is read. So no more than LIMIT
;;;; calls are ever unread, and the reader never waits for an element that it has not reached.

(in-package #:act1-parallel)

(declaim (ftype (function (t t &key (:limit t) (:ordered t)) t) lazy-pmap)
         (ftype (function (t) list) open-list)
         (ftype (function (t function) t) ordered-calls)
         (ftype (function (t t) t) racing-calls results)
         (ftype (function (t index) t) advance)
         (ftype (function (function t) function) counted))

(defconstant +most-calls+ 1024 "Each call that waits holds a thread.")

(defun open-list (object)
  (let ((list (open-sequence object)))
    (if (listp list) list (wrong-type list 'list "a list, or the rest of a proper one"))))

(defun ordered-calls (list function)
  (delay (let ((cell (open-list list)))
           (and cell
                (cons (hurry (funcall function (car cell))) (ordered-calls (cdr cell) function))))))

(defun racing-calls (list customer)
  "Each cell passes an element to CUSTOMER, who has promised RACE-MAP the rest of its list."
  (delay (multiple-value-bind (cell condition) (ignore-errors (values (open-list list)))
           (multiple-value-bind (rest next) (if cell (make-promise) nil)
             (reply customer (cond (cell (cons (car cell) rest))
                                   (condition (delay (error condition)))))
             (and cell (cons t (racing-calls (cdr cell) next)))))))

(defun advance (lead count)
  "A future for the cell of the calls that is COUNT after LEAD, or NIL. The reader gets any error."
  (hurry (ignore-errors (loop for cell = (touch lead) then (touch (cdr cell))
                              for steps from 0
                              when (or (null cell) (= steps count))
                                return cell))))

(defun results (futures lead)
  (delay (let ((cell (touch futures)))
           (and cell (cons (touch (car cell)) (results (cdr cell) (advance lead 1)))))))

(defun counted (function list)
  "FUNCTION on an element's value. Its calls count towards the progress bar, if there is one."
  (let* ((tally *tally*)
         (length (and tally (listp list) (not (lazyp list)) (ignore-errors (list-length list)))))
    (when length
      (%add-to-tally tally 0 length))
    (lambda (element)
      (when (and tally (not length))
        (%add-to-tally tally 0 1))
      (prog1 (touch (funcall function (touch element)))
        (when tally
          (%add-to-tally tally 1 0))))))

(defun lazy-pmap (function list &key limit (ordered t))
  "A list of FUNCTION's values for the elements of LIST, which grows as it is read. LIST may be lazy,
endless or a vector. At most LIMIT calls, by default twice the pool's size, are running or unread.
Unless ORDERED, the values come in order of finishing. An error in a call ends the list there."
  (let* ((list (if (futurep list) list (open-sequence list)))
         (list (typecase list
                 (vector (coerce list 'list))
                 ((or list future) list)
                 (t (wrong-type list 'sequence "a list or a vector"))))
         (description "a limit, which is a positive integer")
         (limit (or (optional-index-of limit description)
                    (* 2 (max 1 (getf (statistics) :workers)))))
         (function (if (eql limit 0)
                       (wrong-type limit '(integer 1) description)
                       (counted (function-of function) list)))
         (ahead (1- (min limit +most-calls+)))
         (*tally* nil))
    (if (truth ordered)
        (let ((calls (ordered-calls list function)))
          (results calls (advance calls ahead)))
        (multiple-value-bind (elements customer) (make-promise)
          ;; RACE-MAP would wait for the first element.
          (results (hurry (race-map function elements))
                   (advance (racing-calls list customer) ahead))))))

;;;; The list and sequence functions that may stop early, and so must not wait for a whole list.
;;;;
;;;; A gate has already made their function and index arguments plain. Each opens a tail only when
;;;; it needs the element there.

(in-package #:act1.transparent)

(declaim (ftype (function (t t &key (:key t) (:test t) (:test-not t)) t)
                walk-member walk-assoc walk-rassoc)
         (ftype (function (t t &key (:key t)) t) walk-member-if walk-member-if-not walk-assoc-if
                walk-assoc-if-not walk-rassoc-if walk-rassoc-if-not)
         (ftype (function (t t &key (:key t) (:test t) (:test-not t) (:start t) (:end t)
                             (:from-end t))
                          t)
                walk-find walk-position)
         (ftype (function (t t &key (:key t) (:start t) (:end t) (:from-end t)) t)
                walk-find-if walk-find-if-not walk-position-if walk-position-if-not)
         (ftype (function (t t t t t t) t) search-list)
         (ftype (function (t t t t t t t t) (values t t &optional)) search-sequence)
         (ftype (function (t t) symbol) test-sense)
         (ftype (function (t) list) open-tail)
         (ftype (function (t t) nil) wrong-type)
         (ftype (function (t t t &optional t) nil) out-of-bounds)
         (ftype (function (t &optional t) t) walk-last)
         (ftype (function (t t) t) walk-ldiff walk-tailp walk-elt)
         (ftype (function (t t &optional t) t) walk-getf)
         (ftype (function (list t) t) search-form)
         (ftype (function (t) t) quoted-name))

(defun wrong-type (datum type)
  (error 'type-error :datum datum :expected-type type))

(defun out-of-bounds (sequence start end &optional length)
  "LENGTH is that of SEQUENCE, if its end has been reached."
  (let ((start-type `(integer 0 ,(or length most-positive-fixnum))))
    (multiple-value-bind (datum type)
        (if (typep start start-type)
            (values end `(or null (integer ,start ,(third start-type))))
            (values start start-type))
      (error 'simple-type-error
             :datum datum :expected-type type
             :format-control "The bounds ~s and ~s do not fit the sequence ~s."
             :format-arguments (list start end sequence)))))

(defun open-tail (x)
  (let ((list (%list x)))
    (if (listp list) list (wrong-type list 'list))))

(defmacro end-of-list-p (variable)
  "Opens the list in VARIABLE, and tells whether it is empty."
  `(cond ((consp ,variable) nil)
         ((null ,variable) t)
         (t (null (setf ,variable (open-tail ,variable))))))

(defmacro do-tails ((tail list) &body body)
  `(do ((,tail ,list (act1-host:cons-cdr ,tail)))
       ((end-of-list-p ,tail))
     ,@body))

;;; Searching

(defun test-sense (test test-not)
  (cond ((and test test-not) (error "Give :TEST or :TEST-NOT, but not both."))
        (test :test)
        (test-not :test-not)
        (t :eql)))

(defmacro matchesp (element)
  "Uses the variables SENSE, FUNCTION, ITEM and KEY."
  `(let ((x (if key (funcall key ,element) ,element)))
     (case sense
       (:eql (if (or (%actorp item) (%actorp x)) (actors-eql item x) (eql item x)))
       (:test (%true (funcall function item x)))
       (:if (%true (funcall function x)))
       (:test-not (not (%true (funcall function item x))))
       (t (not (%true (funcall function x)))))))

(defun search-list (part sense function item key list)
  (do-tails (tail list)
    (let ((element (act1-host:cons-car tail)))
      (if (eq part :element)
          (when (matchesp element)
            (return tail))
          (unless (end-of-list-p element)
            (let ((half (if (eq part :car)
                            (act1-host:cons-car element)
                            (act1-host:cons-cdr element))))
              (when (matchesp half)
                (return element))))))))

(defun search-sequence (sense function item key sequence start end from-end)
  "The element found and its position, or two NILs."
  (let ((sequence (%list sequence)) (found nil) (position nil))
    (unless (and (typep start 'fixnum) (typep end '(or null fixnum))
                 (<= 0 start (or end start)))
      (out-of-bounds sequence start end))
    (cond ((vectorp sequence)
           (let ((start start) (end (or end (length sequence))))
             (declare (fixnum start end))
             (unless (<= start end (length sequence))
               (out-of-bounds sequence start end (length sequence)))
             (dotimes (count (the fixnum (- end start)))
               (let* ((index (if from-end (- end count 1) (+ start count)))
                      (element (row-major-aref sequence index)))
                 (declare (fixnum index))
                 (when (matchesp element)
                   (return (setf found element position index)))))))
          ((listp sequence)
           (do ((tail sequence (act1-host:cons-cdr tail))
                (index 0 (1+ index)))
               ((eql index end))
             (declare (fixnum index))
             (when (end-of-list-p tail)
               (when (< index (the fixnum (or end start)))
                 (out-of-bounds sequence start end index))
               (return))
             (let ((element (act1-host:cons-car tail)))
               (when (and (>= index (the fixnum start)) (matchesp element))
                 (setf found element position index)
                 (unless from-end (return))))))
          (t (wrong-type sequence 'sequence)))
    (values found position)))

(defmacro define-searches ((plain if if-not) keywords form)
  "Defines three functions as FORM, in which SENSE, FUNCTION, ITEM, KEY and SEQUENCE are bound."
  `(progn
     (defun ,plain (item sequence &key key test test-not ,@keywords)
       (let ((sense (test-sense test test-not)) (function (or test test-not))) ,form))
     (defun ,if (function sequence &key key ,@keywords)
       (let ((sense :if) (item nil)) ,form))
     (defun ,if-not (function sequence &key key ,@keywords)
       (let ((sense :if-not) (item nil)) ,form))))

(define-searches (walk-member walk-member-if walk-member-if-not) ()
  (search-list :element sense function item key sequence))

(define-searches (walk-assoc walk-assoc-if walk-assoc-if-not) ()
  (search-list :car sense function item key sequence))

(define-searches (walk-rassoc walk-rassoc-if walk-rassoc-if-not) ()
  (search-list :cdr sense function item key sequence))

(define-searches (walk-find walk-find-if walk-find-if-not) ((start 0) end from-end)
  (values (search-sequence sense function item key sequence start end from-end)))

(define-searches (walk-position walk-position-if walk-position-if-not) ((start 0) end from-end)
  (nth-value 1 (search-sequence sense function item key sequence start end from-end)))

(defun quoted-name (form)
  "NAME, if FORM is 'NAME or #'NAME."
  (and (consp form) (member (first form) '(quote function)) (consp (rest form))
       (symbolp (second form)) (second form)))

(defun search-form (form by-key)
  "A call of WALK-MEMBER or, with BY-KEY, of WALK-ASSOC, as a call to C or as a loop in line."
  (destructuring-bind (&optional item (list nil listp) &rest options) (rest form)
    (let* ((test (if options (getf options :test) '#'act1-lisp:eql))
           (key (getf options :key))
           (name (and (not key) (quoted-name test))))
      (cond ((or (not listp) (/= (length options) (* 2 (count-if #'quoted-name options)))
                 (loop for keyword in options by #'cddr
                       thereis (not (member keyword '(:test :key)))))
             form)
            ((member name '(act1-lisp:eq act1-lisp:eql))
             (list (if by-key '%assoc-eql '%member-eql) item list))
            ((eq name 'act1-lisp:equal) (list (if by-key '%assoc-equal '%member-equal) item list))
            (t (let* ((x (gensym)) (tail (gensym)) (element (gensym))
                      (part (if by-key `(act1-host:cons-car ,element) element)))
                 `(let ((,x ,item) (,tail ,list))
                    (do-tails (,tail ,tail)
                      (let ((,element (act1-host:cons-car ,tail)))
                        (when (and ,@(and by-key `((not (end-of-list-p ,element))))
                                   (%true (funcall ,(or test '#'act1-lisp:eql) ,x
                                                   ,(if key `(funcall ,key ,part) part))))
                          (return ,(if by-key element tail))))))))))))

(act1-host:define-inline walk-member (&whole form &rest arguments)
  (declare (ignore arguments))
  (search-form form nil))

(act1-host:define-inline walk-assoc (&whole form &rest arguments)
  (declare (ignore arguments))
  (search-form form t))

;;; Parts of lists

(defun walk-last (list &optional (count 1))
  (let ((list (open-tail list)))
    (cond ((eql count 1) (%last-cons list))
          ((not (typep count 'unsigned-byte)) (wrong-type count 'unsigned-byte))
          (t (do ((lead list (%list (act1-host:cons-cdr lead)))
                  (lag count (1- lag)))
                 ((atom lead) list)
               (unless (plusp lag)
                 (setf list (%list (cdr list)))))))))

(defun walk-ldiff (list object)
  (loop for tail = (open-tail list) then (%list (cdr tail))
        until (eql tail object)
        while (consp tail)
        collect (car tail) into elements
        finally (return (if (eql tail object) elements (nconc elements tail)))))

(defun walk-tailp (object list)
  (do ((tail (open-tail list) (%list (act1-host:cons-cdr tail))))
      ((or (eql tail object) (atom tail)) (eql tail object))))

(defun walk-getf (list indicator &optional default)
  (do ((tail list (act1-host:cons-cdr tail)))
      ((end-of-list-p tail) default)
    (let ((key (act1-host:cons-car tail)))
      (setf tail (act1-host:cons-cdr tail))
      (when (end-of-list-p tail)
        (error 'simple-type-error :datum nil :expected-type 'cons
                                  :format-control "The property list ~s has an odd length."
                                  :format-arguments (list list)))
      (when (eq (%touch key) indicator)
        (return (act1-host:cons-car tail))))))

(defun walk-elt (sequence index)
  (let ((sequence (%list sequence)))
    (if (consp sequence)
        (let ((tail (%nthcdr index sequence)))
          (when (end-of-list-p tail)
            (error 'simple-type-error
                   :datum index :expected-type `(integer 0 (,(%length sequence)))
                   :format-control "~s is not a valid index into the list ~s."
                   :format-arguments (list index sequence)))
          (act1-host:cons-car tail))
        (locally (declare (notinline elt)) (elt sequence index)))))

(act1-host:define-inline walk-elt (&whole form &rest arguments &environment environment)
  (destructuring-bind (&optional sequence &rest indices) arguments
    (cond ((not (and (symbolp sequence) (every #'atom indices))) form)
          ((subtypep (act1-host:variable-type sequence environment) 'vector) (cons 'elt arguments))
          (t `(if (vectorp ,sequence)
                  (elt ,@arguments)
                  (locally (declare (notinline walk-elt)) ,form))))))

(act1-host:define-inline %length (&whole form &rest arguments &environment environment)
  (let ((sequence (first arguments)))
    (if (and (symbolp sequence) (subtypep (act1-host:variable-type sequence environment) 'vector))
        (cons 'length arguments)
        form)))

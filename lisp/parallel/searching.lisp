;;;; Testing each element: quantifiers, counting, finding and removing.

(in-package #:act1-parallel)

(declaim (ftype (function (index t function list t t) list) seek seek-lazily)
         (ftype (function (index t t list) list) quantify)
         (ftype (function (t &rest t) t) pevery psome pnotany pnotevery)
         (ftype (function (t t t) (values function t &optional)) item-test)
         (ftype (function (t function t t t t t t) t) count-passing find-passing remove-passing)
         (ftype (function (t t &key (:from-end t) (:start t) (:end t) (:key t) (:parts t)) t)
                pcount-if pcount-if-not pfind-if pfind-if-not premove-if premove-if-not)
         (ftype (function (t t &key (:from-end t) (:start t) (:end t) (:key t) (:test t)
                             (:test-not t) (:parts t))
                          t)
                pcount pfind premove))

(defparameter *offsets* (coerce (loop for offset below 64 collect offset) 'vector)
  "A lazy list is searched a stretch at a time. These are the positions within one.")

(defun seek-lazily (goal sense function lists size parts)
  "Each call waits for its own elements, so none that lies past the answer holds it up."
  (labels ((advance (list count)
             (loop for tail = (open-sequence list) then (open-sequence (cdr tail))
                   for steps of-type fixnum from 0
                   unless (listp tail)
                     do (wrong-type list 'list "a proper list")
                   when (or (null tail) (eql steps count))
                     return tail))
           (try (offset)
             (let ((cells (loop for list in lists
                                collect (or (advance list offset) (return-from try :ended)))))
               (let ((value (truth (apply function (loop for cell in cells
                                                         collect (touch (car cell)))))))
                 (and (eq (and value t) sense)
                      (list (if (eql goal +first-element+) (touch (caar cells)) value)))))))
    (loop for count = (min (length *offsets*) (or size most-positive-fixnum))
          for (finding) = (%test +first-value+ t #'try nil (list *offsets*) 0 count parts)
          when (or finding (eql count size))
            return (and (consp finding) finding)
          do (setf lists (loop for list in lists collect (advance list count))
                   size (and size (- size count))))))

(defun seek (goal sense function sequences size parts)
  (let ((sequences (mapcar #'open-sequence sequences)))
    (if (some #'lazyp sequences)
        (seek-lazily goal sense function
                     (loop for each in sequences collect (if (vectorp each) (coerce each 'list) each))
                     size parts)
        (values (%test goal sense function nil sequences 0 size parts)))))

(defun quantify (goal sense predicate arguments)
  (multiple-value-bind (sequences size parts) (parse-options arguments)
    (seek goal sense (function-of predicate) sequences size parts)))

(defun psome (predicate &rest sequences)
  "Like SOME, with the calls in parallel. PREDICATE may also be called on elements past the first
that satisfies it. It takes the options of PMAP."
  (first (quantify +first-value+ t predicate sequences)))

(defun pevery (predicate &rest sequences)
  "Like EVERY, with the calls in parallel. Any false one stops the rest. It takes PMAP's options."
  (not (quantify +any-value+ nil predicate sequences)))

(defun pnotany (predicate &rest sequences)
  "Like NOTANY, with the calls in parallel. Any true one stops the rest. It takes PMAP's options."
  (not (quantify +any-value+ t predicate sequences)))

(defun pnotevery (predicate &rest sequences)
  "The opposite of PEVERY."
  (and (quantify +any-value+ nil predicate sequences) t))

;;; In the next three, an element passes if the truth of FUNCTION on its key is SENSE.

(defun count-passing (sense function key sequence from-end start end parts)
  (declare (ignore from-end))
  (values (%test +count+ sense function key (list sequence) start end parts)))

(defun find-passing (sense function key sequence from-end start end parts)
  (let ((sequence (open-sequence sequence)))
    (cond (from-end
           (let* ((plain (first (plain-sequences (list sequence) end)))
                  (last (or end (length plain))))
             (unless (<= start last (length plain))
               (refuse-bounds (list sequence) start end))
             (first (%test +first-element+ sense function key
                           (list (nreverse (subseq plain start last))) 0 nil parts))))
          ((and (not end) (lazyp sequence))
           (when (< (length (first (plain-sequences (list sequence) start))) start)
             (refuse-bounds (list sequence) start end))
           (first (seek-lazily +first-element+ sense
                               (if key
                                   (lambda (element) (funcall function (touch (funcall key element))))
                                   function)
                               (list (act1-lisp:nthcdr start sequence)) nil parts)))
          (t (first (%test +first-element+ sense function key (list sequence) start end parts))))))

(defun remove-passing (sense function key sequence from-end start end parts)
  (declare (ignore from-end))
  (let ((sequence (if (or (vectorp sequence) (and (listp sequence) (eql start 0) (not end)))
                      sequence
                      (first (plain-sequences (list sequence) nil)))))
    (let ((kept (%test +keep+ (not sense) function key (list sequence) start end parts)))
      (if (listp sequence)
          (nconc (and (plusp start) (subseq sequence 0 start)) kept (and end (nthcdr end sequence)))
          (let* ((end (or end (length sequence)))
                 (middle (+ start (length kept)))
                 (result (make-array (+ middle (- (length sequence) end))
                                     :element-type (array-element-type sequence))))
            (replace result sequence :end2 start)
            (replace result kept :start1 start)
            (replace result sequence :start1 middle :start2 end))))))

(defun item-test (item test test-not)
  "A function of an element's key, and the truth by which it says that this matches ITEM."
  (let ((item (touch item)) (test (key-of test)) (test-not (key-of test-not)))
    (when (and test test-not)
      (refuse 'actor-error "Give :TEST or :TEST-NOT, but not both."))
    (let ((function (or test test-not #'act1-lisp:eql)))
      (values (lambda (key) (funcall function item key)) (not test-not)))))

(defmacro define-tests ((plain if if-not) worker remark)
  "Defines the three forms of a function, each of which checks its options and calls WORKER."
  (flet ((documentation-of (name)
           (format nil "Like ~a, with the tests in parallel, at most PARTS at once.~@[~%~a~]"
                   (subseq (symbol-name name) 1) remark))
         (call (sense function)
           `(,worker ,sense ,function (key-of key) sequence (and from-end (truth from-end))
                     (index-of start "a start") (optional-index-of end "an end") (parts-of parts))))
    `(progn
       (defun ,plain (item sequence &key from-end (start 0) end key test test-not parts)
         ,(documentation-of plain)
         (multiple-value-bind (function sense) (item-test item test test-not)
           ,(call 'sense 'function)))
       (defun ,if (predicate sequence &key from-end (start 0) end key parts)
         ,(documentation-of if)
         ,(call t '(function-of predicate)))
       (defun ,if-not (predicate sequence &key from-end (start 0) end key parts)
         ,(documentation-of if-not)
         ,(call nil '(function-of predicate))))))

(define-tests (pcount pcount-if pcount-if-not) count-passing nil)

(define-tests (pfind pfind-if pfind-if-not) find-passing
  "Elements past the one that is found may be tested too.")

(define-tests (premove premove-if premove-if-not) remove-passing "There is no :COUNT.")

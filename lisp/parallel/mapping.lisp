;;;; Mapping, reducing and sorting.

(in-package #:act1-parallel)

(declaim (ftype (function (t index) t) make-result)
         (ftype (function (t function list) t) map-to)
         (ftype (function (t t &rest t) t) pmap pmap-into)
         (ftype (function (t &rest t) t) pmapcar pmapc pmapcan)
         (ftype (function (t function) t) call-on-contents)
         (ftype (function (vector function list t t) vector) fill-vector)
         (ftype (function (t t &key (:key t) (:from-end t) (:start t) (:end t) (:initial-value t)
                             (:parts t) (:recurse t))
                          t)
                preduce)
         (ftype (function (t t t &rest t &key (:start t) (:end t) (:initial-value t) (:parts t)
                             (:recurse t))
                          t)
                pmap-reduce)
         (ftype (function (t t &key (:key t) (:granularity t) &allow-other-keys) t) psort))

(defun make-result (type length)
  (if (member type '(vector simple-vector))
      (make-array length)
      (act1-lisp:make-sequence type length)))

(defun map-to (result function arguments)
  (multiple-value-bind (sequences size parts) (parse-options arguments)
    (values (%map result function sequences size parts))))

(defun pmap (result-type function &rest sequences)
  "Like MAP, with the calls of FUNCTION in parallel. Before the sequences may come :PARTS, the most
calls that run at once, and :SIZE, how many elements to use."
  (let ((type (touch result-type))
        (function (function-of function)))
    (case type
      ((nil) (map-to nil function sequences))
      ((list act1-lisp:list) (map-to t function sequences))
      ((vector simple-vector act1-lisp:vector) (map-to '(vector) function sequences))
      (t (cond ((not (and (or (atom type) (ignore-errors (list-length type)))
                          (ignore-errors (act1-lisp:subtypep type 'sequence))))
                (wrong-type type '(or symbol cons class) "a type of sequence"))
               ;; Threads cannot store neighbouring bits at once.
               ((act1-lisp:subtypep type 'bit-vector)
                (act1-lisp:coerce (map-to '(vector) function sequences) type))
               (t (map-to (list type) function sequences)))))))

(defun pmapcar (function &rest sequences)
  "Like MAPCAR, with the calls in parallel. It takes vectors too, and the options of PMAP."
  (map-to t (function-of function) sequences))

(defun pmapc (function &rest lists)
  "Like MAPC, with the calls in parallel. It takes vectors too, and the options of PMAP."
  (multiple-value-bind (sequences size parts) (parse-options lists)
    (%map nil (function-of function) sequences size parts)
    (first sequences)))

(defun pmapcan (function &rest lists)
  "Like MAPCAN, with the calls in parallel. It takes vectors too, and the options of PMAP."
  (act1-lisp:mapcan #'identity (map-to t (function-of function) lists)))

(defun call-on-contents (object function)
  "Calls FUNCTION on the sequence that OBJECT stands for, which it may change. For a serializer round
one, that is done in its turn, and the serializer is returned."
  (let ((object (touch object)))
    (cond ((not (actorp object)) (funcall function object))
          ((and (serializerp object)
                (call-with-behavior object
                                    (lambda (contents)
                                      (when (and (typep contents 'sequence) (not (lazyp contents)))
                                        (funcall function contents)
                                        t))))
           object)
          (t (funcall function (open-sequence object))))))

(defun fill-vector (vector function sequences size parts)
  (let* ((room (array-dimension vector 0))
         (target (if (bit-vector-p vector) (make-array room) vector))
         ;; One more sequence, which the function does not get, ends the work at the vector's end.
         (whole (if (= room (length vector))
                    vector
                    (make-array room :element-type (array-element-type vector)
                                     :displaced-to vector)))
         (count (nth-value 1 (%map-into target function (cons whole sequences) size parts))))
    (when (array-has-fill-pointer-p vector)
      (setf (fill-pointer vector) count))
    (if (eq target vector) vector (act1-lisp:replace vector target :end2 count))))

(defun pmap-into (result-sequence function &rest sequences)
  "Like MAP-INTO, with the calls in parallel. It takes the options of PMAP."
  (multiple-value-bind (sequences size parts) (parse-options sequences t)
    (let ((function (function-of function))
          (sequences (mapcar #'open-sequence sequences)))
      (call-on-contents
       result-sequence
       (lambda (result)
         (if (vectorp result)
             (fill-vector result function sequences size parts)
             (let ((filled (%map-into nil function (cons result sequences) size parts)))
               ;; If any list was lazy or circular, it is a copy that has been filled.
               (unless (eq filled result)
                 (loop for value in filled
                       for cell = result then (touch (cdr cell))
                       do (act1-lisp:rplaca cell value)))
               result)))))))

(defun preduce (function sequence &key key from-end (start 0) end (initial-value nil initialp)
                                    parts recurse)
  "Like REDUCE, for a FUNCTION that is associative. The sequence is cut into PARTS, which are reduced
in parallel. So are their results, whatever RECURSE says. INITIAL-VALUE is used once."
  (declare (ignore recurse))
  (%reduce (function-of function) (key-of key) sequence (index-of start "a start")
           (optional-index-of end "an end") (and from-end (truth from-end))
           (and initialp (list initial-value)) (parts-of parts)))

(defun pmap-reduce (map-function reduce-function sequence &rest options
                    &key start end initial-value parts recurse)
  "PREDUCE with MAP-FUNCTION as the key."
  (declare (ignore start end initial-value parts recurse))
  (apply #'preduce reduce-function sequence :key (function-of map-function) options))

(defun psort (sequence predicate &key key granularity &allow-other-keys)
  "Like STABLE-SORT, in parallel. KEY is called once on each element. A stretch of up to GRANULARITY
elements is sorted by one thread. After an error the sequence is as it was."
  (let ((predicate (function-of predicate))
        (key (key-of key))
        (granularity (optional-index-of granularity "a granularity")))
    (if (actorp sequence)
        (call-on-contents sequence (lambda (plain) (%sort plain predicate key granularity)))
        (%sort sequence predicate key granularity))))

;;;; Seeded random graphs must survive, and their records, mutated, must give an object or a
;;;; RECORD-ERROR and nothing else. ACT1_FUZZ_ROUNDS makes the run longer; ACT1_FUZZ_SEED moves it.

(in-package #:act1-test.codec)

(defvar *seed* 1)

(defun setting (name default)
  (let ((text (ext:getenv name)))
    (if text (parse-integer text) default)))

(defun below (limit)
  "The next number from Park and Miller's generator, the same on every Lisp."
  (mod (setf *seed* (mod (* *seed* 48271) 2147483647)) limit))

(defun one-of (&rest choices)
  (nth (below (length choices)) choices))

(defun random-atom ()
  (ecase (below 10)
    (0 (- (below 300) 150))
    ;; Not by multiplying: in ECL, -1 times 2^61 is a bignum that equals no fixnum.
    (1 (funcall (one-of #'+ #'-) (+ (expt 2 (below 200)) (below 3) -1)))
    (2 (/ (below 1000) (1+ (below 1000))))
    (3 (float (/ (- (below 2000) 1000) 7) (one-of 1f0 1d0 1l0)))
    (4 (complex (float (below 9) (one-of 1f0 1d0 1l0)) (below 9)))
    (5 (code-char (below (one-of 128 char-code-limit))))
    (6 (one-of nil t :x 'car spot (make-symbol "G")))
    (7 (map 'string #'code-char (loop repeat (below 5) collect (below (one-of 128 #x11000)))))
    (8 (make-array (one-of (below 10) '(2 2))
                   :element-type (one-of 'bit '(unsigned-byte 8) '(signed-byte 32))
                   :initial-element 1 :adjustable (one-of t nil)))
    (9 (make-array 2 :element-type 'long-float :initial-element pi))))

(defun random-container ()
  (ecase (below 8)
    ((0 1 2) (cons nil nil))
    (3 (make-array (below 4) :fill-pointer (one-of t nil) :initial-element nil))
    (4 (make-array '(2 1) :initial-element nil))
    (5 (table (one-of 'eq 'eql 'equal 'equalp)))
    (6 (create spot))
    (7 (one-of (one-at-a-time spot) (combine spot tinted)))))

(defun random-graph ()
  "Containers that hold atoms and one another."
  (let ((containers (loop repeat (1+ (below 8)) collect (random-container))))
    (flet ((part () (if (zerop (below 2)) (random-atom) (apply #'one-of containers))))
      (dolist (container containers containers)
        (etypecase container
          (cons (setf (car container) (part) (cdr container) (part)))
          (array (dotimes (i (array-total-size container))
                   (setf (row-major-aref container i) (part))))
          (hash-table (dotimes (i (below 4))
                        (setf (gethash i container) (part))))
          (actor (setf (ask container :y) (part))))))))

(defun mutate (record)
  (let* ((length (length record))
         (at (below length))
         (from (below length))
         (to (min length (+ from (below 24)))))
    (flet ((splice (part end) (octets (subseq record 0 at) part (subseq record (min end length)))))
      (ecase (below 7)
        (0 (splice (list (below 256)) (1+ at)))
        (1 (splice (list (logxor (aref record at) (ash 1 (below 8)))) (1+ at)))
        (2 (splice (subseq record from to) at))
        (3 (splice (subseq record from to) (+ at (- to from))))
        (4 (splice '(0) (+ at (below 8))))
        (5 (splice (list #xd8 #x1d (below 6)) (+ at (below 4))))
        (6 (splice (one-of "d81c" "d827" "d90119 82" "9b 7fffffffffffffff" "1b ffffffffffffffff"
                           "fa 7f800001" "fb fff0000000000000" "c2 40" "80" "f6")
                   (+ at (below 2))))))))

(defun try-record (record untrusted)
  "Returns :DECODED, :REFUSED, or the condition that should not have been signalled."
  (handler-case (progn (encode (decode record :untrusted untrusted :admit t :symbols :existing
                                              :resolve #'list))
                       :decoded)
    (record-error () :refused)
    (serious-condition (condition) condition)))

(test random-graphs-survive-and-their-mutations-do-no-harm
  (let ((*seed* (setting "ACT1_FUZZ_SEED" 1))
        (decoded 0) (refused 0) (faults '()))
    (loop repeat (setting "ACT1_FUZZ_ROUNDS" 400)
          for graph = (random-graph)
          for record = (encode graph)
          unless (isomorphic graph (decode record))
            do (push (list record "came back changed") faults)
          do (dotimes (i 40)
               (let* ((mutant (if (< i 30) (mutate record) (mutate (mutate (mutate record)))))
                      (outcome (try-record mutant (evenp i))))
                 (case outcome
                   (:decoded (incf decoded))
                   (:refused (incf refused))
                   (t (push (list mutant (princ-to-string outcome)) faults)))))
          until faults)
    (format t "~&~:d mutants decoded, ~:d refused~%" decoded refused)
    (is (null faults))
    (is (< 0 decoded refused))))

(test every-proper-prefix-of-a-record-is-malformed
  (let* ((*seed* 7)
         (record (encode (loop repeat 5 collect (random-graph)))))
    (is-true (loop for end below (length record)
                   always (typep (caught (lambda () (decode record :end end)))
                                 'malformed-record)))))

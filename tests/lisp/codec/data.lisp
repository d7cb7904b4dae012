;;;; Lisp data come back as they were, and what cannot is refused with its path.

(in-package #:act1-test.codec)

(defun survives (object)
  (isomorphic object (round-trip object)))

(test every-type-of-number-survives
  (dolist (number (list 0 most-positive-fixnum most-negative-fixnum (1+ most-positive-fixnum)
                        (1- most-negative-fixnum) (expt 7 5000) (- (expt 2 128))
                        (/ (expt 3 200) (expt 2 300)) (- 0f0) (- 0d0) 0l0 pi (- pi)
                        least-positive-single-float least-positive-double-float
                        least-positive-long-float least-negative-normalized-long-float
                        most-positive-long-float most-negative-double-float
                        ext:single-float-positive-infinity ext:double-float-negative-infinity
                        ext:long-float-positive-infinity ext:long-float-negative-infinity
                        #c(1/2 -3) #c(1f0 0f0) #c(1d0 -2d0) (complex pi (- 0l0))))
    (is (eql number (round-trip number)))))

(test a-nan-survives-even-if-it-signals
  (dolist (nan '("fa 7fc00000" "fa 7f800001" "fb 7ff0000000000001" "d9010d 83 00 00 04"))
    (is (equalp (record nan) (encode (decode (record nan)))))))

(test every-character-survives
  (let ((all (make-string char-code-limit)))
    (dotimes (code char-code-limit)
      (setf (char all code) (code-char code)))
    (is-true (survives all))
    (is-true (survives (subseq all 0 #xd800)))
    (is-true (survives (subseq all #xe000)))
    (is-true (survives (list (char all #xdfff) (char all #x10ffff) ""
                             (coerce "ab" 'base-string))))))

(test symbols-survive-and-are-never-read
  (let ((uninterned (make-symbol "G")))
    (is-true (survives (list uninterned uninterned (make-symbol "G")
                             :|| '|#.(error "x")| '|a:b|)))))

(test every-kind-of-array-survives
  (loop for (type element) in `((t x) (bit 1) (character ,(code-char 955))
                                ((unsigned-byte 8) 255) ((signed-byte 8) -128)
                                ((unsigned-byte 16) 65535) ((signed-byte 16) -300)
                                ((unsigned-byte 32) 70000) ((signed-byte 32) -70000)
                                ((unsigned-byte 64) ,(1- (expt 2 64))) (fixnum -5)
                                (single-float 1.5f0) (double-float -2.5d0) (long-float ,pi)
                                ((complex single-float) #c(1f0 2f0))
                                ((complex double-float) #c(1d0 2d0))
                                ((complex long-float) #c(1l0 2l0)))
        for base = (make-array 20 :element-type type :initial-element element)
        do (dolist (dimensions '(() (0) (11) (2 3) (2 0 3)))
             (is-true (survives (make-array dimensions :element-type type
                                                       :initial-element element)))
             (is-true (survives (make-array dimensions :element-type type :displaced-to base
                                                       :displaced-index-offset 3))))
           (let ((copy (round-trip (make-array 3 :element-type type :initial-element element
                                                 :fill-pointer 2 :adjustable t))))
             (dotimes (count 5)
               (vector-push-extend element copy))
             (is (equalp (subseq base 0 7) copy)))))

(test what-is-past-a-fill-pointer-stays-behind
  (let ((stack (make-array 2 :fill-pointer 2 :initial-contents (list 1 #'car))))
    (vector-pop stack)
    (is (null (aref (round-trip stack) 1)))))

(test tables-keep-their-tests
  (dolist (test '(eq eql equal equalp))
    (is-true (survives (table test :a 1 2 (list 3))))
    (is-true (survives (table test))))
  (is (eql 1 (gethash "KEY" (round-trip (table 'equalp "key" 1)))))
  (let* ((key (list 1 2))
         (copy (round-trip (list key (table 'eq key :found)))))
    (is (eq :found (gethash (first copy) (second copy))))))

(test a-key-is-hashed-only-when-it-is-whole
  (let* ((table (table 'equal))
         (key (list table 1 2)))
    (setf (gethash key table) :found)
    (let ((copy (round-trip key)))
      (is (eq :found (gethash copy (first copy)))))))

(test sharing-and-cycles-survive
  (let* ((string (copy-seq "shared"))
         (vector (vector string string nil))
         (matrix (make-array '(1 1)))
         (table (table 'eql))
         (list (list vector matrix table (copy-seq string))))
    (setf (aref vector 2) vector (aref matrix 0 0) list (gethash 1 table) table
          (cdr (last list)) (cdr list))
    (is-true (survives list))
    (is-true (survives (maplist #'identity (list 1 2 3 4))))))

(test shared-structure-is-not-unfolded
  (let ((tree nil))
    (dotimes (level 200)
      (setf tree (cons tree tree)))
    (is (< (length (encode tree)) 3000))))

(test length-and-depth-use-no-stack
  (let ((long (loop for i below 1000000 collect i)))
    (is-true (equal long (round-trip long))))
  (is (= 1000000 (loop for list = (round-trip (nest 1000000)) then (first list)
                       while list count t))))

(test what-has-no-encoding-is-refused-with-its-path
  (let ((condition (caught (lambda ()
                             (encode (create spot :y (list 1 2 (vector (table 'eql :k #'car))))
                                     :name "home")))))
    (is (eq #'car (unencodable-object condition)))
    (is (equal '((:acquaintance :y) (:element 2) (:element 0) (:value :k))
               (unencodable-path condition)))
    (is (search "function, at \"home\" > acquaintance Y > element 2 > element 0 > the value for :K"
                (princ-to-string condition))))
  (is (equal '((:tail 2)) (unencodable-path (caught (lambda () (encode (list* 1 2 #'car)))))))
  (dolist (object (list *standard-output* *package* #p"a" (make-condition 'error) (make-sponsor)
                        (make-hash-table :weakness :key) (extend spot ())))
    (signals unencodable (encode (list object)))))

(test the-report-of-a-deep-path-is-short
  (let ((deep #'car))
    (dotimes (level 10000)
      (setf deep (list deep)))
    (is (< (length (princ-to-string (caught (lambda () (encode deep))))) 500))))

(test a-key-that-could-not-be-read-is-not-written
  (let ((ring (list 1)))
    (signals unencodable (encode (table 'equal (nconc ring ring) 1))))
  (signals unencodable (encode (table 'equalp (table 'eq) 1))))

(test the-size-limit-is-exact
  (let ((list (list "abc" 1)))
    (finishes (encode list :max-size (length (encode list))))
    (signals record-limit (encode list :max-size (1- (length (encode list)))))
    (signals limit-exceeded (decode (encode list) :max-size 3))))

(test a-record-may-be-part-of-a-vector
  (is (eql 5 (decode (octets "ff" (encode 5) "ff") :start 1 :end 4))))

(test wrong-arguments-are-type-errors
  (dolist (arguments `(("abc") (#(130 1 0)) (nil) (,(encode 1) :start 4) (,(encode 1) :end 4)
                       (,(encode 1) :symbols 1) (,(encode 1) :admit 1) (,(encode 1) :max-depth -1)))
    (signals type-error (apply #'decode arguments)))
  (signals type-error (encode 1 :link 2))
  (signals type-error (encode 1 :max-size :big)))

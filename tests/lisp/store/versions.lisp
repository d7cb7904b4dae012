;;;; Records outlive their scripts' definitions, and stores outlive releases.

(in-package #:act1-test.store)

(test a-record-opens-after-its-defactor-gains-and-loses-acquaintances
  (let ((path (new-path)))
    (run-command (child-command '(defactor changing object ((kept 0) (lost 0) (last 0)))
                                `(with-store (,path)
                                   (store (title (create changing :kept 1 :lost 2 :last 3) "a")))))
    (eval '(defactor changing object ((last 0) (gained :default) (kept 0))))
    (with-store (path)
      (is (equal '(:last 3 :gained :default :kept 1) (acquaintances (named "a")))))))

(test an-undefined-script-is-reported-until-it-is-defined
  (let ((path (new-path)))
    (run-command (child-command '(defactor latecomer object ((x 0)))
                                `(with-store (,path)
                                   (store (title (create latecomer :x 1) "late")
                                          (title (create person :friend (named "late")) "a")))))
    (is-left-alone (path undefined-script "LATECOMER" "\"late\"") (named "late"))
    (with-store (path)
      (signals undefined-script (ask (named "a") :ask-friend :x))
      (eval '(defactor latecomer object ((x 0))))
      (is (eql 1 (ask (named "a") :ask-friend :x))))))

;;; fixtures/version-1.db is never written again: every release must pass these on that very file.

(defactor fixture-item object ((value nil) (other nil) (hidden 0 :private t))
  ((:hidden) hidden))

(defactor fixture-mixin object ((value nil)))

(defmacro with-fixture (&body body)
  `(with-store ((write-file (new-path)
                            (contents (source-file "tests/lisp/store/fixtures/version-1.db"))))
     ,@body))

(test version-1-has-its-names
  (with-fixture
    (is (equal (list "arrays" "atoms" "combination" "guardian" "item" "serializer" "shapes" "tables"
                     (format nil "~c.~c" (code-char 955) (code-char #x1f422)))
               (stored-names)))))

(test version-1-has-its-atoms
  (with-fixture
    (is (equal (list 0 -1 1000000 (expt 2 64) (- (expt 10 30)) -22/7 1.5f0 -2.25d0 1.25l0 (- 0l0)
                     ext:long-float-positive-infinity #c(1 1/2) #c(1f0 2f0) #c(1d0 2d0) #c(1l0 2l0)
                     #\a (code-char #x1f422) "" (string (code-char 955)) (string (code-char #xd800))
                     nil t :key 'car 'fixture-item)
               (named "atoms")))))

(test version-1-has-its-arrays
  (with-fixture
    (loop for array in (named "arrays")
          for (type expected)
            in '((t #(1 "two")) (t #2a((1 2) (3 4))) (t #0a5) (bit #*101000001) (t #(1 2))
                 (character "ab") ((unsigned-byte 8) #(1 2)) ((signed-byte 8) #(-1 2))
                 ((unsigned-byte 16) #(1 2)) ((signed-byte 16) #(-1 2)) ((unsigned-byte 32) #(1 2))
                 ((signed-byte 32) #(-1 2)) ((unsigned-byte 64) #(1 2)) ((signed-byte 64) #(-1 2))
                 (single-float #(1.5)) (double-float #2a((1.5))) (long-float #(1.5))
                 ((complex single-float) #(#c(1 2))) ((complex double-float) #(#c(1 2)))
                 ((complex long-float) #(#c(1 2))))
          do (is (equalp expected array))
             (is (equal (upgraded-array-element-type type) (array-element-type array))))
    (is (= 20 (length (named "arrays"))))
    (is (= 2 (vector-push-extend 3 (fifth (named "arrays")))))))

(test version-1-has-its-tables-and-shapes
  (with-fixture
    (is (equal '((eq 1) (eql 2) (equal 3) (equalp 4))
               (mapcar (lambda (table key) (list (hash-table-test table) (gethash key table)))
                       (named "tables") '(:a 1.5 ("b" 2) "C"))))
    (destructuring-bind (ring list tail dotted symbol again) (named "shapes")
      (is (eq ring (cddr ring)))
      (is (eq tail (cdr list)))
      (is (equal '((1 2 3) (1 . 2)) (list list dotted)))
      (is (eq symbol again))
      (is (null (symbol-package symbol))))))

(test version-1-has-its-actors
  (with-fixture
    (let ((item (named "item")))
      (is (eql 42 (ask item :hidden)))
      (is (eq item (ask (ask item :value) :other)))
      (is (eq fixture-mixin (ask (ask item :value) :value)))
      (is (eq (touch (ask item :other)) (named "serializer"))))
    (is-true (serializerp (named "serializer")))
    (is (eql 2 (ask (ask (named "serializer") :value) :length)))
    (is-true (guardianp (named "guardian")))
    (is (equal '(combine fixture-item fixture-mixin) (actor-origin (named "combination"))))
    (is (equal '(:mixin :item) (loop for (name value) on (acquaintances (named "combination"))
                                     by #'cddr when (eq name :value) collect value)))))

;;;; The library that the add-ons share.

(defpackage #:act1-test.support (:use #:cl #:act1 #:act1-support #:act1-test))
(in-package #:act1-test.support)

(test text-of-every-width-comes-back-from-both-forms
  (let ((text (map 'string #'code-char '(0 #x7F #x80 #x7FF #x800 #xFFFF #x10000 #x10FFFF))))
    (is (equalp #(0 #x7F #xC2 #x80 #xDF #xBF #xE0 #xA0 #x80 #xEF #xBF #xBF
                  #xF0 #x90 #x80 #x80 #xF4 #x8F #xBF #xBF)
                (utf-8-octets text)))
    (is (string= text (utf-8-text (utf-8-octets text))))
    (is (string= text (utf-8-text (utf-8-string text))))
    (is (string= text (utf-8-text (coerce (utf-8-string text) '(vector character)))))))

(test what-is-not-utf-8-gives-nil
  (is (null (utf-8-octets (string (code-char #xD800)))))
  (is (null (utf-8-text (string (code-char 256)))))
  (dolist (codes '((#x80) (#xC2) (#xC0 #x80) (#xE0 #x80 #x80) (#xED #xA0 #x80) (#xE2 #x82 #x41)
                   (#xF4 #x90 #x80 #x80) (#xF8 #x88 #x80 #x80) (#x41 #x80)))
    (is (null (utf-8-text (coerce codes 'octets))) "~x was read" codes)))

(test a-lock-admits-one-thread-at-a-time
  (let ((lock (make-lock))
        (count 0))
    (with-timeout (60)
      (mapc #'touch (loop repeat 4
                          collect (spawn (dotimes (i 20000) (with-lock (lock) (incf count)))))))
    (is (= 80000 count))))

(test a-lock-is-released-by-any-exit-and-refuses-to-nest
  (let ((lock (make-lock)))
    (signals error (with-lock (lock) (with-lock (lock) :inside)))
    (is (equal '(1 2) (multiple-value-list (with-lock (lock) (values 1 2)))))))

(test a-weak-pointer-lets-go-of-a-list
  (let* ((kept (list :kept))
         (pointer (act1-host:make-weak-pointer kept))
         (dropped (loop for i below 1000 collect (act1-host:make-weak-pointer (list i)))))
    (act1-host:collect-all-garbage)
    (is (< (count-if #'act1-host:weak-pointer-value dropped) 500))
    (is (eq kept (act1-host:weak-pointer-value pointer)))))

;;;; Acquaintances that are declared with :COPY.

(in-package #:act1-test.core)

(defactor dictionary object ((table (make-hash-table :test 'equal) :copy t))
  ((:put key value) (setf (gethash key table) value))
  ((:get key) (values (gethash key table))))

(defactor crate object ((contents nil :copy t)))

(defstruct parcel weight)

(defparameter *ways-of-copying*
  (list #'create #'copy-actor #'one-at-a-time
        (lambda (actor) (extend actor ()))
        (lambda (actor) (combine actor point))
        (lambda (actor) (combine point actor))
        (lambda (actor) (contrast actor point))))

(test every-way-of-copying-copies-the-value
  (dolist (original (list (create dictionary) (one-at-a-time dictionary)))
    (ask original :put "both" 1)
    (loop for copy in (mapcar (lambda (way) (funcall way original)) *ways-of-copying*)
          for number from 0
          do (ask copy :put "own" number)
             (is (equal (list 1 number nil)
                        (list (ask copy :get "both") (ask copy :get "own")
                              (ask original :get "own"))))))
  (is (not (eq (ask dictionary :table) (getf (acquaintances (guardian dictionary)) :table))))
  (is (zerop (hash-table-count (ask dictionary :table)))))

(test a-value-given-to-create-is-not-copied
  (let ((table (make-hash-table)))
    (is (eq table (ask (create dictionary :table table) :table)))
    (is (eq table (ask (create (one-at-a-time dictionary) :table table) :table)))))

(test a-shared-proxy-and-copy-nil-share
  (is (eq (ask dictionary :table) (ask (create (extend (shared dictionary) ())) :table)))
  (let ((original (extend object ((table (make-hash-table) :copy nil)))))
    (is (eq (ask original :table) (ask (create original) :table)))))

(defun copy-in-crate (value)
  (ask (create (create crate :contents value)) :contents))

(test the-copy-is-shallow
  (let ((part (list :part)))
    (loop for (value reader) in `((,(list part 2) ,#'first)
                                  (,(vector part) ,(lambda (copy) (aref copy 0)))
                                  (,(make-array '(2 2) :initial-element part)
                                   ,(lambda (copy) (aref copy 1 1)))
                                  (,(make-parcel :weight part) ,#'parcel-weight)
                                  (,(create point :x part) ,(lambda (copy) (ask copy :x)))
                                  (,(one-at-a-time (create point :x part))
                                   ,(lambda (copy) (and (serializerp copy) (ask copy :x))))
                                  (,(hurry (list part)) ,#'first))
          for copy = (copy-in-crate value)
          do (is (not (eq (touch value) copy)))
             (is (eq part (funcall reader copy))))))

(test a-copy-keeps-what-kind-of-container-it-is
  (let* ((stack (make-array 1 :element-type 'character :adjustable t :fill-pointer 0))
         (copy (copy-in-crate stack)))
    (vector-push-extend #\a copy)
    (vector-push-extend #\b copy)
    (is (equal '("ab" "") (list copy stack))))
  (is (eq :key (ext:hash-table-weakness (copy-in-crate (make-hash-table :weakness :key)))))
  (let* ((table (one-at-a-time (make-hash-table)))
         (copy (copy-in-crate table)))
    (ask copy :put 1 2)
    (is (equal '(t 1 0) (list (serializerp copy) (ask copy :count) (ask table :count))))))

(test a-copy-of-a-synchronized-table-is-synchronized
  (let ((copy (copy-in-crate (act1-lisp:make-hash-table :synchronized t))))
    (mapc #'touch (loop for start in '(0 5000)
                        collect (let ((start start))
                                  (spawn (dotimes (key 5000)
                                           (setf (gethash (+ start key) copy) t))))))
    (is (ext:hash-table-synchronized-p copy))
    (is (= 10000 (hash-table-count copy)))))

(test what-has-no-copy-is-itself
  (dolist (value (list 1 :key #'car (make-sponsor)))
    (is (eq value (copy-in-crate value)))))

(test an-actor-that-would-copy-itself-is-refused
  (let ((loop (create crate)))
    (setf (ask loop :contents) loop)
    (signals limit-exceeded (create loop))
    (is (null (ask (create loop :contents nil) :contents)))))

(test copy-goes-with-private-in-either-order
  (let* ((original (extend object ((a (list 1) :private t :copy t) (b (list 1) :copy t :private t))
                     ((:bump) (list (incf (first a)) (incf (first b))))))
         (copy (create original)))
    (is (equal '((2 2) (2 2)) (list (ask copy :bump) (ask original :bump))))
    (signals not-understood (ask copy :a))
    (signals not-understood (ask copy :b)))
  (dolist (options '((:copy) (:copy 1) (:copy t :copy t) (:kopy t) (:copy t . :private)))
    (says "not a" (macroexpand-1 `(extend object ((a 1 ,@options)))))))

(test a-client-that-declares-it-again-inherits-copy
  (let ((silent (extend dictionary ((table (make-hash-table)))))
        (sharing (extend dictionary ((table (make-hash-table) :copy nil)))))
    (is (not (eq (ask silent :table) (ask (create silent) :table))))
    (is (eq (ask sharing :table) (ask (create sharing) :table)))))

(test each-live-actor-gains-its-own-by-redefinition
  (eval '(defactor grower object ()))
  (let* ((named (find-actor 'grower))
         (actors (list named (create named) (create named) (one-at-a-time named) (extend named ()))))
    (eval '(defactor grower object ((tally (list 0) :copy t))
            ((:bump) (incf (first tally)))))
    (is (not (eq (getf (acquaintances (second actors)) :tally)
                 (getf (acquaintances (third actors)) :tally))))
    (is (equal '(1 1 1 1 1) (mapcar (lambda (actor) (ask actor :bump)) actors)))))

(test an-actor-with-copied-values-reads-back
  (flet ((read-back (object) (read-from-string (unread object))))
    (let ((original (one-at-a-time dictionary)))
      (ask original :put "key" 1)
      (let ((again (read-back original)))
        (ask (create again) :put "key" 2)
        (is (eql 1 (ask again :get "key")))))
    (let ((holder (one-at-a-time crate)))
      (setf (ask holder :contents) (create point))
      (destructuring-bind (holder contents) (read-back (list holder (ask holder :contents)))
        (is (eq contents (ask holder :contents)))))))

(test a-copied-table-can-grow
  (let ((actor (create (extend object ((table (make-hash-table) :copy t))))))
    (dotimes (key 5000)
      (setf (gethash key (ask actor :table)) key))
    (is (= 5000 (hash-table-count (ask (create actor) :table))))))

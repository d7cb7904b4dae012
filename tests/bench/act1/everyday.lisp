;;;; Programs that ask, wait and allocate, written in ACT1-LISP in the way that first comes to mind.
;;;;
;;;; ../peers/everyday.erl does the same work in Erlang.

(defpackage #:act1-bench.everyday
  (:use #:act1-lisp)
  (:import-from #:act1-bench #:defworkload #:timed #:note-threads))
(in-package #:act1-bench.everyday)

(defactor counter object ((total 0))
  ((:work) (incf total (length (make-list 20))))
  ((:hold-until start) (touch start)))

(defun total (futures)
  (reduce #'+ futures))

;;; Many futures ask one serializer. It is kept busy until they are all in line for it, so that the
;;; queue really forms.

(defun ask-together (clients size)
  (multiple-value-bind (start starter) (make-promise)
    (let ((counter (one-at-a-time counter)))
      (tell counter :hold-until start)
      (let ((futures (loop repeat clients
                           collect (spawn (dotimes (i (/ size clients)) (ask counter :work))))))
        (loop until (> (getf (statistics) :parked) clients) do (sleep 0.001))
        (reply starter t)
        (mapc #'touch futures)
        (ask counter :total)))))

(defworkload asks-4 (size) (ask-together 4 size))
(defworkload asks-50 (size) (ask-together 50 size))
(defworkload asks-1000 (size) (ask-together 1000 size))

;;; A thousand serializers, whose handlers all use one that they share.

(defactor client object (shared (done 0))
  ((:ask) (ask shared :work) (incf done))
  ((:create) (incf done (ask (create shared :total 1) :total))))

(defun use-shared (message size)
  (let* ((shared (one-at-a-time counter))
         (clients (loop repeat 1000 collect (one-at-a-time (create client :shared shared)))))
    (dotimes (round (/ size 1000))
      (dolist (client clients)
        (tell client message)))
    (total (mapcar (lambda (client) (request client :done)) clients))))

(defworkload handlers-ask (size) (use-shared :ask size))
(defworkload handlers-create (size) (use-shared :create size))

;;; One thread, waiting again and again.

(defworkload requests (size)
  (let ((counter (one-at-a-time counter)))
    (dotimes (i size (ask counter :total))
      (touch (request counter :work)))))

(defworkload parallel-or (size)
  (loop for i below size count (parallel-or (oddp i) (evenp i))))

(defworkload race-list (size)
  (loop for i below size sum (- (first (race-list (+ i 1) (+ 1 i))) i)))

(defworkload sponsors (size)
  (let ((counter (one-at-a-time counter)))
    (dotimes (i size (ask counter :total))
      (let ((sponsor (make-sponsor)))
        (with-sponsor (sponsor)
          (spawn (ask counter :work)))
        (join sponsor)))))

;;; A producer and a consumer, with a queue on a guardian between them.

(defactor queue object ((front '()) (back '()) (taker nil))
  ((:put item)
   (if taker (reply (shiftf taker nil) item) (push item back))
   (reply (customer) t))
  ((:take)
   (unless front
     (setf front (nreverse (shiftf back '()))))
   (if front (reply (customer) (pop front)) (setf taker (customer)))))

(defworkload guardian-queue (size)
  (let ((queue (guardian queue)))
    (spawn (loop for i from 1 to size do (ask queue :put i)))
    (loop repeat size sum (ask queue :take))))

;;; Messages that carry data.

(defactor adder object ((total 0))
  ((:add numbers) (incf total (reduce #'+ numbers))))

(defworkload list-tells (size)
  (let ((adder (one-at-a-time adder)))
    (dotimes (i size (ask adder :total))
      (tell adder :add (loop for n from 1 to 10 collect n)))))

(defworkload sleepers (size)
  (total (loop repeat size collect (hurry (sleep 0.1) 1))))

;;; Many more futures than workers, which only compute.

(defworkload computations (size)
  (total (loop repeat 60
               collect (hurry (prog1 (loop for i from 1 to size sum i)
                                (note-threads))))))

;;; Mapping a cheap function over a long list. LENGTH waits for every element.

(defun sum-of-doubles (map size)
  (let ((numbers (loop for i from 1 to size collect i)))
    (total (timed (let ((doubles (funcall map (lambda (n) (* 2 n)) numbers)))
                    (and (= (length doubles) size) doubles))))))

(defworkload race-map (size) (sum-of-doubles #'race-map size))
(defworkload serial-map (size) (sum-of-doubles (lambda (function list) (mapcar function list)) size))

;;; Work that allocates: twice in series, as two futures, and once, for a pair of processes.

(defstruct spot x y)
(defclass place () ((x :initarg :x :reader place-x) (y :initarg :y)))

(defun structures (size)
  (let ((last nil))
    (dotimes (i size (1+ (spot-x last)))
      (setf last (make-spot :x i :y i)))))

(defun strings (size)
  (loop for i below size count (plusp (length (concatenate 'string "item " (make-string 20))))))

(defun bignums (size)
  (loop repeat size count (plusp (loop for i from 1 to 1000
                                       for product = 1 then (* product i)
                                       finally (return product)))))

(defun tables (size)
  (loop repeat size
        count (let ((table (make-hash-table)))
                (dotimes (i 100 table)
                  (setf (gethash i table) i)))))

(defun instances (size)
  (let ((last nil))
    (dotimes (i size (1+ (place-x last)))
      (setf last (make-instance 'place :x i :y i)))))

(defun printing (size)
  (loop for i below size count (plusp (length (format nil "~d-~a" i :x)))))

(macrolet ((define-all (&rest names)
             (flet ((named (name suffix) (intern (format nil "~a-~a" name suffix))))
               `(progn ,@(loop for name in names
                               append `((defworkload ,(named name 'once) (size) (,name size))
                                        (defworkload ,(named name 'in-series) (size)
                                          (+ (,name size) (,name size)))
                                        (defworkload ,(named name 'in-parallel) (size)
                                          (total (list (hurry (,name size)) (hurry (,name size)))))))))))
  (define-all structures strings bignums tables instances printing))

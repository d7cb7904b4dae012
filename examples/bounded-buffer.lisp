;;;; A bounded buffer, with no lock and no condition variable.
;;;;
;;;; The buffer holds back a producer while it is full, and a consumer while it is empty, by
;;;; keeping their customers. Either just sees an ASK that takes a while.

(in-package #:act1-user)

(defactor buffer object ((capacity 3)
                         (fullest 0)
                         (items '() :private t)
                         (producers '() :private t) ; an alist from customers to their items
                         (consumers '() :private t))
  ((:put item)
   (setf producers (append producers (list (cons (customer) item))))
   (ask self :serve))
  ((:take)
   (setf consumers (append consumers (list (customer))))
   (ask self :serve))
  (:private (:serve)
   (loop (cond ((and items consumers)
                (reply (pop consumers) (pop items)))
               ((and producers (< (length items) capacity))
                (destructuring-bind (producer . item) (pop producers)
                  (setf items (append items (list item))
                        fullest (max fullest (length items)))
                  (reply producer t)))
               (t (return))))))

;; Unlike a guardian, this serializer still answers by itself when a handler takes no customer.
(let* ((buffer (one-at-a-time buffer))
       (producers (loop for name in '(:a :b :c :d)
                        collect (let ((name name))
                                  (hurry (dotimes (serial 250)
                                           (ask buffer :put (cons name serial)))))))
       (consumers (loop repeat 2
                        collect (hurry (loop repeat 500 collect (ask buffer :take))))))
  (mapc #'touch producers)
  ;; Each consumer sees each producer's items in order.
  (dolist (taken consumers)
    (dolist (name '(:a :b :c :d))
      (loop for (earlier later) on (remove name taken :key #'car :test-not #'eq)
            while later
            do (assert (< (cdr earlier) (cdr later))))))
  (format t "~:d different items went through.~%"
          (length (remove-duplicates (reduce #'append consumers) :test #'equal)))

  ;; With no consumer, three puts are answered and the fourth waits for room.
  (let ((puts (loop for item from 1 to 4 collect (request buffer :put item))))
    (mapc #'touch (butlast puts))
    (format t "The buffer has held at most ~d.~%" (ask buffer :fullest))
    (assert (equal (loop repeat 4 collect (ask buffer :take)) '(1 2 3 4)))
    (assert (touch (fourth puts)))))

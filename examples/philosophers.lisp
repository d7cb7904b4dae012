;;;; Dijkstra's dining philosophers, with forks that are guardians.
;;;;
;;;; A fork in use keeps the customers of those who want it, and goes to the one who asked first, so
;;;; nobody starves. Everyone takes the fork of lower number first, so no ring of waits can form.

(in-package #:act1-user)

(defactor fork object ((holder nil) (queue '() :private t))
  ((:take philosopher)
   (if holder
       (setf queue (append queue (list (cons philosopher (customer)))))
       (reply (customer) (setf holder philosopher))))
  ((:put-down philosopher)
   (assert (eq philosopher holder) () "Two philosophers had one fork.")
   (destructuring-bind (&optional next . waiting) (pop queue)
     (setf holder next)
     (when next
       (reply waiting next)))
   (reply (customer) t)))

(defactor philosopher object ((name "") (forks '()) (meals 0))
  ((:dine courses)
   (dotimes (course courses self)
     (dolist (fork forks)
       (ask fork :take self))
     (incf meals)
     (dolist (fork forks)
       (ask fork :put-down self)))))

(let* ((names '("Aristotle" "Confucius" "Hypatia" "Kant" "Spinoza"))
       (forks (loop repeat (length names) collect (guardian fork)))
       (diners (loop for name in names
                     for left from 0
                     for right = (mod (1+ left) (length names))
                     collect (request (create philosopher
                                              :name name
                                              :forks (list (nth (min left right) forks)
                                                           (nth (max left right) forks)))
                                      :dine 200))))
  ;; Each diner is a future, which answers as its philosopher does once the meal is over.
  (dolist (diner diners)
    (format t "~a ate ~d times.~%" (ask diner :name) (ask diner :meals))
    (assert (= (ask diner :meals) 200))))

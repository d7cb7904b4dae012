;;;; A guardian that answers later (Lieberman, "Concurrent Object-Oriented Programming in Act 1",
;;;; section 19).
;;;;
;;;; A client with no match yet cannot be answered, but must not keep the next one out. So the
;;;; service files the client's customer, and replies to it when the right person asks.

(in-package #:act1-user)

(defactor lonely-heart object ((name "") (interests '()))
  ((:suits other) (intersection interests (ask other :interests))))

(defactor dating-service object ((file '() :private t)) ; an alist from clients to their customers
  ((:find-mate (the lonely-heart client))
   (let ((entry (find-if (lambda (waiting) (ask client :suits waiting)) file :key #'car)))
     (cond (entry
            (setf file (remove entry file))
            (reply (cdr entry) (ask client :name))
            (reply (customer) (ask (car entry) :name)))
           (t
            (setf file (append file (list (cons client (customer)))))))))
  ((:waiting)
   (reply (customer) (loop for (client) in file collect (ask client :name))))
  ((:close)
   (loop for (nil . waiting) in (shiftf file '())
         do (reply waiting nil))
   (reply (customer) t)))

(let* ((service (guardian dating-service))
       (clients '(("Ann" chess) ("Ben" sailing) ("Cleo" opera)
                  ("Dev" cycling sailing) ("Eve" chess poetry)))
       ;; REQUEST returns a future at once, and the waiting client holds no thread.
       (mates (loop for (name . interests) in clients
                    collect (request service :find-mate
                                     (create lonely-heart :name name :interests interests)))))
  (format t "Still on file: ~{~a~^, ~}.~%" (ask service :waiting))
  (ask service :close)
  (loop for (name) in clients
        for mate in mates
        do (format t "~a meets ~a.~%" name (or mate "nobody")))
  (assert (same mates '("Eve" "Dev" nil "Ben" "Ann"))))

;;;; UNEVAL, UNREAD and printing.

(in-package #:act1-test.core)

(defun read-back (object)
  (read-from-string (unread object)))

(test an-actor-prints-as-the-form-that-makes-it
  (is (string= "#.(CREATE POINT :X 3 :Y 4)" (prin1-to-string (create point :x 3 :y 4))))
  (is (string= "#.POINT" (prin1-to-string point)))
  (is (equal '(create point :x 'a :y (list point '(1))) (uneval (create point :x 'a :y `(,point (1)))))))

(test a-printed-actor-can-be-a-compiled-constant
  (is (= 3 (ask (eval (make-load-form (create point :x 3))) :x))))

(test data-read-back
  (dolist (datum '(1 a :b "c" #\d (1 (2 . 3)) 1.5d0 nil))
    (is (equal datum (read-back datum)))
    (is (equal datum (eval (uneval datum))))))

(test every-kind-of-state-reads-back
  (let* ((table (make-hash-table :test 'equal))
         (copy (progn (setf (gethash "k" table) (vector (create counter :count 2)))
                      (read-back (guardian (combine (create point :x table :y (hurry #'car))
                                                    counter))))))
    (is (guardianp copy))
    (is (eq #'car (ask copy :y)))
    (is (= 2 (ask (aref (gethash "k" (ask copy :x)) 0) :count)))))

(test cycles-and-sharing-read-back
  (let ((actor (create point)) (part (create counter)))
    (ask actor :move (list actor part) part)
    (let ((copy (read-back actor)))
      (is (eq copy (first (ask copy :x))))
      (is (eq (ask copy :y) (second (ask copy :x))))))
  (let ((list (ask (read-back (create point :x (circular 1 2))) :x)))
    (is (eq list (cddr list)))))

(test a-script-can-say-how-it-prints
  (is (string= "#.(HALF)" (prin1-to-string (extend object () ((:uneval) '(half))))))
  (is (string= "1/2" (prin1-to-string (extend object () ((:unread) "1/2")))))
  (is (string= "(half)"
               (prin1-to-string (list (extend object () ((:print stream) (princ "half" stream))))))))

(test what-cannot-be-rebuilt-prints-but-does-not-unread
  (let ((anonymous (extend point ((me nil)))))
    (setf (ask anonymous :me) anonymous)
    (is (search "POINT" (prin1-to-string anonymous)))
    (says "No text reads back" (unread anonymous))
    (says "No text reads back" (unread (create point :x (lambda () anonymous))))))

(test printing-always-ends
  (let ((chain nil) (boxed (create point)))
    (dotimes (index 5000) (setf chain (create point :x chain)))
    (setf (ask boxed :x) (make-box :content boxed))
    (signals limit-exceeded (uneval chain))
    (dolist (actor (list chain boxed (create point :x (circular point))
                         (extend point () ((:print _) (error "No.")))))
      (is (search "POINT" (prin1-to-string actor))))))

(test printing-never-waits
  (with-gates (gate)
    (let* ((busy (one-at-a-time counter))
           (release (hold busy)))
      (is (search "COUNTER" (prin1-to-string (create point :x busy))))
      (is (search "waiting" (prin1-to-string (create point :x (car gate)))))
      (is (search "delayed" (prin1-to-string (delay (error "Not to be run.")))))
      (open-gate release)
      (open-gate gate 5)
      (is (string= "5" (prin1-to-string (car gate)))))))

(test an-actor-with-nothing-to-show-prints-one-space
  (let ((timer (tell-after 1000 point :x)))
    (dolist (actor (list timer (make-sponsor)))
      (is (= 1 (count #\Space (prin1-to-string actor)))))
    (ask timer :cancel)))

;;;; DESCRIBE on actors.

(in-package #:act1-test.ffi)

(defactor vehicle object ((wheels 4))
  ((:drive distance) (list wheels distance)))

(defactor bicycle vehicle ((bell :ting))
  ((:ring &optional times) (list bell times)))

(defun describes (actor &rest parts)
  (let ((description (with-output-to-string (stream) (describe actor stream))))
    (dolist (part parts)
      (is (search part description) "~s is not in~%~a" part description))))

(test describe-shows-handlers-acquaintances-and-proxies
  (describes (create bicycle :wheels 2)
             "(:RING &OPTIONAL TIMES)" "(:DRIVE DISTANCE)" ":BELL = :TING" ":WHEELS = 2"
             "VEHICLE" "OBJECT"))

(test describe-waits-for-nothing
  (multiple-value-bind (pending customer) (make-promise)
    (multiple-value-bind (entered signal) (make-promise)
      (let* ((busy (one-at-a-time (extend bicycle ((waiting pending))
                                    ((:wait) (reply signal t) (touch waiting)))))
             (done (request busy :wait)))
        (touch entered)
        (describes pending "future" "no value yet")
        (describes busy "serializer" "(:WAIT)" ":WAITING")
        (describes (create bicycle :bell busy) ":BELL")
        (reply customer (create bicycle))
        (touch done)
        (describes pending "(:DRIVE DISTANCE)")))))

(test describe-shows-a-futures-error-and-where-it-happened
  (let ((future (hurry (ask (extend object () ((:burst) (error "Flat tyre."))) :burst))))
    (signals error (touch future))
    (describes future "Flat tyre." ":BURST")))

(test describe-takes-every-kind-of-actor-and-cycles
  (describes (make-sponsor) "sponsor")
  (describes (nth-value 1 (make-promise)) "customer")
  (describes (make-relay #'list "far away") "far away")
  (let ((actor (create bicycle)))
    (setf (ask actor :bell) (let ((ring (list actor))) (nconc ring ring)))
    (describes actor ":BELL")))

;;;; The tests' types of actor, and the main function of their other nodes.

(in-package #:act1-test.cluster)

(defactor closed-account object ((balance 0))
  ((:deposit _) :closed))

(defactor account object ((balance 0) (friend nil) (notes (make-hash-table) :copy t)
                          (secret 7 :private t))
  ((:deposit amount) (incf balance amount))
  ((:withdraw amount)
   (if (> amount balance) (complain (customer) "Too little.") (decf balance amount)))
  ((:note key value) (setf (gethash key notes) value))
  ((:noted key) (gethash key notes))
  ((:befriend other) (setf friend other) t)
  ((:pay amount) (decf balance amount) (ask friend :deposit amount))
  ((:forward amount) (tail-ask friend :deposit amount))
  ((:spoil amount) (incf balance amount) (setf (gethash :spoilt notes) t) (error "Spoilt."))
  ((:hoard what) (incf balance) (setf friend (if (integerp what) (make-string what :initial-element #\x) #'car)) t)
  ((:leak) (incf balance) #'car)
  ((:me) self)
  ((:name) (cluster-actor-name self))
  ((:set :friend other) (setf friend other))
  ((:call-back listener) (ask listener :call balance))
  ((:twice amount) (ask (cluster-actor (cluster-actor-name self)) :deposit amount) (tail-ask self :add amount))
  (:private (:add amount) (incf balance amount))
  ((:later amount) (tell-after 0 self :deposit amount) t)
  ((:close) (become (create closed-account :balance balance)) t))

(defactor ledger object ((entries '()))
  ((:append id &optional (seconds 0))
   (pause seconds)
   (length (push id entries)))
  ((:pass name id) (push (- id) entries) (ask (cluster-actor name) :append id))
  ((:pass-and-wait name id gate) (ask self :pass name id) (ask gate :call))
  ((:append-and-wait id gate) (push id entries) (ask gate :call) (length entries))
  ((:length) (length entries))
  ((:contents) (reverse entries)))

(defactor box object ((takers '()))
  ((:take) (setf takers (append takers (list (customer)))))
  ((:waiting) (length takers))
  ((:put item) (reply (pop takers) item) :given)
  ((:put-badly) (pop takers) (error "Dropped."))
  ((:soon value) (let ((customer (customer))) (spawn (pause 1/20) (reply customer value)))))

(defactor clock object ((starts 0) (stops 0) (ticks 0) (timer nil))
  ((:start) (incf starts) (setf timer (tell-after 1000 self :tick)))
  ((:stop) (incf stops))
  ((:tick) (incf ticks))
  ((:cancel) (ask timer :cancel)))

(defactor chain object ((count 0))
  ((:ask names) (incf count) (if names (ask (cluster-actor (first names)) :ask (rest names)) :end))
  ((:meet gate name) (ask gate :call) (ask (cluster-actor name) :ask '())))

(defactor dud object ()
  ((:start) (error "No start.")))

(defparameter *types* '(account ledger box clock chain dud))

(defun remove-fence ()
  "Lets every write of an actor's record succeed, to show that the fault test can fail."
  (let ((fence (fdefinition 'act1-cluster::%fence)))
    (setf (fdefinition 'act1-cluster::%fence)
          (lambda (key revision)
            (if (eql 0 (search "actor." key)) (subseq key 0 0) (funcall fence key revision))))))

(defun serve (name url timeout options)
  "Is a node, and prints the value of each form on its input."
  (start-node name :url url :timeout timeout :wait 60)
  (apply #'join-cluster :types *types* :wait 60 options)
  (loop for form = :ready then (read *standard-input* nil)
        while form
        do (let ((*print-pretty* nil))
             (format t "~s~%" (eval form))
             (finish-output))))

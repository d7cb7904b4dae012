;;;; Our ports of workloads from Savina (Imam and Sarkar, 2014), and Skynet. N-queens is in
;;;; queens.lisp.
;;;;
;;;; The programs in ../peers send the same messages among as many actors. Every actor here is a
;;;; serializer, and every message a TELL.

(in-package #:act1-bench)

(defun start (actor &rest acquaintances)
  (one-at-a-time (apply #'create actor acquaintances)))

(defactor collector object (done left (total 0))
  ((:add value)
   (incf total value)
   (when (zerop (decf left))
     (reply done total))))

(defmacro summing ((sum count) &body body)
  "Runs BODY with SUM bound to a collector, and waits for the total of COUNT :ADD messages."
  (let ((result (gensym)) (done (gensym)))
    `(multiple-value-bind (,result ,done) (make-promise)
       (let ((,sum (start collector :done ,done :left ,count)))
         ,@body
         (touch ,result)))))

(defmacro next-random (seed)
  `(setf ,seed (logand (+ (* (the (unsigned-byte 16) ,seed) 1309) 13849) 65535)))

(defmacro enqueue (item head tail)
  `(let ((cell (list ,item)))
     (if ,head (setf (cdr ,tail) cell) (setf ,head cell))
     (setf ,tail cell)))

;;; Ping-pong: SIZE round trips between two actors.

(defactor ponger object ()
  ((:ping from) (tell from :pong)))

(defactor pinger object (partner sum goal (pongs 0))
  ((:start) (tell partner :ping self))
  ((:pong) (if (= (incf pongs) goal)
               (tell sum :add pongs)
               (tell partner :ping self))))

(defworkload ping-pong (size)
  (summing (sum 1)
    (tell (start pinger :partner (start ponger) :sum sum :goal size) :start)))

;;; Ring: a token makes SIZE hops round 100 actors, and adds up their numbers.

(defactor link object (id next sum)
  ((:token left total) (if (zerop left)
                           (tell sum :add total)
                           (tell next :token (1- left) (+ total id)))))

(defworkload ring (size)
  (summing (sum 1)
    (let ((links (loop for id below 100 collect (start link :id id :sum sum))))
      (loop for (this next) on links
            do (setf (ask this :next) (or next (first links))))
      (tell (first links) :token size 0))))

;;; Counting: one actor sends SIZE messages to another.

(defactor counter object ((total 0))
  ((:increment) (incf total))
  ((:report sum) (tell sum :add total)))

(defactor incrementer object ()
  ((:start target times sum)
   (loop repeat times do (tell target :increment))
   (tell target :report sum)))

(defworkload counting (size)
  (summing (sum 1)
    (tell (start incrementer) :start (start counter) size sum)))

;;; Fork-join creation: SIZE actors, each made to handle one message.

(defactor one-shot object ()
  ((:work sum value) (tell sum :add value)))

(defworkload creation (size)
  (summing (sum size)
    (spawn (loop for value from 1 to size
                 do (tell (one-at-a-time one-shot) :work sum value)))))

;;; Fork-join throughput: SIZE messages to each of 60 actors, which take a sine for each.

(defactor grinder object (sum left (angle 37.2d0) (positive 0))
  ((:work)
   (let ((sine (sin (the double-float angle))))
     (declare (double-float sine))
     (when (> (* sine sine) 0d0)
       (incf positive)))
   (when (zerop (decf left))
     (tell sum :add positive))))

(defworkload throughput (size)
  (summing (sum 60)
    (let ((workers (loop repeat 60 collect (start grinder :sum sum :left size))))
      (spawn (loop repeat size
                   do (dolist (worker workers) (tell worker :work)))))))

;;; Chameneos: 100 creatures have SIZE meetings, in pairs, arranged by one mall.

(defactor mall object (left waiting)
  ((:meet who color)
   (cond ((zerop left) (tell who :fade))
         (waiting (decf left)
                  (tell (shiftf waiting nil) :partner who color))
         (t (setf waiting who)))))

(defactor chameneo object (place sum color (meetings 0))
  ((:start) (tell place :meet self color))
  ((:partner other its)
   (unless (= its color)
     (setf color (- 3 its color)))
   (tell other :change color)
   (incf meetings)
   (tell place :meet self color))
  ((:change new)
   (setf color new)
   (incf meetings)
   (tell place :meet self color))
  ((:fade) (tell sum :add meetings)))

(defworkload chameneos (size)
  (summing (sum 100)
    (let ((place (start mall :left size)))
      (dotimes (id 100)
        (tell (start chameneo :place place :sum sum :color (mod id 3)) :start)))))

;;; Big: each of 120 actors pings a random one of them SIZE times, awaiting each pong.

(defactor gossip object (peers sum seed goal (pongs 0))
  ((:start) (tell (svref peers (mod (next-random seed) 120)) :ping self))
  ((:ping from) (tell from :pong))
  ((:pong) (if (= (incf pongs) goal)
               (tell sum :add pongs)
               (tell (svref peers (mod (next-random seed) 120)) :ping self))))

(defworkload big (size)
  (summing (sum 120)
    (let ((peers (make-array 120)))
      (dotimes (id 120)
        (setf (svref peers id) (start gossip :peers peers :sum sum :seed id :goal size)))
      (loop for peer across peers do (tell peer :start)))))

;;; Banking: SIZE transfers among 1,000 accounts. An account takes no other order until its
;;; transfer is acknowledged. The result is the sum of the balances, weighted by account number.

(defactor account object (clerk (balance 0) waiting backlog backlog-end)
  ((:order transferp amount other)
   (cond (waiting (enqueue (list transferp amount other) backlog backlog-end))
         (transferp (setf waiting t)
                    (decf balance amount)
                    (tell other :order nil amount self))
         (t (incf balance amount)
            (tell other :done))))
  ((:done)
   (tell clerk :done)
   (setf waiting nil)
   (loop while (and backlog (not waiting))
         do (let ((order (pop backlog)))
              (ask self :order (first order) (second order) (third order)))))
  ((:weigh weight sum) (tell sum :add (* weight balance))))

(defactor teller object (sum left accounts)
  ((:start)
   (setf accounts (coerce (loop repeat 1000 collect (start account :clerk self)) 'vector))
   (loop with seed = 1
         repeat left
         do (let* ((from (mod (next-random seed) 800))
                   (to (+ from 1 (mod (next-random seed) (- 999 from)))))
              (tell (svref accounts from) :order t (mod (next-random seed) 1000)
                    (svref accounts to)))))
  ((:done) (when (zerop (decf left))
             (dotimes (id 1000)
               (tell (svref accounts id) :weigh id sum)))))

(defworkload banking (size)
  (summing (sum 1000)
    (tell (start teller :sum sum :left size) :start)))

;;; Philosophers: 20 of them eat SIZE meals each. One who is denied the forks asks again at once.

(defactor waiter object ((taken 0))
  ((:hungry who forks) (cond ((zerop (logand taken forks))
                              (setf taken (logior taken forks))
                              (tell who :eat))
                             (t (tell who :denied))))
  ((:done forks) (setf taken (logxor taken forks))))

(defactor philosopher object (table sum forks goal (meals 0))
  ((:denied) (tell table :hungry self forks))
  ((:eat)
   (tell table :done forks)
   (if (= (incf meals) goal)
       (tell sum :add meals)
       (tell table :hungry self forks))))

(defworkload philosophers (size)
  (summing (sum 20)
    (let ((table (start waiter)))
      (dotimes (id 20)
        (let ((forks (logior (ash 1 id) (ash 1 (mod (1+ id) 20)))))
          (tell table :hungry (start philosopher :table table :sum sum :forks forks :goal size)
                forks))))))

;;; Bounded buffer: 40 producers pass SIZE items each to 40 consumers, through room for 50. Making
;;; and using an item cost nothing here, so that messages are what is measured.

(defactor buffer object (sum left items items-end producers consumers (held 0) (total 0))
  ((:put item from)
   (cond (consumers (tell (pop consumers) :item item))
         (t (enqueue item items items-end)
            (incf held)))
   (if (> held 50) (push from producers) (tell from :produce)))
  ((:take used from)
   (incf total used)
   (when (and (plusp used) (zerop (decf left)))
     (tell sum :add total))
   (cond (items (tell from :item (pop items))
                (decf held)
                (when producers (tell (pop producers) :produce)))
         (t (push from consumers)))))

(defactor producer object (store item)
  ((:produce) (when (plusp (decf item)) (tell store :put item self))))

(defactor consumer object (store)
  ((:item item) (tell store :take item self)))

(defworkload bounded-buffer (size)
  (summing (sum 1)
    (let ((store (start buffer :sum sum :left (* 40 size))))
      (loop repeat 40
            do (tell store :put size (start producer :store store :item size))
               (tell store :take 0 (start consumer :store store))))))

;;; Skynet: a tree of actors with ten children each, whose SIZE leaves send their numbers up.

(defactor node object (parent (left 10) (total 0))
  ((:grow above first size)
   (if (= size 1)
       (tell above :add first)
       (let ((step (floor size 10)))
         (setf parent above)
         (dotimes (child 10)
           (tell (one-at-a-time node) :grow self (+ first (* child step)) step)))))
  ((:add value)
   (incf total value)
   (when (zerop (decf left))
     (tell parent :add total))))

(defworkload skynet (size)
  (summing (sum 1)
    (tell (one-at-a-time node) :grow sum 0 size)))

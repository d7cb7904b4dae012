;;;; Each workload's sizes and right answer, and the rows of the table.

(defpackage #:act1-bench.driver (:use #:cl))
(in-package #:act1-bench.driver)

(defun triangle (n)
  (/ (* n (1+ n)) 2))

(defun fibonacci (n)
  (loop for this = 0 then next and next = 1 then (+ this next) repeat n finally (return this)))

(defun weighted-balances (transfers)
  (let ((seed 1))
    (flet ((next-random (limit)
             (mod (setf seed (logand (+ (* seed 1309) 13849) 65535)) limit)))
      (loop repeat transfers
            sum (* (1+ (next-random (- 999 (next-random 800)))) (next-random 1000))))))

(defun ring-sum (hops)
  (multiple-value-bind (laps rest) (floor hops 100)
    (+ (* laps (triangle 99)) (triangle (1- rest)))))

(defun times (factor &optional (function #'identity))
  (lambda (size) (* factor (funcall function size))))

(defparameter *everyday*
  ;; name            full size  tiny size  the result           target  label
  `((:asks-4           1000000   1000  ,(times 20)              1    "4 futures ask one serializer")
    (:asks-50          1000000   1000  ,(times 20)              1    "50 futures ask one serializer")
    (:asks-1000        1000000   1000  ,(times 20)              1    "1,000 futures ask one serializer")
    (:handlers-ask     1000000   2000  identity                 1    "1,000 serializers ask a shared one")
    (:handlers-create   500000   2000  identity                 0.5  "1,000 serializers `create` from a shared one")
    (:requests          500000    500  ,(times 20)              1    "`(touch (request ...))` in a loop")
    (:parallel-or       100000    200  identity                 1    "`parallel-or` of two quick forms")
    (:race-list         100000    200  identity                 1    "`race-list` of two quick forms")
    (:sponsors          100000    200  ,(times 20)              0.7  "A sponsor for each job, joined")
    (:guardian-queue    300000    500  triangle                 0.7  "A queue on a guardian")
    (:list-tells       1000000    500  ,(times 55)              0.7  "Tells that carry lists")
    (:sleepers           10000     20  identity                 4    "10,000 futures that each sleep 0.1 s"))
  "The programs of act1/everyday.lisp that Erlang has too. A target bounds our time over its.")

(defparameter *allocations*
  ;; name     full size  tiny size
  '((structures 8000000 100) (strings 1500000 100) (bignums 2000 2) (tables 30000 10)
    (instances 200000 100) (printing 200000 100))
  "Its programs that only allocate. Each is three workloads: ONCE, IN-SERIES and IN-PARALLEL.")

(defun allocation-workload (name manner)
  (intern (format nil "~a-~a" name manner) '#:keyword))

(defparameter *workloads*
  ;; name            full size  tiny size  the result, from the size
  `((:ping-pong        1500000   2000  identity)
    (:ring             3000050   2050  ring-sum)
    (:counting         5000000   5000  identity)
    (:creation          400000   2000  triangle)
    (:throughput         40000     50  ,(times 60))
    (:chameneos         500000   1000  ,(times 2))
    (:big                 8000     20  ,(times 120))
    (:banking           300000   3000  weighted-balances)
    (:philosophers       20000     50  ,(times 20))
    (:bounded-buffer     15000     50  ,(times 40 #'triangle))
    (:queens                15      8  ,(lambda (size) (ecase size (8 92) (15 2279184))))
    (:skynet           1000000   1000  ,(lambda (size) (triangle (1- size))))
    (:fibonacci             30     15  fibonacci)
    (:in-series             35     15  ,(times 2 #'fibonacci))
    (:two-futures           35     15  ,(times 2 #'fibonacci))
    (:futures          2000000   2000  triangle)
    (:computations   100000000    100  ,(times 60 #'triangle))
    (:race-map         1000000   1000  ,(times 2 #'triangle))
    (:serial-map       1000000   1000  ,(times 2 #'triangle))
    (:call            50000000   1000  identity)
    (:generic-call     8000000   1000  identity)
    (:ask             50000000   1000  identity)
    (:ask-proxies     50000000   1000  identity)
    (:ask-serializer  20000000   1000  identity)
    (:make-instance     300000   1000  identity)
    (:create           5000000   1000  identity)
    (:serializers      2000000   1000  identity)
    ,@(loop for entry in *everyday* collect (subseq entry 0 4))
    ,@(loop for (name full tiny) in *allocations*
            append (loop for (manner factor) in '((once 1) (in-series 2) (in-parallel 2))
                         collect (list (allocation-workload name manner) full tiny (times factor))))
    (:start                 10      1  identity)
    (:start-and-load        10      1  identity)))

(defparameter *savina*
  '(:ping-pong :ring :counting :creation :throughput :chameneos :big :banking :philosophers
    :bounded-buffer :queens))

(defstruct (run (:type list) (:constructor run (system workload &key (divisor 1) workers)))
  "One process to measure: WORKLOAD on SYSTEM, at its size over DIVISOR. WORKERS is NIL for all."
  system workload divisor workers)

(defstruct (row (:constructor row (group label unit ours baselines target)))
  "One line of the table. OURS is a run, and BASELINES has a (name run) for each rival. TARGET,
such as (<= 1.5), bounds our figure over the least of theirs, or with no rival our figure itself."
  group label unit ours baselines target)

(defun beside-peers (workload peers target)
  (row workload (format nil "~@(~a~)" workload) :seconds (run :act1 workload)
       (loop for peer in peers
             collect (list (ecase peer (:erlang "Erlang") (:caf "CAF") (:lparallel "lparallel"))
                           (run peer workload)))
       target))

(defun beside-own (group label unit workload name baseline target)
  (row group label unit (run :act1 workload) `((,name ,(run :act1 baseline))) target))

(defun tenfold (label workload)
  (loop for (unit what) in '((:seconds "time") (:megabytes "peak memory"))
        collect (row :scaling (format nil "Ten times the ~a, ~a" label what) unit
                     (run :act1 workload) `(("a tenth" ,(run :act1 workload :divisor 10)))
                     '(<= 12))))

(defparameter *rows*
  `(,@(loop for workload in *savina*
            for limit = (getf '(:ping-pong 0.5 :ring 0.5 :counting 1 :creation 0.25) workload 1.5)
            collect (let ((row (beside-peers workload '(:erlang :caf) `(<= ,limit))))
                      (setf (row-group row) :savina
                            (row-label row) (format nil "Savina ~(~a~)" workload))
                      row))
    ,(beside-peers :skynet '(:erlang) '(<= 0.25))
    ,@(loop for (workload nil nil nil limit label) in *everyday*
            collect (row :everyday label :seconds (run :act1 workload)
                         `(("Erlang" ,(run :erlang workload))) `(<= ,limit)))
    ,@(loop for (name) in *allocations*
            for label = (format nil "~@(~a~), twice in series" name)
            for in-series = (run :act1 (allocation-workload name 'in-series))
            collect (row :allocation label :seconds in-series
                         `(("as two futures" ,(run :act1 (allocation-workload name 'in-parallel))))
                         '(>= 1.7))
            collect (row :allocation label :seconds in-series
                         `(("as two processes" ,(run :two-processes (allocation-workload name 'once))))
                         nil))
    ,(row :threads "60 futures that only compute, on two workers" :threads
          (run :act1 :computations :workers 2) '() '(<= 8))
    ,(beside-own :race-map "`race-map` over a million cheap elements" :seconds :race-map "`mapcar`"
                 :serial-map '(<= 3))
    ,(beside-peers :fibonacci '(:lparallel) '(<= 1))
    ,(beside-own :ask "`ask`" :nanoseconds :ask "function call" :call '(<= 1.5))
    ,(beside-own :ask "`ask`" :nanoseconds :ask "generic call" :generic-call '(<= 0.3))
    ,(beside-own :ask "`ask` through eight proxies" :nanoseconds :ask-proxies "direct" :ask
                 '(<= 1.3))
    ,(beside-own :ask "`ask` on a free serializer" :nanoseconds :ask-serializer "function call"
                 :call '(<= 3))
    ,(beside-own :create "`create`" :nanoseconds :create "`make-instance`" :make-instance '(<= 0.1))
    ,(row :memory "Allocated by an `ask`" :bytes (run :act1 :ask) '() '(<= 0))
    ,(row :memory "An actor with two acquaintances" :bytes (run :act1 :create) '() '(<= 112))
    ,(row :memory "The same in a serializer" :bytes (run :act1 :serializers) '() '(<= 256))
    ,(beside-own :parallel "Two computations in series" :seconds :in-series "as two futures"
                 :two-futures '(>= 1.7))
    ,(row :parallel "Queens on one worker" :seconds (run :act1 :queens :workers 1)
          `(("on two" ,(run :act1 :queens :workers 2))) '(>= 1.8))
    ,@(tenfold "actors (Skynet)" :skynet)
    ,@(tenfold "messages (counting)" :counting)
    ,@(tenfold "futures" :futures)
    ,(row :loading "Starting `ecl` and loading the module" :milliseconds (run :ecl :start-and-load)
          `(("bare `ecl`" ,(run :ecl :start))) '(<= 1.3))))

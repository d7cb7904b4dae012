;;;; Threads that allocate and intern at once, with the host tuned for that and without.
;;;;
;;;; Each test has a process of its own, in which a collection comes after every megabyte.

(in-package #:act1-test.core)

(defparameter *allocation-tools*
  '((defun together (function &optional (count 2))
      "The values of FUNCTION on 0, 1 and so on, in futures that all run at once."
      (let* ((arrivals (one-at-a-time (extend object ((count 0)) ((:add) (incf count)))))
             (gate (multiple-value-list (make-promise))))
        (mapcar #'touch
                (loop for index below count
                      collect (let ((index index))
                                (spawn (when (= count (ask arrivals :add))
                                         (reply (second gate) t))
                                       (touch (first gate))
                                       (funcall function index)))))))
    (defun call-collector (name type &rest arguments)
      (si:call-cfun (si:find-foreign-symbol name :default :pointer-void 0) type
                    (mapcar (constantly :object) arguments) arguments))
    (defun collections ()
      (call-collector "GC_get_gc_no" :unsigned-long))
    (defun sample (size tag)
      "One of several kinds of object, of about SIZE words, that EQUALP tells apart by TAG."
      (ecase (mod tag 5)
        (0 (make-array size :initial-element (list tag)))
        (1 (make-string (* 2 size) :initial-element (code-char (+ 256 (mod tag 1000)))))
        (2 (- (ash 1 (* 64 (1+ size))) tag))
        (3 (make-list (min size 100) :initial-element (list tag)))
        (4 (let ((table (make-hash-table :size (1+ size))))
             (setf (gethash size table) (list tag))
             table))))
    (defun churn (seed rounds)
      "Makes samples, and keeps each for a while. Returns how many changed while they were kept."
      (let ((sizes #(1 2 7 33 34 35 48 49 100 255 256 257 513 1024 4096 4097))
            (kept (make-array 97 :initial-element nil)))
        (loop for round below rounds
              for old = (aref kept (mod round 97))
              for size = (aref sizes (mod round 16))
              for tag = (+ round (* seed 1000000))
              count (and old (not (equalp (first old) (apply #'sample (rest old)))))
              do (setf (aref kept (mod round 97)) (list (sample size tag) size tag)))))))

(defun allocating-value (form &rest environment)
  "The value of FORM, which may use the tools above, in a process with these settings."
  (multiple-value-bind (output errors)
      (run-ecl `(,@*allocation-tools* (prin1 ,form))
               :environment (append environment '("ACT1_GC_MB=1" "ACT1_WORKERS=2")))
    (read-from-string output nil errors)))

(test objects-that-threads-make-stay-whole
  (dolist (setting '("ACT1_TUNING=1" "ACT1_TUNING=0" "ACT1_REDIRECT=0"))
    (is (equal '((0 0 0) t)
               (allocating-value '(let ((before (collections)))
                                   (list (together (lambda (seed) (churn seed 4000)) 3)
                                    (> (collections) (+ before 5))))
                                 setting)))))

(test the-tuning-can-be-turned-off
  ;; The collector's own kinds of block are numbered below 4.
  (let ((cons-is-ours '(let ((list (make-list 100000)))
                        (<= 4 (si:call-cfun
                               (si:find-foreign-symbol "GC_get_kind_and_size" :default :pointer-void 0)
                               :int '(:object :unsigned-long) (list list 0))))))
    (is (eq t (allocating-value cons-is-ours)))
    (is (null (allocating-value cons-is-ours "ACT1_TUNING=0")))
    (is (null (allocating-value cons-is-ours "ACT1_REDIRECT=0")))))

(test the-interval-shrinks-again-when-one-thread-is-left
  (is (eql (* 1024 1024)
           (allocating-value '(progn (together (lambda (seed) (churn seed 2000)))
                               (churn 0 2000)
                               (call-collector "GC_get_min_bytes_allocd" :unsigned-long))))))

(test lists-of-every-shape-survive-collections
  (is (equal '(t t t t t)
             (allocating-value
              '(flet ((boxes (count &optional tail)
                        (loop for n from (1- count) downto 0 do (push (vector n) tail))
                        tail)
                      (holds (list count)
                        (loop for n below count always (equalp (pop list) (vector n)))))
                (let* ((lengths '(1 2 31 32 33 64 65 4095 4096 4097 8192 8193 30000))
                       (proper (mapcar #'boxes lengths))
                       (dotted (loop for count in lengths collect (boxes count (vector :end))))
                       (ring (let ((list (boxes 5000))) (setf (cdr (last list)) list)))
                       (sparse (append (make-list 9000 :initial-element 1) (boxes 3)))
                       (nested nil))
                  (dotimes (depth 3000)
                    (setf nested (nconc (boxes 35) (list nested) (boxes 5))))
                  (churn 0 2000)
                  (ext:gc t)
                  (boxes 50000)
                  (list (every #'holds proper lengths)
                        (every (lambda (list count)
                                 (and (holds list count) (equalp #(:end) (cdr (last list)))))
                               dotted lengths)
                        (holds (nthcdr 5000 ring) 5000)
                        (holds (nthcdr 9000 sparse) 3)
                        (loop for list = nested then (nth 35 list)
                              while list
                              always (and (holds list 35) (holds (nthcdr 36 list) 5))))))))))

(test finalizers-and-weak-pointers-see-blocks-that-may-be-reused
  (is (equal '(:damaged 0 :cleared t)
             (allocating-value
              '(let* ((verdicts (make-array 4000 :initial-element nil))
                      (pointers
                        (together
                         (lambda (seed)
                           (loop for index from seed below 4000 by 2
                                 for holder = (vector index (make-array 100 :initial-element index))
                                 do (ext:set-finalizer
                                     holder
                                     (lambda (dead)
                                       (setf (aref verdicts (aref dead 0))
                                             (if (= 100 (count (aref dead 0) (aref dead 1))) :whole :damaged))))
                                    (dotimes (i 20) (make-array 100 :initial-element -1))
                                 collect (ext:make-weak-pointer (ash (1+ index) 4000)))))))
                (loop until (> (count-if #'identity verdicts) 3900) do (ext:gc t) (sleep 0.01))
                (list :damaged (count :damaged verdicts)
                      :cleared (< (count-if #'ext:weak-pointer-value (reduce #'append pointers)) 100)))))))

(test a-full-heap-is-signalled-and-can-be-emptied
  (is (equal '((:full :full :full) (0 0))
             (allocating-value
              '(progn
                (ext:set-limit 'ext:heap-size (* 60 1024 1024))
                (list (loop for make in (list (lambda () (make-list 1000))
                                              (lambda () (make-array 200))
                                              (lambda () (ash (1+ (random 9)) 100000)))
                            do (together (lambda (seed) (churn seed 1000)))
                            collect (let ((kept (make-array 100000 :initial-element nil)))
                                      (handler-case (map-into kept make)
                                        (ext:storage-exhausted () (fill kept nil) :full))))
                      (together (lambda (seed) (churn seed 1000)))))))))

(test interrupts-may-allocate-and-leave-in-the-middle-of-allocation
  (is (equal '(0 0)
             (allocating-value
              '(let* ((damaged 0)
                      (taken 0)
                      (is-done nil)
                      (is-inside nil)
                      (victim (mp:process-run-function
                               nil (lambda ()
                                     (loop until is-done
                                           do (catch :leave
                                                (setf is-inside t)
                                                (incf damaged (churn 0 300))
                                                (setf is-inside nil)))))))
                (loop until is-inside do (sleep 0.001)) ; ECL loses an interrupt of a thread that is starting
                (dotimes (sent 200)
                  (mp:interrupt-process victim (lambda ()
                                                 (sample 100 taken)
                                                 (when (and (zerop (mod (incf taken) 20)) (shiftf is-inside nil))
                                                   (throw :leave nil))))
                  (loop until (> taken sent) do (sample 100 sent) (sleep 0.0005)))
                (setf is-done t)
                (mp:process-join victim)
                (list damaged (churn 1 300)))))))

(test threads-agree-on-symbols-while-others-are-interned
  ;; The runs of look-ups are long enough to open the lock, which each new symbol closes again.
  (is (equal '(t t 0)
             (allocating-value
              '(let* ((package (make-package "FRESH" :use '("CL")))
                      (misses 0)
                      (lists (together
                              (lambda (seed)
                                (loop for index below 600
                                      collect (intern (format nil "S~d" index) package)
                                      do (dotimes (i (if (zerop (mod (+ index seed) 3)) 300 0))
                                           (unless (find-symbol "S0" package) (incf misses)))))
                              3)))
                (list (equal (first lists) (second lists)) (equal (first lists) (third lists)) misses))))))

(test intern-still-reports-what-it-found
  (let ((package (make-package (gensym) :use '(#:cl))))
    (is (equal '(nil :internal :inherited :external)
               (loop for (name home) in `(("NEW" ,package) ("NEW" ,package) ("NIL" ,package) ("CAR" #:cl))
                     collect (nth-value 1 (intern name home)))))
    (says "INTERN" (funcall (symbol-function 'intern) (eval 1) package))
    (delete-package package)))

(test instances-and-actors-are-still-not-functions
  (dolist (object (list (make-instance 'standard-object) (create point)))
    (signals error (funcall object 1))))

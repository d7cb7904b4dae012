;;;; Living with ECL: its stacks, its floating-point traps, its heap, and the system's threads.

(in-package #:act1-test.core)

;;; The monitor

(defun on-monitor-p ()
  (eq (mp:process-name mp:*current-process*) 'act1::monitor))

(test a-timers-relay-may-wait-and-keeps-the-order
  (with-gates (done)
    (let* ((journal (one-at-a-time journal))
           (relay (make-relay (lambda (selector arguments customer)
                                (declare (ignore arguments customer))
                                (touch (request journal :note (list selector (on-monitor-p))))
                                (when (eql selector 19)
                                  (open-gate done))))))
      (dotimes (index 20)
        (tell-after 0.001 relay index))
      (pass-gate done)
      (is (equal (loop for index below 20 collect (list index nil)) (ask journal :contents))))))

(define-condition located (error)
  ((gate :initarg :gate))
  (:report (lambda (condition stream)
             (touch (request 1 :+ 1))
             (open-gate (slot-value condition 'gate) (if (on-monitor-p) :monitor :elsewhere))
             (write-string "An error that the test expects." stream))))

(test a-timers-complaint-is-not-printed-by-the-monitor
  (with-gates (printed)
    (let ((failed (delay (error 'located :gate printed))))
      (ignore-errors (touch failed))
      (expect-complaints (1)
        (tell-after 0 failed :anything)
        (is (eq :elsewhere (pass-gate printed)))))))

(test finalizers-may-wait-when-the-monitor-collects
  ;; A thread that waits for a promise has the monitor prompt collections, and allocates nothing.
  (is (string= "NIL"
               (run-ecl '("(multiple-value-bind (where customer) (make-promise)
                             (let ((is-first t))
                               (mp:process-join
                                (mp:process-run-function
                                 nil (lambda ()
                                       (dotimes (i 100)
                                         (ext:set-finalizer
                                          (list i)
                                          (lambda (object)
                                            (when (shiftf is-first nil)
                                              (touch (request object :length))
                                              (reply customer (mp:process-name mp:*current-process*))))))))))
                             (princ (string= (touch where) 'monitor)))")))))

;;; Threads and memory that the system refuses

(defparameter *rationing*
  '("(defun set-thread-stacks (bytes)
       (let ((attributes (make-array 64 :element-type '(unsigned-byte 64))))
         (ask (foreign-actor nil \"pthread_attr_init\" :int '(:pointer)) :call attributes)
         (ask (foreign-actor nil \"pthread_attr_setstacksize\" :int '(:pointer :ulong)) :call attributes bytes)
         (ask (foreign-actor nil \"pthread_setattr_default_np\" :int '(:pointer)) :call attributes)))"
    "(defun refuse-threads () (set-thread-stacks (expt 2 60)))"
    "(defun allow-threads () (set-thread-stacks (expt 2 23)))")
  "Forms by which a child has the system refuse it threads, by asking for impossible stacks.")

(test a-refused-thread-is-asked-for-again
  ;; The pool starves for want of threads, and when they can be had again, it grows.
  (is (string= "40"
               (run-ecl `(,@*rationing*
                          "(touch (request 1 :+ 1))" ; starts the first worker
                          "(defvar *gate* (multiple-value-list (make-promise)))"
                          "(defvar *starved* nil)"
                          "(refuse-threads)"
                          "(dotimes (i 20)
                             (spawn (handler-case (touch (first *gate*)) (limit-exceeded () (setf *starved* t)))))"
                          "(loop until *starved* do (sleep 0.01))"
                          "(allow-threads)"
                          "(let ((sleepers (loop repeat 40 collect (spawn (pause 1000)))))
                             (loop until (<= 40 (getf (statistics) :parked)) do (sleep 0.01))
                             (princ (length sleepers)))")))))

(test a-pool-full-of-blocked-threads-is-an-error-and-not-a-hang
  (is (search "waiting or blocked"
              (run-ecl `(,@*rationing*
                         "(touch (request 1 :+ 1))"
                         "(refuse-threads)"
                         "(handler-case (mapc #'touch (loop repeat 20 collect (spawn (sleep 1000))))
                            (limit-exceeded (condition) (princ condition)))"
                         "(allow-threads)")))))

(test a-full-heap-does-not-end-the-process-through-the-monitor
  (is (search "(2 2 2 2 2 2)"
              (run-ecl '("(ext:set-limit 'ext:heap-size (* 96 1024 1024))"
                         "(defvar *go* (multiple-value-list (make-promise)))"
                         "(defvar *hoard* (make-array 100000 :fill-pointer 0))"
                         "(defvar *replies* (loop repeat 6 collect (delay (touch (first *go*)) 2)))"
                         "(handler-case (loop (vector-push (make-array 8000) *hoard*))
                            (ext:storage-exhausted ()))"
                         "(dolist (reply *replies*) (when-ready reply #'list))"
                         "(loop until (= 6 (getf (statistics) :parked)) do (sleep 0.001))"
                         "(fill *hoard* nil)"
                         "(reply (second *go*) t)"
                         "(prin1 (mapcar #'touch *replies*))")))))

(test quitting-as-spares-retire-keeps-the-status
  (dolist (quit '("(ext:quit 7)" "(funcall *compiled-quit* 7)"))
    (multiple-value-bind (output errors status)
        (run-ecl `("(defvar *compiled-quit* #'ext:quit)" ; ECL's own C function, as compiled code calls
                   "(multiple-value-bind (gate opener) (make-promise)
                      (let ((waiters (loop repeat 200 collect (spawn (touch gate)))))
                        (loop until (= 200 (getf (statistics) :parked)) do (sleep 0.001))
                        (reply opener t)
                        (mapc #'touch waiters)))"
                   "(loop with all = (getf (statistics) :threads) while (= all (getf (statistics) :threads)))"
                   ,quit))
      (is (equal '("" "" 7) (list output errors status))))))

;;; Stacks

(test a-send-in-a-compiled-cleanup-does-not-lose-the-exit
  ;; At some depth the send makes ECL's stack of exits grow, and so move. Each depth has a new thread.
  (write-file "cleanup.lisp"
              "(defun innermost (send)
                 (catch 'out (unwind-protect (throw 'out :thrown) (funcall send))))
               (defun nest (n send)
                 (if (zerop n) (innermost send) (catch n (nest (1- n) send))))")
  (is (string= "(:THROWN)"
               (run-ecl '("(load (compile-file \"cleanup.lisp\" :verbose nil :print nil))"
                          "(defun sends ()
                             (list (lambda () (ask 1 :+ 1))
                                   (lambda () (catch 'inner (ask 1 :+ 1) (throw 'inner nil)))
                                   (lambda () (touch (delay (ask (one-at-a-time 1) :+ 1))))))"
                          "(prin1 (remove-duplicates
                                   (loop for depth in '(100 1800 1850 1900)
                                         append (loop for send in (sends)
                                                      collect (mp:process-join
                                                               (mp:process-run-function
                                                                nil #'nest depth send))))))")))))

(defun depths (ulimit &rest forms)
  "How deep sends go in the main thread and in a worker, where plain recursion must overflow cleanly
too, and twice over."
  (read-from-string
   (run-command
    (list* "sh" "-c" (format nil "ulimit -Ss ~a && exec \"$@\"" ulimit) "sh"
           (ecl-command `(,@forms
                          "(defvar *depth*)"
                          "(defun down () (1+ (down)))"
                          "(defactor pit object () ((:down) (incf *depth*) (1+ (ask self :down))))"
                          "(defun depth ()
                             (dotimes (i 2) (handler-case (down) (ext:stack-overflow ())))
                             (let ((*depth* 0))
                               (handler-case (ask pit :down) (limit-exceeded () *depth*))))"
                          "(prin1 (list (depth) (touch (request #'depth :call))))"))))))

(test the-stack-limit-is-the-true-one
  ;; A depth varies a little with the size of the environment, and ECL 26 raises the limit a little
  ;; at each overflow.
  (let ((usual (mapcar (lambda (depth) (* 0.95 depth)) (depths 8192))))
    (is (every #'>= (depths "$(ulimit -Hs)") usual))
    (is (every #'> (depths 8192 "(ext:set-limit 'ext:c-stack (* 32 1024 1024))")
               (mapcar (lambda (depth) (* 3 depth)) usual)))
    ;; A worker that is older than the new limit keeps its stack, and knows it.
    (is (every #'>= (depths 8192 "(touch (request 1 :+ 1))" "(ext:set-limit 'ext:c-stack (* 32 1024 1024))")
               usual))))

;;; Floating-point traps

(defvar *huge* 1d300)

(defun overflow-traps-p ()
  (handler-case (zerop (* *huge* *huge*))
    (floating-point-overflow () t)))

(defmacro without-traps (&body body)
  `(let ((traps (ext:trap-fpe 'last nil)))
     (ext:trap-fpe t nil)
     (unwind-protect (progn ,@body)
       (ext:trap-fpe traps t))))

(defun traps-of-each-kind-of-work ()
  (with-gates (called)
    (when-ready 1 (lambda (&rest arguments)
                    (declare (ignore arguments))
                    (open-gate called (overflow-traps-p))))
    (list (touch (request (one-at-a-time #'funcall) :call #'overflow-traps-p))
          (touch (request #'overflow-traps-p :call))
          (touch (spawn (overflow-traps-p)))
          (touch (delay (overflow-traps-p)))
          (pass-gate called))))

(test work-has-the-traps-of-whoever-started-it
  (shutdown)
  (is (notany #'identity (without-traps (traps-of-each-kind-of-work))))
  (is (every #'identity (traps-of-each-kind-of-work)))
  (let ((future (delay (overflow-traps-p))))
    (is (equal '(t nil) (without-traps (list (touch future) (overflow-traps-p)))))))

(test work-that-changes-its-traps-changes-nobody-elses
  (let ((lock (one-at-a-time #'funcall)))
    (flet ((mask () (ext:trap-fpe t nil)))
      (tell lock :call #'mask)
      (is-true (touch (request lock :call #'overflow-traps-p)))
      (touch (delay (mask)))
      (is-true (overflow-traps-p)))))

;;; Redefinition

(defun define-tally (extra)
  (eval `(defactor tally object ((total 0) ,@(loop for index below extra
                                                   collect `(,(intern (format nil "X~d" index)) ,index)))
           ((:count-until started stop)
            (let ((mine 0))
              (open-gate started)
              (loop until (car stop) do (incf total) (incf mine))
              (- mine total))))))

(test redefinition-loses-no-write-of-a-running-handler
  (define-tally 0)
  (with-gates (started)
    (let* ((tally (one-at-a-time (find-actor 'tally)))
           (stop (list nil))
           (lost (request tally :count-until started stop)))
      (pass-gate started)
      (loop for extra from 1 to 150
            do (define-tally extra)
               (ecase (mod extra 6)
                 (0 (ask tally :equal 1))
                 (1 (are-you tally (find-actor 'tally)))
                 (2 (are-you point tally))
                 (3 (is (= (1- extra) (getf (acquaintances tally)
                                            (intern (format nil "X~d" (1- extra)) :keyword)))))
                 (4 (handlesp tally :total 0))
                 (5 (handlers tally))))
      (setf (car stop) t)
      (is (zerop (touch lost)))
      (is (= 149 (ask tally :x149))))))

;;;; The state of a device, the one way to change it, and waiting for it to change.
;;;;
;;;; Users hold a relay, whose data is the structure here. The loop reaches the structure, and that
;;;; refers to the relay only while it has something to deliver or answer. So the collector can tell
;;;; when a device has been dropped.

(in-package #:act1-io)

(compile-without-checks)

(defconstant +line-limit+ (* 1024 1024)
  "The usual limit on the octets of a line.")

(act1-host:define-record device (kind label &optional (line-limit +line-limit+) patience)
  kind                    ; :CONNECTION, :LISTENER, :PROCESS or :STANDARD
  label line-limit
  (lock (make-lock))      ; guards all that follows
  (chores '())            ; see LATER
  (owner nil)             ; a sponsor
  (disown nil)            ; cancels the watch on that sponsor, while there is one
  (shut nil)
  (failure nil)           ; the first condition that spoilt either direction
  (goals '())             ; a list of (goal waiter...); see OUTCOME
  (others '())            ; ports that listen, or are still connecting
  (child nil)
  ;; Input
  (source nil)            ; a port. For a socket it is the sink too
  (input (%make-buffer))
  (end nil)               ; once no more will come: T, or the condition that reads are to signal
  (readers '()) (last-reader nil)
  (delivery nil)
  ;; Output
  (sink nil)
  (output (%make-buffer))
  (ending nil)            ; no more is taken, and the sink closes when the buffer is empty
  (loss nil)              ; the condition that writes are to signal
  (batch nil)             ; the last that it was part of
  (corked nil)            ; the buffer waits for the rest of a :LINE, more :ANSWERS, or its :BATCH
  (uncorking nil)         ; a ticker will end that wait
  (paused 0)              ; threads that wait for the output to move
  patience                ; how many milliseconds they may wait in vain, or NIL
  (last-patience nil)     ; likewise for the output of a closed device; see OUTPUT-PATIENCE
  (timing nil)            ; a ticker is counting
  (moved-at 0) (unacknowledged 0))

(defmethod print-object ((device device) stream)
  (format stream "~a~:[~;, closed~]" (device-label device) (device-shut device)))

(act1-host:define-record waiter (relay customer asked &optional unit sponsor)
  relay     ; which is not to be dropped meanwhile
  customer  ; or NIL
  asked     ; a thread waits, and the customer is that of a promise of its own
  ;; The rest is for a reader.
  unit sponsor
  (gone nil)
  (seen nil)) ; how many octets there were when its thread last found too few

(act1-host:define-record batch () ; see batch.lisp
  (size 0)
  (devices '())
  (chores '())  ; what their input has led to: newest first, until it is taken
  (open nil))   ; its handlers are being started, and its devices keep their output back

(declaim (ftype (function (device) t) advance)
         (ftype (function (device keyword) t) outcome)
         (ftype (function (waiter t) t) answer)
         (ftype (function (device keyword waiter) t) enlist)
         (ftype (function (device) t) serve-goals)
         (ftype (function (device t keyword) *) await)
         (ftype (function (device t keyword t) t) answer-when)
         (ftype (function (condition) nil) give-up)
         (ftype (function (device waiter t) t) answer-later)
         (ftype (function (t) fixnum) buffered)
         (ftype (function (list) t) do-chores)
         (ftype (function (t) t) living-sponsor))

(defmacro chores-of-changing ((device) &body body)
  "The part of CHANGING that holds the lock. Interrupts must have been put off. Returns the chores, for
the caller to do."
  (let ((chores (gensym "CHORES")))
    `(let ((,chores '()))
       (%lock (device-lock ,device))
       (unwind-protect (progn ,@body
                              (advance ,device)
                              (setf ,chores (device-chores ,device)
                                    (device-chores ,device) '()))
         (%unlock (device-lock ,device)))
       ,chores)))

(defmacro changing ((device) &body body)
  "Runs BODY under the lock of DEVICE, a variable, and then does all that its changes allow. As for
any lock, BODY must not send, wait or signal. Returns its first value."
  (let ((value (gensym "VALUE")) (chores (gensym "CHORES")))
    `(let ((,value nil))
       (uninterrupted
         (let ((,chores (chores-of-changing (,device) (setf ,value (progn ,@body)))))
           (when ,chores
             (do-chores ,chores))))
       ,value)))

(defmacro later ((device) &body body)
  "Inside CHANGING: has BODY run as soon as the lock is free. It must not wait. ECL allocates a
cell for each variable that BODY uses wherever that is bound, so busy functions leave this to others."
  `(push (lambda () ,@body) (device-chores ,device)))

(defun buffered (buffer)
  "%SIZE, for code outside this module's own files."
  (%size buffer))

(defun do-chores (chores)
  (dolist (chore (nreverse chores))
    (funcall (the function chore))))

(defun living-sponsor (sponsor)
  (loop while (stifledp sponsor) do (setf sponsor (sponsor-parent sponsor)))
  sponsor)

(defun answer (waiter outcome)
  "OUTCOME is a list of values or a condition. A thread gets either as a value, so that an error is no
complaint if the thread has just left."
  (let ((customer (waiter-customer waiter)))
    (cond ((null customer))
          ((waiter-asked waiter) (reply customer outcome))
          ((listp outcome) (apply #'reply customer outcome))
          (t (complain customer outcome)))))

(defun answer-later (device waiter outcome)
  (later (device) (answer waiter outcome)))

(defun give-up (condition)
  (safe-point) ; if the device was closed by a stifle that also covers this work, it just stops
  (error condition))

;;; Goals

(defun enlist (device goal waiter)
  (let ((entry (assoc goal (device-goals device))))
    (if entry
        (push waiter (rest entry))
        (push (list goal waiter) (device-goals device)))))

(defun serve-goals (device)
  (dolist (entry (device-goals device))
    (let ((outcome (if (rest entry) (outcome device (first entry)) t))
          (waiters (rest entry)))
      (when outcome
        (setf (device-goals device) (remove entry (device-goals device)))
        (later (device)
          (dolist (waiter (reverse waiters))
            (answer waiter (if (eq outcome :itself) (list (waiter-relay waiter)) outcome))))))))

(defun await (device relay goal)
  "Parks until GOAL has an outcome, and returns its values or signals its condition."
  (let ((outcome (changing (device) (outcome device goal))))
    (unless outcome
      (ensure-loop)
      (multiple-value-bind (future customer) (make-promise)
        (let ((waiter (make-waiter relay customer t))
              (weight (if (member goal '(:room :flushed :closed)) 1 0))
              (enlisted nil))
          (unwind-protect
               (progn (changing (device)
                        (enlist device goal waiter)
                        (incf (device-paused device) weight)
                        (setf enlisted t))
                      (setf outcome (touch future)))
            (when (and enlisted
                       (changing (device)
                         (decf (device-paused device) weight)
                         (let ((entry (assoc goal (device-goals device))))
                           (and (member waiter (rest entry))
                                (progn (setf (rest entry) (delete waiter (rest entry))) t)))))
              (reply customer nil))))))
    (cond ((eq outcome :itself) relay)
          ((listp outcome) (values-list outcome))
          (t (give-up outcome)))))

(defun answer-when (device relay goal customer)
  "Gives CUSTOMER, if there is one, the outcome of GOAL. Only an asker's thread waits for it."
  (cond ((null customer))
        ((askingp customer) (multiple-value-call #'reply customer (await device relay goal)))
        (t (let ((waiter (make-waiter relay customer nil)))
             (changing (device) (enlist device goal waiter))))))

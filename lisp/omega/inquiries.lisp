;;;; Inquiries. An inquiry explores one network for one request, and remembers its verdicts. To show
;;;; that Tom is a cat, it supposes a Tom who is not, and finds that there can be none.
;;;;
;;;; An inquiry belongs to one thread. It shares out work by giving copies of itself to futures.

(in-package #:act1-omega)

(declaim (ftype (function (function) *) call-sponsored)
         (ftype (function (t t &optional list) list) solve)
         (ftype (function (t t) list) full-grounds first-solution))

(defconstant +share+ 16
  "A list of work is halved until its pieces are this short. Fewer would not pay for a future.")

(defun call-sponsored (function)
  "Calls FUNCTION under a new sponsor, so that however it is left, none of its futures runs on."
  (let ((sponsor (make-sponsor)))
    (unwind-protect (with-sponsor (sponsor) (funcall function))
      (stifle sponsor))))

(defun full-grounds (root verdicts)
  "The grounds against ROOT, with each impossible value replaced by the statements that make it so."
  (loop with seen = nil
        with grounds = (lookup verdicts root)
        with keys = (remove-if #'actorp grounds)
        while grounds
        for ground = (pop grounds)
        when (and (actorp ground) (not (lookup seen ground)))
          do (setf seen (put seen ground t)
                   grounds (append (lookup verdicts ground) grounds))
        finally (return (append keys (remove-if-not (lambda (ground) (are-you ground statement))
                                                    (table-keys seen))))))

(defactor inquiry object
    (network
     (verdicts nil)    ; a table by supposition
     (findings '())    ; the verdicts on which its answers rest
     (helpers '()))    ; the copies that have worked for it

  ((:copy) (create self :findings '() :helpers '()))

  ;; Joins the lists that FUNCTION returns, given an inquiry and each of ITEMS.
  ((:explore items function)
   (if (nthcdr +share+ items)
       (let* ((later (nthcdr (floor (length items) 2) items))
              (helper (first (push (ask self :copy) helpers)))
              (future (hurry (ask helper :explore later function))))
         (append (ask self :explore (ldiff items later) function) (touch future)))
       (loop for item in items append (funcall function self item))))

  ;; The verdict on SUPPOSITION, if the values that the verdicts FOUND do not refute are possible.
  ((:examine supposition found)
   (destructuring-bind (basis . denied) (ask supposition :parts)
     (let* ((known (and denied (lookup found (make-supposition basis '()))))
            (start (if (actorp known) (create (ask known :certain)) (ask self :start supposition))))
       (ask start :suppose basis 1 (ask basis :key))
       (ask start :suppose anything 1)
       (dolist (description denied)
         (ask start :suppose description -1 (ask description :key)))
       (ask start :settle found t))))

  ((:start _) (create world :network network))

  ;; The verdict on ROOT. Its values are examined a wave at a time, then their values, and so on. One
  ;; that proves impossible sends those that trusted it back into the next wave. There are only so many
  ;; suppositions, and each is refuted at most once, so this ends.
  ((:imagine root)
   (let ((found verdicts) (trusting nil) (worlds '()))
     (labels ((is-refuted (supposition) (consp (lookup found supposition)))
              (trust (supposition value)
                (setf trusting (put trusting value (cons supposition (lookup trusting value))))
                (cond ((is-refuted value) (list supposition))
                      ((not (lookup found value)) (list value))))
              (sequel (supposition)
                (if (is-refuted supposition)
                    (lookup trusting supposition)
                    (loop for (value) in (ask (first (push (lookup found supposition) worlds)) :checked)
                          unless (ask value :is-known) append (trust supposition value)))))
       (loop with wave = (and (not (lookup found root)) (list root))
             while (and wave (not (is-refuted root)))
             do (loop for supposition in wave
                      for verdict in (ask self :explore wave
                                          (lambda (helper supposition)
                                            (list (ask helper :examine supposition found))))
                      do (setf found (put found supposition verdict)))
                (setf wave (loop for supposition in wave append (sequel supposition))
                      wave (remove-if #'is-refuted (table-keys (set-of wave)))))
       ;; A refuted root ends the waves early, and then the worlds may rest on misplaced trust.
       (if (is-refuted root)
           (setf verdicts (put verdicts root (first (push (full-grounds root found) findings))))
           (setf verdicts found
                 findings (append worlds findings)))
       (lookup verdicts root))))

  ;; A world for SUPPOSITION, which is an empty one if there can be none.
  ((:world supposition)
   (let ((verdict (ask self :imagine supposition)))
     (if (listp verdict) world verdict)))

  ;; The grounds on which nothing can fit DESCRIPTION and none of DENIED, or NIL if something can.
  ((:refutation description &rest denied)
   (let ((verdict (ask self :imagine (make-supposition description denied))))
     (and (listp verdict) verdict)))

  ((:entails subject predicate)
   (or (ask self :refutation subject) (ask self :refutation subject predicate)))

  ;; All that its verdicts depend on. While none of that changes in the network, they stand.
  ((:consulted)
   (append (loop for verdict in findings
                 append (if (listp verdict)
                            (remove-if-not #'actorp verdict)
                            (ask verdict :new-headings)))
           (gather helpers :consulted)))

  ((:knows statement) (ask network :get statement :standing))
  ((:members description) (ask network :get description :members))
  ((:heirs triggers) (ask network :in-order (ask network :heirs triggers)))
  ((:individuals description bindings)
   (ask network :in-order
        (table-keys (set-of (mapcan #'table-keys (ask description :candidates self bindings)))))))

(defun solve (statement inquiry &optional (starts '(())))
  "A (bindings . grounds) for each way that STATEMENT follows, and that extends one of STARTS."
  (let* ((occurrences (ask statement :variables))
         (variables (remove-duplicates occurrences :from-end t))
         (*loose-variables* (remove-if (lambda (variable) (> (count variable occurrences) 1))
                                       variables))
         (seen (make-hash-table :test 'equal :size 16)))
    (flet ((guess (inquiry start) (ask statement :guess inquiry start)))
      (ask inquiry :explore
           (loop for guess in (if variables (ask inquiry :explore starts #'guess) starts)
                 for bindings = (loop for variable in variables collect (assoc variable guess))
                 unless (shiftf (gethash (bindings-key bindings) seen) t) collect bindings)
           (lambda (inquiry bindings)
             (let ((grounds (ask (instantiate statement bindings) :proof inquiry)))
               (and grounds (list (cons bindings grounds)))))))))

(defun first-solution (statement inquiry)
  "The first that SOLVE would give, or NIL. It tries twice as many subjects each time."
  (loop with starts = (if (ask statement :variables) (ask statement :starts inquiry) '(()))
        for count = 1 then (* 2 count)
        while starts
          thereis (first (solve statement inquiry
                                (loop repeat count while starts collect (pop starts))))))

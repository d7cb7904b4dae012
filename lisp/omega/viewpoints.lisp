;;;; Viewpoints, and the functions that users call.
;;;;
;;;; A viewpoint is a plain actor, so a request takes its network without waiting for anybody. Those
;;;; who change it take turns at a serializer.
;;;;
;;;; What is stored must open in every later release, so it is only the parent and the assumptions as
;;;; they were written. Two rules of doc/records.md arrange that: a future is stored as its value, and
;;;; the place past a vector's fill pointer is not stored at all.

(in-package #:act1-omega)

(declaim (ftype (function (t t) t) verdict-on)
         (ftype (function (t) t) parse-assumption parse-request check-viewpoint
                assume retract holds answers why)
         (ftype (function (&optional t) t) make-viewpoint assumptions)
         (ftype (function (t function) *) call-with-viewpoint)
         (ftype (function () t) current-viewpoint))

(defun parse-assumption (form)
  (let ((statement (parse form)))
    (dolist (variable (ask statement :variables))
      (malformed variable "is a variable, which an assumption may have only if it is an axiom."))
    (ask statement :connections)
    statement))

(defun parse-request (form)
  (let ((statement (parse form)))
    (check-bound (ask statement :variables) statement)
    statement))

(defun verdict-on (statement inquiry)
  (let ((opposite (and (not (ask statement :variables)) (ask statement :opposite 'not))))
    (or (parallel-or (and (first-solution statement (ask inquiry :copy)) :yes)
                     (and opposite (first-solution opposite (ask inquiry :copy)) :no))
        :unknown)))

(defactor viewpoint object
    ((parent nil)
     (written '() :private t)   ; its own assumptions, or a future for them
     (cache nil :private t)     ; a vector that hides the network
     (turns (one-at-a-time (list :turns)) :private t :copy t))

  ((:assume form)
   (let ((statement (parse-assumption form)))
     (ask self :change (lambda (network) (ask network :with statement)))))

  ((:retract form)
   (let ((statement (parse-assumption form)))
     (call-with-behavior
      turns
      (lambda (turn)
        (declare (ignore turn))
        (handler-case (ask self :change (lambda (network) (ask network :without statement)))
          ;; The parent has come to contradict this viewpoint, which so has no network.
          (contradiction ()
            (let* ((old (touch written))
                   (new (remove (ask statement :key) old
                                :test #'equal :key (lambda (form) (ask (parse form) :key)))))
              (uninterrupted (setf cache nil written (publishable new)))
              (/= (length new) (length old)))))))))

  ((:holds form) (ask self :request form #'verdict-on))

  ((:answers form) (copy-tree (mapcar #'first (ask self :request form #'solve))))

  ((:why form)
   (ask self :request form
        (lambda (statement inquiry)
          (let ((solution (first-solution statement inquiry)))
            (values (ask (ask inquiry :network) :explain (rest solution)) (and solution t))))))

  ((:assumptions) (copy-tree (touch written)))

  ((:print stream) (print-unreadable-object (self stream :identity t) (princ "viewpoint" stream)))

  ((:request form function)
   (let ((statement (parse-request form))
         (network (ask self :network)))
     (call-sponsored (lambda () (funcall function statement (create inquiry :network network))))))

  ((:basis) (if parent (ask parent :network) network))

  ((:cached basis)
   (let* ((vector cache)
          (network (and vector (aref vector 0))))
     (and network (eq (ask network :basis) basis) network)))

  ((:network) (or (ask self :cached (ask self :basis))
                  (nth-value 1 (ask self :change #'identity))))

  ;; Replaces the network by what FUNCTION makes of it. Returns whether that differs, and the network.
  ;; If the parent has changed, or this has just been loaded, the assumptions are first made again.
  ((:change function)
   (flet ((publish (network)
            (let ((vector (make-array 1 :fill-pointer 0 :initial-element network))
                  (forms (with-sponsor (nil) (delay (forms-of (ask network :assumptions))))))
              (uninterrupted (setf written (publishable forms) cache (publishable vector)))
              network))
          (rebuild (basis)
            (reduce (lambda (network form) (ask network :with (parse form))) (touch written)
                    :initial-value (create basis :basis basis :own nil))))
     (call-with-behavior
      turns
      (lambda (turn)
        (declare (ignore turn))
        (let* ((basis (ask self :basis))
               (old (or (ask self :cached basis)
                        (publish (call-sponsored (lambda () (rebuild basis))))))
               (new (call-sponsored (lambda () (funcall function old)))))
          (if (eq new old)
              (values nil old)
              (values t (publish new)))))))))

(defvar *viewpoint* (create viewpoint))

(defun check-viewpoint (object)
  (let ((object (touch object)))
    (if (are-you object viewpoint) object (wrong-type object 'actor "a viewpoint"))))

(defun current-viewpoint ()
  "The viewpoint of the innermost WITH-VIEWPOINT, or else the default one."
  *viewpoint*)

(defun make-viewpoint (&optional (parent *viewpoint*))
  "A new viewpoint, whose assumptions add to whatever PARENT's are at the time of each request. PARENT
is by default the current viewpoint, and NIL gives one that stands alone."
  (create viewpoint :parent (and parent (check-viewpoint parent))))

(defun call-with-viewpoint (viewpoint function)
  (let ((*viewpoint* (check-viewpoint viewpoint)))
    (funcall function)))

(defmacro with-viewpoint ((viewpoint) &body body)
  "Runs BODY, and the futures that it makes, with VIEWPOINT as the current one."
  `(call-with-viewpoint ,viewpoint (lambda () ,@body)))

(defun assume (statement)
  "Adds STATEMENT to the current viewpoint. Returns false if it was assumed there already. Signals
CONTRADICTION, and changes nothing, if it cannot be true together with the other assumptions."
  (values (ask *viewpoint* :assume statement)))

(defun retract (statement)
  "Takes STATEMENT, and what followed from it alone, out of the current viewpoint. Returns false if it
was not one of that viewpoint's own assumptions."
  (values (ask *viewpoint* :retract statement)))

(defun holds (statement)
  ":YES if STATEMENT follows in the current viewpoint, :NO if its NOT does, and otherwise :UNKNOWN. One
with variables is :YES if it has an answer, and otherwise :UNKNOWN."
  (ask *viewpoint* :holds statement))

(defun answers (statement)
  "A list with an association list, from variables to descriptions, for each way that STATEMENT holds."
  (ask *viewpoint* :answers statement))

(defun why (statement)
  "The assumptions from which one proof of STATEMENT follows, oldest first, and whether there is one."
  (ask *viewpoint* :why statement))

(defun assumptions (&optional (viewpoint *viewpoint*))
  "A list of VIEWPOINT's own assumptions, oldest first. Its parent's are not among them."
  (ask (check-viewpoint viewpoint) :assumptions))

(act1-host:guard-macros '#:act1-omega)

;;;; OMEGA: knowledge as a network of descriptions, after section 6 of Byrd, Smith and de Jong's
;;;; "An Actor-Based Programming System". The files are meant to be read in this order:
;;;;
;;;;   tables        sets and maps that are never changed
;;;;   descriptions  a script for each kind of description
;;;;   statements    a script for each kind of statement
;;;;   syntax        from lists to those actors
;;;;   worlds        whether one thing can fit a description, case by case
;;;;   inquiries     following a request through the network, in parallel
;;;;   reviews       what a change means for one individual
;;;;   networks      assuming and retracting
;;;;   viewpoints    what users call
;;;;   pictures      drawing a viewpoint

(defpackage #:act1-omega
  (:use #:cl #:act1)
  (:import-from #:act1-support #:publishable #:uninterrupted)
  (:import-from #:act1-support.core #:wrong-type)
  (:export #:assume #:retract #:holds #:answers #:why #:assumptions
           #:make-viewpoint #:with-viewpoint #:current-viewpoint #:draw-viewpoint
           #:contradiction #:contradiction-reasons
           #:malformed-statement #:malformed-statement-part)
  (:documentation "OMEGA: a network of descriptions, which answers what follows from assumptions."))

(in-package #:act1-omega)

(declaim (ftype (function (t string) nil) malformed)
         (ftype (function (t list) nil) contradict))

(define-condition contradiction (actor-error)
  ((reasons :initarg :reasons :initform '() :reader contradiction-reasons))
  (:documentation "Some statements cannot all be true. CONTRADICTION-REASONS lists them."))

(define-condition malformed-statement (actor-error)
  ((part :initarg :part :initform nil :reader malformed-statement-part))
  (:documentation "A statement cannot be used. MALFORMED-STATEMENT-PART is the part at fault."))

(setf (documentation 'contradiction-reasons 'function)
      "The assumptions that clash, with the new one last."
      (documentation 'malformed-statement-part 'function) "The part of the statement that is at fault.")

(define-condition oversized-statement (malformed-statement limit-exceeded) ())

(defun malformed (part fault)
  "FAULT is the rest of a sentence that begins with PART. It is a format control."
  (error 'malformed-statement :part part :format-control "~s ~?"
                              :format-arguments (list part fault '())))

(defun contradict (form reasons)
  (let* ((others (remove form reasons :test #'equal))
         (shown (subseq others 0 (min 20 (length others)))))
    (error 'contradiction
           :reasons reasons
           :format-control "~s contradicts~:[ itself.~;~:*~{~%  ~s~}~]~[~:;~:*~%  and ~:d more~]"
           :format-arguments (list form shown (- (length others) (length shown))))))

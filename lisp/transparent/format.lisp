;;;; FORMAT on actors. What an argument should become depends on the directive that takes it, so the
;;;; control string is read for as long as it takes arguments in plain order.

(in-package #:act1.transparent)

(declaim (ftype (function (t) list) directive-modes)
         (ftype (function (t list) list) format-arguments)
         (ftype (function (t t &rest t) t) format-slowly))

(defun directive-modes (control)
  "For each of the first arguments, a mode of SETTLE-LEAF, :TRUTH, or the most elements it can use."
  (let ((index 0) (modes '()))
    (flet ((next ()
             (if (and (stringp control) (< index (length control)))
                 (char-upcase (char control (1- (incf index))))
                 (return-from directive-modes (reverse modes)))))
      (loop
        (when (char= (next) #\~)
          (let ((flags '()) (start index) (directive (next)))
            (loop while (find directive "0123456789+-,#V':@")
                  do (case directive
                       (#\' (next))
                       (#\V (push :values modes))
                       ((#\: #\@) (push directive flags)))
                     (setf directive (next)))
            (cond ((find directive "SW") (push :prin1 modes))
                  ((char= directive #\A) (push :princ modes))
                  ((char= directive #\/)
                   (push :futures modes)
                   (loop until (char= (next) #\/)))
                  ((and (char= directive #\P) (member #\: flags)))
                  ((find directive "DBOXRCFEG$P") (push :values modes))
                  ((or (char= directive #\Newline) (find directive "%&|~TI_()")))
                  ((char= directive #\{)
                   ;; Each turn takes at most an element for each directive and each V.
                   (let ((turns (parse-integer control :start start :junk-allowed t))
                         (body (subseq control index)))
                     (when (and turns (not (member #\@ flags)) (not (find #\* body))
                                (not (find #\@ body)) (not (eql 0 (search "~}" body))))
                       (push (* (max turns 0) (count-if (lambda (c) (find c "~vV")) body)) modes)))
                   (return (reverse modes)))
                  (t (when (char= directive #\[)
                       (push (if flags :truth :values) modes))
                     (return (reverse modes))))))))))

(defun format-arguments (control arguments)
  (loop with modes = (directive-modes control)
        for x in arguments
        for mode = (pop modes)
        collect (if (and mode (symbolp mode) (not (eq mode :truth)))
                    (settle-tree x mode)
                    ;; A directive such as ~{ takes no notice of the printer's limits.
                    (let ((*print-length* nil) (*print-level* nil))
                      (settle-tree (case mode
                                     ((nil) x)
                                     (:truth (truth x))
                                     (t (whole-list x mode)))
                                   :princ)))))

(defun format-slowly (destination control &rest arguments)
  (let ((control (stand-in control)))
    (apply #'whole-format (stand-in destination) control (format-arguments control arguments))))

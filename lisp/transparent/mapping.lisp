;;;; The functions that apply a function along sequences, in step. One that has ended stops the walk
;;;; before any other is waited for.

(in-package #:act1.transparent)

(declaim (ftype (function (t t &rest t) t) walk-mapcar walk-mapc walk-mapcan walk-maplist walk-mapl
                walk-mapcon walk-some walk-every walk-notany walk-notevery storing-map
                storing-map-into)
         (ftype (function (t list) function) storing)
         (ftype (function (list) t) open-all)
         (ftype (function (t list t) t) seek))

(defmacro plain-end-p (variable)
  "ENDP, but false of an actor, which is not waited for."
  `(and (atom ,variable) (not (%actorp ,variable)) (end-of-list-p ,variable)))

(eval-when (:compile-toplevel :load-toplevel :execute)
  (declaim (ftype (function (t list t t) t) mapping-form))

  (defun mapping-form (function lists part result)
    "FUNCTION and LISTS are variables or constants. PART is :CAR or :TAIL, and RESULT is :COLLECT,
:JOIN or :NONE."
    (let* ((tails (loop repeat (length lists) collect (gensym)))
           (head (gensym))
           (end (gensym))
           (call `(funcall ,function ,@(loop for tail in tails
                                             collect (if (eq part :car)
                                                         `(act1-host:cons-car ,tail)
                                                         tail)))))
      `(let* ,(and (not (eq result :none)) `((,head (list nil)) (,end ,head)))
         (do ,(loop for tail in tails for list in lists
                    collect `(,tail ,list (act1-host:cons-cdr ,tail)))
             ((or ,@(and (rest tails) (loop for tail in tails collect `(plain-end-p ,tail)))
                  ,@(loop for tail in tails collect `(end-of-list-p ,tail)))
              ,(if (eq result :none) (first lists) `(act1-host:cons-cdr ,head)))
           (accumulate ,result ,end ,call))))))

(defmacro accumulate (result end form)
  "Adds the value of FORM to the list whose last cons is in the variable END."
  (ecase result
    (:none form)
    (:collect `(let ((cons (list ,form)))
                 (rplacd (act1-host:known cons ,end) cons)
                 (setf ,end cons)))
    (:join `(let ((part ,form))
              (rplacd ,end part)
              (unless (%plain-spine-p part)
                (splice-list ,end))
              (setf ,end (%last-cons ,end))))))

(defun open-all (tails)
  "Opens each of TAILS in place. False as soon as one is empty."
  (and (loop for tail in tails never (plain-end-p tail))
       (loop for cell on tails
             for tail = (car cell)
             never (end-of-list-p tail)
             do (setf (car cell) tail))))

(defmacro define-mapping (name part result)
  `(progn
     (defun ,name (function list &rest more)
       (if (null more)
           ,(mapping-form 'function '(list) part result)
           (let* ((tails (cons list (copy-list more))) (head (list nil)) (end head))
             (declare (ignorable head end))
             (loop while (open-all tails)
                   do (accumulate ,result end
                                  (apply function ,(if (eq part :car)
                                                       '(mapcar #'car tails)
                                                       '(copy-list tails))))
                      (map-into tails #'cdr tails))
             ,(if (eq result :none) 'list '(cdr head)))))
     (act1-host:define-inline ,name (&whole form &rest arguments)
       (if (rest arguments)
           (let ((variables (loop repeat (length arguments) collect (gensym))))
             `(let ,(mapcar #'list variables arguments)
                ,(mapping-form (first variables) (rest variables) ,part ,result)))
           form))))

(define-mapping walk-mapcar :car :collect)
(define-mapping walk-mapc :car :none)
(define-mapping walk-mapcan :car :join)
(define-mapping walk-maplist :tail :collect)
(define-mapping walk-mapl :tail :none)
(define-mapping walk-mapcon :tail :join)

(defun storing (function sequences)
  "FUNCTION, made to return what a specialised array can hold."
  (if (= (length sequences) 1)
      (lambda (x) (%value (funcall function x)))
      (lambda (&rest arguments) (%value (apply function arguments)))))

(defun storing-map (type function &rest sequences)
  (apply #'map type (if (specialised-type-p type) (storing function sequences) function) sequences))

(defun storing-map-into (result function &rest sequences)
  (apply #'map-into result (if (specialisedp result) (storing function sequences) function)
         sequences))

(defun seek (predicate sequences wanted)
  "Applies PREDICATE along SEQUENCES until its truth is WANTED. Returns that value, or T for NIL."
  (let ((sequences (loop for x in sequences
                         collect (if (typep (setf x (%list x)) 'sequence)
                                     x
                                     (wrong-type x 'sequence)))))
    (macrolet ((try (form)
                 `(let ((value (%true ,form)))
                    (cond (wanted (when value (return value)))
                          ((not value) (return t))))))
      (cond ((rest sequences)
             (do ((index 0 (1+ index)))
                 ((or (some (lambda (x) (if (vectorp x) (>= index (length x)) (null x))) sequences)
                      (loop for cell on sequences
                            thereis (and (not (vectorp (car cell)))
                                         (endp (setf (car cell) (%list (car cell))))))))
               (try (apply predicate
                           (loop for cell on sequences
                                 collect (if (vectorp (car cell))
                                             (aref (car cell) index)
                                             (pop (car cell))))))))
            ((listp (first sequences))
             (do-tails (tail (first sequences))
               (try (funcall predicate (act1-host:cons-car tail)))))
            (t (let ((vector (first sequences)))
                 (dotimes (index (length vector))
                   (try (funcall predicate (row-major-aref vector index))))))))))

(defun walk-some (predicate sequence &rest more)
  (seek predicate (cons sequence more) t))

(defun walk-notany (predicate sequence &rest more)
  (not (seek predicate (cons sequence more) t)))

(defun walk-every (predicate sequence &rest more)
  (not (seek predicate (cons sequence more) nil)))

(defun walk-notevery (predicate sequence &rest more)
  (seek predicate (cons sequence more) nil))

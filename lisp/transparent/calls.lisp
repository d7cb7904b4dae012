;;;; Where a gate goes when it meets an actor: takes the turns that the call needs, and then has
;;;; resolve.lisp make the arguments plain.

(in-package #:act1.transparent)

(declaim (ftype (function (character) t) looks-inside-p)
         (ftype (function (symbol list) *) call-slowly call-resolving)
         (ftype (function (symbol list list) *) call-protected call-on-contents)
         (ftype (function (symbol list) t) altered-position))

(defun looks-inside-p (kind)
  "True if an argument of this kind is used in its serializer's turn."
  (case kind ((#\v #\s #\U #\w #\l #\m #\e #\b #\c #\z #\d) t)))

(defun call-resolving (name arguments)
  (let ((function (getf (%gate-options (fdefinition name)) :slow)))
    (if function
        (apply function arguments)
        (call-generally name arguments))))

(defun altered-position (name kinds)
  "Which argument the result of NAME is the new state of, if any."
  (or (getf (%gate-options (fdefinition name)) :alters)
      (and (not (eq name 'act1-lisp:read-sequence))
           (loop for kind in kinds for position from 0 when (eql kind #\m) return position))))

(defun call-on-contents (name kinds arguments)
  "For use in the turns. An operator that may destroy a list gets a copy, so a failure loses nothing.
What it makes becomes the contents, and the keeper is returned, so that (SETF S (SORT S ...)) leaves
S protected."
  (let* ((position (altered-position name kinds))
         (keeper (and position (nth position arguments)))
         (old (contents keeper))
         (opened (loop for kind in kinds
                       for x in arguments
                       for y = (if (looks-inside-p kind) (contents x) x)
                       collect (if (and position (eql kind #\m) (consp y) (not (eq x y)))
                                   (copy-contents y)
                                   y))))
    (flet ((call ()
             ;; The gate would bring a protector that is no keeper back here.
             (if (loop for x in opened thereis (protector x))
                 (call-resolving name opened)
                 (apply name opened))))
      (if (%keeper keeper)
          (let ((new (call)))
            (cond ((eq (listp new) (listp old)) (replace-contents keeper new) keeper)
                  (t new)))
          (call)))))

(defun call-protected (name kinds arguments)
  "Waits for the other arguments first, since what computes them may need these turns."
  (let* ((holders (loop for kind in kinds for x in arguments when (looks-inside-p kind) collect x))
         (arguments (loop for kind in kinds
                          for x in arguments
                          collect (cond ((or (not (%actorp x)) (find kind "_ix")) x)
                                        ((or (char/= kind #\o)
                                             (some #'specialisedp (mapcar #'contents holders)))
                                         (touch x))
                                        (t x)))))
    (call-in-turns holders (lambda () (call-on-contents name kinds arguments)))))

(defun call-slowly (name arguments)
  (let* ((gate (fdefinition name))
         (options (%gate-options gate)))
    (cond ((getf options :path) (actor-path (operator-path name) (first arguments)))
          ((getf options :copies) (call-resolving name arguments))
          (t (let* ((kinds (%argument-kinds gate arguments))
                    ;; The tail's turn is over before the others begin, which keeps their order.
                    (arguments (if (and (getf options :tail) (eql (first (last kinds)) #\_))
                                   (with-own-tail arguments)
                                   arguments))
                    (protectedp nil)
                    (arguments (loop for kind in kinds
                                     for x in arguments
                                     when (and (%actorp x) (looks-inside-p kind)
                                               (protector (setf x (touch x))))
                                       do (setf protectedp t)
                                     collect x)))
               (if protectedp
                   (call-protected name kinds arguments)
                   (call-resolving name arguments)))))))

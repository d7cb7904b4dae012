;;;; KL1's vectors and strings as data. src/ghc/term.h says how a vector is laid out.
;;;;
;;;; Each has a second form, which is equal to the first. In a text that declares no module, {a,b}
;;;; is Prolog's '{}'((a,b)), and stands for the vector of the terms between its commas. And a long
;;;; string that has been updated is an EDITED-STRING, so that the update need not copy it.

(in-package #:act1-ghc)

(defstruct (edited-string (:constructor make-edited-string (original changes)) (:copier nil))
  (original "" :type string :read-only t)
  (changes nil :read-only t)            ; a vector of new codes, with NIL where there is none
  (text nil))                           ; the whole string, once that has been needed

(declaim (ftype (function (t) boolean) vector-term-p bracesp)
         (ftype (function (t) fixnum) vector-size)
         (ftype (function (fixnum) fixnum) part-size)
         (ftype (function (list) t) list-vector)
         (ftype (function (fixnum t) t) filled-vector)
         (ftype (function (t) list) vector-elements)
         (ftype (function (fixnum list) list) join-parts)
         (ftype (function (t) t) as-vector as-braces)
         (ftype (function (t) (or null string)) as-string)
         (ftype (function (t) (or null fixnum)) string-size)
         (ftype (function (t fixnum) fixnum) string-code)
         (ftype (function (string) string) narrowed)
         (ftype (function (t fixnum fixnum) t) update-string)
         (ftype (function (t t) list) common-forms))

(defconstant +vector-width+ 16 "The most parts that a node of a vector has.")
(defconstant +longest-vector+ (expt 2 24) "The most elements of a vector or a string that is made.")
(defconstant +longest-copied-string+ 64 "A longer string is not copied when it is updated.")

(defun vector-term-p (term)
  "False of the empty vector, which is the atom {}."
  (and (simple-vector-p term) (typep (svref term 0) 'fixnum)))

(defun bracesp (term)
  (functorp term :{} 1))

(defun vector-size (vector)
  (if (eq vector :{}) 0 (svref vector 0)))

(defun part-size (size)
  "The number of elements under each full part of a vector of SIZE."
  (loop for part of-type fixnum = 1 then (* part +vector-width+)
        when (<= size (* part +vector-width+))
          return part))

(defun list-vector (elements)
  (labels ((take (size)
             (let* ((part (part-size size))
                    (node (make-array (1+ (ceiling size part)))))
               (safe-point)
               (setf (svref node 0) size)
               (loop for index from 1 below (length node)
                     for left downfrom size by part
                     do (setf (svref node index)
                              (if (= part 1) (pop elements) (take (min part left)))))
               node)))
    (if elements (take (length elements)) :{})))

(defun filled-vector (size element)
  "The full parts are all one object, so this takes little time and room."
  (if (<= size +vector-width+)
      (list-vector (make-list size :initial-element element))
      (let ((part (part-size size)))
        (multiple-value-bind (full rest) (floor size part)
          (coerce `(,size ,@(make-list full :initial-element (filled-vector part element))
                          ,@(and (plusp rest) (list (filled-vector rest element))))
                  'simple-vector)))))

(defun vector-elements (vector)
  (let ((elements '()))
    (labels ((gather (node)
               (safe-point)
               (loop with leaf = (<= (svref node 0) +vector-width+)
                     for index from (1- (length node)) downto 1
                     do (if leaf (push (svref node index) elements) (gather (svref node index))))))
      (unless (eq vector :{})
        (gather vector))
      elements)))

(defun join-parts (size parts)
  "For FOLD-TERM: the elements of a vector of SIZE, whose PARTS have each become #(name element...)."
  (if (<= size +vector-width+)
      parts
      (loop for part in parts
            nconc (if (simple-vector-p part) (arguments-of part) (list part)))))

(defun as-vector (term)
  "The vector that TERM is or stands for, or NIL."
  (cond ((or (vector-term-p term) (eq term :{})) term)
        ((bracesp term)
         ;; The commas may go round in a circle, in which the slower walk is overtaken.
         (loop with rest = (deref (svref term 1))
               with slower = rest
               for even = nil then (not even)
               while (functorp rest :|,| 2)
               collect (svref rest 1) into elements
               do (setf rest (deref (svref rest 2)))
                  (when even
                    (setf slower (deref (svref slower 2))))
                  (when (eq rest slower)
                    (return nil))
               finally (return (list-vector (nconc elements (list rest))))))))

(defun as-braces (vector)
  (compound :{} (reduce (lambda (element rest) (vector :|,| element rest)) (vector-elements vector)
                        :from-end t)))

(defun string-size (term)
  "NIL if TERM is no string."
  (cond ((stringp term) (length term))
        ((edited-string-p term) (length (edited-string-original term)))))

(defun string-code (string index)
  (if (stringp string)
      (char-code (char string index))
      (or (%vector-element (edited-string-changes string) index)
          (char-code (char (edited-string-original string) index)))))

(defun narrowed (text)
  "TEXT as a base string if it fits in one. A file of bytes takes such a string for bytes."
  (if (every (lambda (char) (typep char 'base-char)) text)
      (coerce text 'simple-base-string)
      text))

(defun as-string (term)
  "The Lisp string that TERM is or stands for, or NIL."
  (cond ((stringp term) term)
        ((edited-string-p term)
         (or (edited-string-text term)
             (let* ((original (edited-string-original term))
                    (text (replace (make-string (length original)) original)))
               (loop for code in (vector-elements (edited-string-changes term))
                     for index from 0
                     when code
                       do (setf (char text index) (code-char code)))
               (setf (edited-string-text term)
                     (act1-support:publishable
                      (if (typep original 'base-string) (narrowed text) text))))))))

(defun update-string (string index code)
  (cond ((edited-string-p string)
         (make-edited-string (edited-string-original string)
                             (%update-vector (edited-string-changes string) index code)))
        ((> (length string) +longest-copied-string+)
         (make-edited-string string (%update-vector (filled-vector (length string) nil) index code)))
        (t (let ((copy (if (typep (code-char code) 'base-char)
                           (copy-seq string)
                           (replace (make-string (length string)) string))))
             (setf (char copy index) (code-char code))
             copy))))

(defun common-forms (left right)
  "If the terms are two forms of one kind of data, a cons of the two in the same form."
  (cond ((and (vector-term-p left) (bracesp right)) (cons (as-braces left) right))
        ((and (bracesp left) (vector-term-p right)) (cons left (as-braces right)))
        ((and (string-size left) (eql (string-size left) (string-size right)))
         (cons (as-string left) (as-string right)))))

;;;; Tables from descriptions to values. A table is never changed: PUT returns a new one, which shares
;;;; nearly all of the old. That is what lets a request keep its network while others assume.
;;;;
;;;; A table is NIL or (count . trie). A trie is a vector of tries, indexed by four bits of the hash,
;;;; or a short list of entries. An entry is (key description . value).

(in-package #:act1-omega)

(deftype hash () '(unsigned-byte 28))

(declaim (ftype (function (symbol t list) cons) make-key)
         (ftype (function (t cons fixnum) t) trie-with)
         (ftype (function (list t) t) lookup)
         (ftype (function (list t t) list) put)
         (ftype (function (list) fixnum) table-count)
         (ftype (function (function list) list) map-table)
         (ftype (function (list) list) table-keys set-of))

(defun make-key (kind name keys)
  "What identifies a description: its kind, its name and the KEYS of its parts, after their hash.
Two descriptions are the same if their keys are EQUAL."
  (let ((hash 0))
    (declare (type hash hash))
    (flet ((mix (number)
             (setf hash (mod (+ (* hash 1000003) (logand (the fixnum number) #xFFFFFFF)) 268435399))))
      (mix (sxhash kind))
      (mix (sxhash name))
      (dolist (key keys)
        (mix (first key))))
    (list* hash kind name keys)))

(defmacro branch (key level)
  `(logand 15 (ash (the hash (first ,key)) (the (integer -28 0) (* -4 (the (integer 0 7) ,level))))))

(defun lookup (table description)
  (and table
       (let ((key (ask description :key))
             (trie (rest table)))
         (loop for level of-type fixnum from 0
               until (listp trie)
               do (setf trie (svref trie (branch key level))))
         (dolist (entry trie)
           (when (equal (first entry) key)
             (return (cddr entry)))))))

(defun trie-with (trie entry level)
  (let ((key (first entry)))
    (cond ((not (listp trie))
           (let ((copy (copy-seq trie))
                 (index (branch key level)))
             (setf (svref copy index) (trie-with (svref trie index) entry (1+ level)))
             copy))
          ((and (nthcdr 8 trie) (< level 7))
           (let ((branches (make-array 16 :initial-element '())))
             (dolist (old trie)
               (push old (svref branches (branch (first old) level))))
             (trie-with branches entry level)))
          (t (let ((others (loop for old in trie unless (equal (first old) key) collect old)))
               (if (cddr entry) (cons entry others) others))))))

(defun table-count (table)
  (if table (first table) 0))

(defun put (table description value)
  "A table like TABLE, in which DESCRIPTION has VALUE. NIL takes it out."
  (let ((count (+ (table-count table) (if value 1 0) (if (lookup table description) -1 0))))
    (and (plusp count)
         (cons count (trie-with (rest table) (list* (ask description :key) description value) 0)))))

(defun map-table (function table)
  "A list of FUNCTION's values for each description and its value."
  (let ((results '()))
    (labels ((walk (trie)
               (if (listp trie)
                   (loop for (nil description . value) in trie
                         do (push (funcall function description value) results))
                   (dotimes (index 16)
                     (walk (svref trie index))))))
      (walk (rest table)))
    results))

(defun table-keys (table)
  (map-table (lambda (description value) (declare (ignore value)) description) table))

(defun set-of (descriptions)
  (let ((table nil))
    (dolist (description descriptions table)
      (setf table (put table description t)))))

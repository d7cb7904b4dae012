;;;; Properties of variables and hash tables that Common Lisp has no way to ask about.

(in-package #:act1-host)

(offer special-variable-p empty-table-like)

(declaim (ftype (function (symbol) t) special-variable-p)
         (ftype (function (hash-table) hash-table) empty-table-like))

(defun special-variable-p (symbol)
  "Whether SYMBOL has been proclaimed special, in this image or in the file that is being compiled."
  #-ecl (progn symbol t)                ; the compiler that lints this code keeps its own records
  #+ecl
  (or (si:specialp symbol)
      ;; The compiler keeps a list of its own, and is not always loaded.
      (let ((in-compiler (and (find-package "C") (find-symbol "SPECIAL-VARIABLE-P" "C"))))
        (and in-compiler (fboundp in-compiler) (funcall in-compiler symbol)))))

(defun empty-table-like (table)
  "A new table with TABLE's test, weakness and locking, and room for its entries."
  (make-hash-table :test (hash-table-test table)
                   :size (+ 16 (* 2 (hash-table-count table)))
                   :weakness (ext:hash-table-weakness table)
                   :synchronized
                   ;; ECL 21.2.1's own test is true of every table.
                   (ffi:c-inline (table) (:object) :bool
                                 "(#0)->hash.sync_lock != OBJNULL && (#0)->hash.sync_lock != ECL_NIL"
                                 :one-liner t)))

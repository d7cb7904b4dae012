;;;; What the store signals. After any of these the file is as it was before the call.

(in-package #:act1-store)

(define-condition store-error (actor-error) ()
  (:documentation "A store cannot be opened, read or written, or a name cannot be used."))

(define-condition no-such-name (store-error) ()
  (:documentation "No actor has this name, in the process or in the file."))

(define-condition name-taken (store-error) ()
  (:documentation "The name belongs to another actor, or the actor has another name."))

(define-condition stale-write (store-error) ()
  (:documentation "A record has changed since this process loaded or stored its actor."))

(define-condition store-full (store-error) ()
  (:documentation "The disk, the user's quota or the limit on a file's size leaves no room."))

(define-condition store-busy (store-error) ()
  (:documentation "Another process kept the file locked for too long."))

(define-condition damaged-store (store-error) ()
  (:documentation "The file is a store, but it or one of its records is corrupt."))

(define-condition foreign-store (store-error) ()
  (:documentation "The file is not a store."))

(define-condition newer-store (store-error newer-format) ()
  (:documentation "A later release has written the file, in a format that this one does not know."))

(declaim (ftype (function (symbol string &rest t) nil) fail))
(defun fail (type control &rest arguments)
  (error type :format-control control :format-arguments arguments))

(declaim (ftype (function (list string &optional t) nil) fail-on-file))
(defun fail-on-file (failure path &optional name)
  "Signals the FAILURE that a primitive returned, while at work on NAME if that is given."
  (destructuring-bind (kind &optional message culprit) failure
    (when (eq kind :stale)
      (fail 'stale-write "Nothing was stored: ~s has been ~a in the store ~a since this actor was ~
                          loaded, titled or last stored. Use NAMED with :RELOAD, and try again."
            culprit message path))
    (multiple-value-bind (type text)
        (ecase kind
          (:closed (values 'store-error "The store ~a is closed"))
          (:busy (values 'store-busy "Another process keeps the store ~a locked"))
          (:full (values 'store-full
                         "There is no room to write to the store ~a, which is unchanged"))
          (:damaged (values 'damaged-store "The store ~a is damaged"))
          (:foreign (values 'foreign-store "The file ~a is not an Act 1 store"))
          (:newer (values 'newer-store "The store ~a has a newer format, and needs a later Act 1"))
          (:failed (values 'store-error "Cannot use the store ~a")))
      (fail type "~?~@[ (at ~s)~]~@[: ~a~]." text (list path) name message))))

;;;; C functions as actors, and actors as C functions.

(in-package #:act1)

(declaim (ftype (function (t t keyword) nil) refuse-c-value)
         (ftype (function (t t t t) t) foreign-actor foreign-callback)
         (ftype (function (t) null) free-foreign-callback))

(defun refuse-c-value (value lisp-type c-type)
  (wrong-type value lisp-type
              (format nil "a value for the C type ~s, which takes ~a" c-type
                      (case c-type
                        ((:pointer :pointer-void) "a foreign pointer, an array of C numbers or NIL")
                        ((:string :cstring) "a string, a foreign pointer or NIL")
                        ((:float :double :long-double) "a real number within its range")
                        (t (let* ((signedp (eq (first lisp-type) 'signed-byte))
                                  (end (expt 2 (- (second lisp-type) (if signedp 1 0)))))
                             (format nil "an integer from ~d to ~d"
                                     (if signedp (- end) 0) (1- end))))))))

(defun foreign-actor (library name result-type argument-types)
  "Returns an actor that answers (:CALL argument...) by calling the C function NAME in LIBRARY.
(:CALL-WITH-ERRNO argument...) gives errno as a second value. LIBRARY is a name for dlopen, or NIL
for what the process has loaded. NAME is a string, or a pointer to the function. The types are
keywords such as :INT, :UINT8, :DOUBLE, :STRING and :POINTER, with &REST before the variable
arguments of a variadic function. An argument that does not fit its type is a TYPE-ERROR."
  (let* ((library (rock-bottom library))
         (library (if (pathnamep library) (act1-host:system-file-name library) library))
         (name (rock-bottom name))
         (function (%foreign-function library name result-type argument-types))
         (form `(foreign-actor ,library ,name ,result-type ',(copy-list argument-types))))
    (extend object ()
      ((:call &rest arguments) (values (%foreign-call function arguments)))
      ((:call-with-errno &rest arguments) (%foreign-call function arguments))
      ((:uneval) (if (stringp name) (copy-tree form) (delegate))))))

(defun foreign-callback (actor selector result-type argument-types)
  "Returns a C function pointer that asks ACTOR the message (SELECTOR argument...), on whichever
thread calls it. The types are those of FOREIGN-ACTOR. It lasts until FREE-FOREIGN-CALLBACK.
No error or throw unwinds through C. The callback returns zero, and the exit goes on when the
foreign actor's call returns; if there is no such call on this thread, the error is printed."
  (%make-callback actor selector result-type argument-types))

(defun free-foreign-callback (callback)
  "Frees CALLBACK, a result of FOREIGN-CALLBACK, which C must not call again. Returns NIL."
  (%free-callback callback))

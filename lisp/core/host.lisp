;;;; Everything in the core's Lisp that is particular to ECL.

(in-package #:act1)

(ffi:clines "#include \"startup/runtime.h\"")

(declaim (ftype (function () list) activity-restarts)
         (ftype (function () t) adapt-host-to-threads users-threads)
         (ftype (function (t) t) thread-name signal-to-specialists function-label
                host-symbol-p finalized-class slot-names type-specifier-p)
         (ftype (function (symbol t) t) lexical-variable-p set-actor-documentation))

(defvar *debug-tasks* nil
  "When true, an unhandled error in a future or a queued message enters the debugger on its thread.")

(defvar *refusing-recursion* nil
  "True while a full stack is being reported, so that the report may use the stack's reserve.")

(defmacro acquaintance-variable (holder method index)
  "The place of a handler's INDEXth variable. See `struct method` in src/object/method.h."
  `(ext:with-backend
     :c/c++ (ffi:c-inline (,holder ,method) (:object :object) :object
                          ,(format nil "(#0)->instance.slots[((uint32_t*)(#1)->foreign.data)[~d]]"
                                   index)
                          :one-liner t :side-effects t)
     :bytecodes (%read-variable ,holder ,method ,index)))

(defsetf acquaintance-variable set-acquaintance-variable)

(defmacro set-acquaintance-variable (holder method index value)
  (let ((new (gensym "NEW")))
    `(let ((,new ,value))
       (ext:with-backend
         :c/c++ (ffi:c-inline
                 (,holder ,method ,new) (:object :object :object) :void
                 ,(format nil "(#0)->instance.slots[((uint32_t*)(#1)->foreign.data)[~d]]=(#2)"
                          index)
                 :one-liner t :side-effects t)
         :bytecodes (%write-variable ,holder ,method ,index ,new))
       ,new)))

(defun activity-restarts ()
  "The restarts in force in a future or a queued message."
  (list (list (si::make-restart
               :name 'abort
               :function (lambda () (%abort-activity))
               :report-function (lambda (stream)
                                  (write-string "Give up this future or message." stream))))))

(defun signal-to-specialists (condition)
  "Signals CONDITION to the handlers that name its type, and not to those that take any error."
  (let* ((any-error (make-condition 'actor-error))
         (si:*handler-clusters*
           (loop for cluster in si:*handler-clusters*
                 collect (remove-if (lambda (handler) (typep any-error (car handler))) cluster))))
    (signal condition)))

(defun thread-name (process)
  (mp:process-name process))

(defun users-threads ()
  (remove-if (lambda (process)
               (member (thread-name process)
                       '(worker monitor si:signal-servicing si::handle-signal)))
             (mp:all-processes)))

(defun adapt-host-to-threads ()
  "Called once, before the first of our threads starts."
  ;; With several threads ECL answers Ctrl-C by suspending them all. Ours should not count.
  (let ((interrupt (fdefinition 'si:terminal-interrupt)))
    (setf (fdefinition 'si:terminal-interrupt)
          (lambda (&rest arguments)
            (let ((threads (users-threads)))
              (if (= (length threads) 1)
                  (mp:interrupt-process (first threads) #'si::single-threaded-terminal-interrupt)
                  (apply interrupt arguments))))))
  ;; EXT:QUIT sets the status only after it has killed the main thread, which exits without it.
  (let ((quit (fdefinition 'ext:quit)))
    (setf (fdefinition 'ext:quit)
          (lambda (&optional (status 0) (kill-all-threads t))
            (setf (symbol-value 'ext:*program-exit-code*) status)
            (funcall quit status kill-all-threads))))
  (push (lambda () (flush-complaints)) si:*exit-hooks*))

(defun function-label (function)
  (or (if (functionp function) (ignore-errors (ext:compiled-function-name function)) function)
      'lambda))

(defun host-symbol-p (object)
  (and (symbolp object) (eq (symbol-package object) (find-package '#:si))))

(defun finalized-class (class)
  (unless (clos:class-finalized-p class)
    (clos:finalize-inheritance class))
  class)

(defun slot-names (instance)
  (mapcar #'clos:slot-definition-name (clos:class-slots (class-of instance))))

(defun type-specifier-p (object)
  (or (typep object 'class)
      (and (symbolp object) (find-class object nil) t)
      (and (typep object '(or symbol cons))
           (ignore-errors (typep object object) t))))

(defun lexical-variable-p (symbol environment)
  "Both of ECL's compilers keep a list of records for variables in the environment's car."
  (or (nth-value 1 (macroexpand-1 symbol environment))
      (and (consp environment)
           (find symbol (car environment) :key (lambda (record) (and (consp record) (car record)))))))

(defun set-actor-documentation (name string)
  (si::set-documentation name 'variable string))

(defmacro document-functions (&body names-and-strings)
  "Gives docstrings to functions that are not made by DEFUN."
  `(loop for (name string) on ',names-and-strings by #'cddr
         do (si::set-documentation name 'function string)))

(ffi:c-inline () () :void "act1_core_init()" :one-liner t :side-effects t)

;;;; Keeping Ctrl-C and EXT:QUIT right once the pool's threads exist. See src/host/threads.h.

(in-package #:act1-host)

(offer thread-name call-before-quit run-quit-hooks)

(declaim (ftype (function (t) t) thread-name)
         (ftype (function (symbol) t) call-before-quit)
         (ftype (function () null) run-quit-hooks)
         (ftype (function () list) users-threads)
         (ftype (function (list) t) hide-from-ctrl-c)
         (ftype (function (list function symbol function) t) adapt-to-threads))

(defun thread-name (process)
  (mp:process-name process))

(defvar *quit-hooks* '())

(defun call-before-quit (name)
  "Has the function NAME called once when the process is about to end, while its threads still run."
  (pushnew name *quit-hooks*)
  ;; For a way of quitting that we do not see coming.
  (pushnew #'run-quit-hooks si:*exit-hooks*))

(defun run-quit-hooks ()
  (loop while *quit-hooks*
        do (funcall (pop *quit-hooks*))))

(defvar *our-names* '() "Those of the threads that the pool and the add-ons start.")
(defvar *names-lock* (mp:make-lock :name '*our-names*))

(defun users-threads ()
  (remove-if (lambda (process)
               (member (thread-name process) (list* 'si:signal-servicing 'si::handle-signal *our-names*)
                       :test #'equal))
             (mp:all-processes)))

(defun hide-from-ctrl-c (names)
  "With several threads ECL answers Ctrl-C by suspending them all. Those with NAMES are not to count."
  (mp:with-lock (*names-lock*)
    (unless (shiftf *our-names* (union names *our-names* :test #'equal))
      (let ((interrupt (fdefinition 'si:terminal-interrupt)))
        (setf (fdefinition 'si:terminal-interrupt)
              (lambda (&rest arguments)
                (let ((threads (users-threads)))
                  (if (= (length threads) 1)
                      (mp:interrupt-process (first threads) #'si::single-threaded-terminal-interrupt)
                      (apply interrupt arguments)))))))))

(defun adapt-to-threads (our-names before-kills at-exit before-unloading)
  "Called once, before the first of our threads starts. OUR-NAMES are the names that they will have.
EXT:QUIT is to call BEFORE-KILLS. AT-EXIT becomes an exit hook, and BEFORE-UNLOADING the last one."
  (hide-from-ctrl-c our-names)
  ;; EXT:QUIT sets the status only after it has killed the main thread, which exits without it.
  (let ((quit (fdefinition 'ext:quit)))
    (setf (fdefinition 'ext:quit)
          (lambda (&optional (status 0) (kill-all-threads t))
            (setf (symbol-value 'ext:*program-exit-code*) status)
            (when kill-all-threads
              (funcall before-kills))
            (funcall quit status kill-all-threads))))
  (setf si:*exit-hooks* `(,(fdefinition at-exit) ,@si:*exit-hooks* ,before-unloading)))

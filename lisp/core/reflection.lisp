;;;; What an actor is made of, and the reports that draw on it. Nothing here sends a message.

(in-package #:act1)

(declaim (ftype (function (t) list) handlers proxies condition-backtrace known-patterns
                describe-backtrace)
         (ftype (function () list) current-backtrace)
         (ftype (function (list) t) layer-label)
         (ftype (function (t) t) actor-label hides-proxy-p)
         (ftype (function (string string) integer) edit-distance)
         (ftype (function (t t) list) near-patterns)
         (ftype (function (t t list) *) signal-not-understood)
         (ftype (function (t t) nil) signal-unknown-acquaintance))

;;; %LAYERS gives the whole chain, whose last two are OBJECT and the messages' defaults.
(defmacro with-layer (layer &body body)
  `(destructuring-bind (name class shared patterns getters prototype) ,layer
     (declare (ignorable name class shared patterns getters prototype))
     ,@body))

(defun layer-label (layer)
  (with-layer layer
    (or name (and class (class-name class)) (first shared))))

(defun handlers (actor)
  "The patterns of the handlers along ACTOR's chain, short of OBJECT, in the order they are tried."
  (loop for layer in (butlast (%layers actor) 2)
        append (with-layer layer patterns)))

(declaim (ftype (function (t t) t) may-answer-late-p))
(defun may-answer-late-p (serializer selector)
  "Whether asking SERIALIZER for SELECTOR, or setting that, may reach a handler that answers after its
turn has ended. Any handler of a guardian may, and a service's must not run in another's turn."
  (flet ((may-take-p (pattern selector)
           (multiple-value-bind (constant is-constant)
               (constant-selector (and (consp pattern) (first pattern)))
             (or (not is-constant) (eq constant selector)))))
    (loop for pattern in (handlers serializer)
          thereis (and (or (may-take-p pattern selector)
                           (and (may-take-p pattern :set) (may-take-p (rest pattern) selector)))
                       (or (guardianp serializer) (%servicep serializer)
                           (member pattern *late-patterns* :test #'eq))))))

(defun proxies (actor)
  "ACTOR's chain, nearest first: the names of scripts and classes, and the proxies that are shared."
  (remove nil (mapcar #'layer-label (butlast (%layers actor)))))

(defun hides-proxy-p (actor)
  "Whether ACTOR has an acquaintance or a private handler that is named :PROXY."
  (or (get-properties (acquaintances actor) '(:proxy))
      (find '(:private (:proxy)) (handlers actor) :test #'equal)))

;;; As a message's default this comes after everything that a program may define for the selector.
(defmessage (:proxy)
  (if (hides-proxy-p self) (reject) (%proxy self)))

(defun actor-label (actor)
  "The nearest name along ACTOR's chain."
  (find-if #'symbolp (proxies actor)))

(defun known-patterns (actor)
  (loop for layer in (%layers actor)
        append (with-layer layer
                 (append (remove-if (lambda (pattern)
                                      (or (eq (first pattern) :private)
                                          (and (equal pattern '(:proxy)) (hides-proxy-p actor))))
                                    patterns)
                         (mapcar #'list getters)
                         (and shared (known-patterns (first shared)))))))

(defun edit-distance (one other)
  "Levenshtein's."
  (let ((row (loop for index to (length other) collect index)))
    (loop for letter across one
          do (setf row (loop with left = (1+ (first row))
                             for (diagonal above) on row
                             for other-letter across other
                             collect (setf left (min (1+ left) (1+ above)
                                                     (if (char= letter other-letter)
                                                         diagonal
                                                         (1+ diagonal))))
                               into cells
                             finally (return (cons (1+ (first row)) cells)))))
    (first (last row))))

(defun near-patterns (actor selector)
  (let ((name (and (symbolp selector) (symbol-name selector))))
    (flet ((distance (pattern)
             (let ((other (constant-selector (first pattern))))
               (if (and name other (< (abs (- (length name) (length (symbol-name other)))) 3))
                   (edit-distance name (symbol-name other))
                   most-positive-fixnum))))
      (let ((near (remove-if (lambda (pattern) (> (distance pattern) (min 2 (floor (length name) 2))))
                             (known-patterns actor))))
        (loop for pattern in (stable-sort (remove-duplicates near :test #'equal) #'< :key #'distance)
              repeat 5
              collect pattern)))))

(defun signal-not-understood (target selector arguments)
  (let* ((message (cons selector arguments))
         (name (and (eq selector :set) (= (length arguments) 2) (first arguments)))
         (near (near-patterns target (or name selector))))
    (restart-case
        (error 'not-understood
               :target target :message message
               :format-control "~s does not understand ~s.~@[ It has no public acquaintance ~s.~]~
                                ~:[~; That selector takes other arguments.~]~
                                ~@[ It understands ~{~a~^, ~}.~]"
               :format-arguments (list target message name
                                       (and (not name) (find selector near :key #'first))
                                       (mapcar (lambda (pattern)
                                                 (let ((*package* (find-package '#:act1)))
                                                   (format nil "(~s~{ ~a~})" (first pattern)
                                                           (ignore-errors
                                                            (check-list (rest pattern))))))
                                               near)))
      (use-value (value)
        :report "Supply the reply."
        :interactive (lambda ()
                       (format *query-io* "~&A form for the reply: ")
                       (list (eval (read *query-io*))))
        value))))

(defun signal-unknown-acquaintance (actor name)
  (fail "~s has no acquaintance ~s.~@[ It has ~{~s~^, ~}.~]"
        (actor-label actor) name (loop for (key) on (acquaintances actor) by #'cddr collect key)))

(defun describe-backtrace (entries)
  "A line for each send, and for each function that has a name and is not one of ECL's own."
  (let ((*print-length* 4) (*print-level* 2) (*print-readably* nil) (*print-pretty* nil))
    (loop for entry in entries
          if (stringp entry)
            collect entry
          else if (and (consp entry) (not (eq (first entry) 'setf)))
            collect (format nil "~s to ~s" (first entry) (second entry))
          else unless (or (member entry '(lambda :logged)) (act1-host:host-symbol-p entry))
                 collect (prin1-to-string entry))))

(defun current-backtrace ()
  "Like CONDITION-BACKTRACE, for where the caller is now."
  (describe-backtrace (%capture-backtrace)))

(defun condition-backtrace (condition)
  "Where CONDITION was signalled, if that was in a future or a queued message: a list of strings,
innermost first, of the sends and of the functions that ECL keeps track of."
  (unless (typep condition 'condition)
    (wrong-type condition 'condition "a condition"))
  (describe-backtrace (%backtrace-entries condition)))

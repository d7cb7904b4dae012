;;;; Warnings of handlers that the window can never reach. A message that no handler takes is dropped,
;;;; which would hide a slip in a pattern, such as :SPACE for #\Space.

(in-package #:act1-turtle)

(declaim (ftype (function (t) t) literalp key-meant warn-of-deaf-handlers)
         (ftype (function (t) (or string null)) key-fault pattern-fault)
         (ftype (function (t string list) (or string null)) choice-fault flags-fault))

(defparameter *messages*
  '((:mouse-down x y button modifiers) (:mouse-up x y button modifiers)
    (:mouse-move x y buttons modifiers) (:mouse-wheel x y direction modifiers)
    (:key-down key modifiers) (:key-up key modifiers)))

(defparameter *control-keys*
  '((8 . :backspace) (9 . :tab) (10 . :return) (13 . :return) (27 . :escape) (127 . :delete))
  "The keys that one might expect to come as the characters of these codes.")

(defun literalp (pattern)
  (typep pattern '(or keyword character string number)))

(defun key-meant (literal)
  "The key, as the window gives it, that LITERAL stands for. NIL if there is none."
  (let ((name (if (numberp literal) (format nil "~d" literal) (string literal))))
    (cond ((/= (length name) 1)
           (let ((found (%find-key (utf-8 (substitute #\_ #\- (first (text-lines name)))))))
             (if found
                 (apply #'key-of found)
                 (cdr (assoc name *key-names* :test #'string-equal)))))
          ((cdr (assoc (char-code (char name 0)) *control-keys*)))
          ((< (char-code (char name 0)) #x20) nil)
          ((symbolp literal) (char-downcase (char name 0)))
          (t (char name 0)))))

(defun key-fault (pattern)
  (when (literalp pattern)
    (let ((key (key-meant pattern)))
      (cond ((eql key pattern) nil)
            (key (format nil "that key comes as ~a" (if (eql key #\Space) "#\\Space" (sketch key))))
            (t (format nil "no key is called ~a" (sketch pattern)))))))

(defun choice-fault (pattern role table)
  (when (and (literalp pattern) (not (rassoc pattern table)))
    (format nil "~a is one of ~(~{~s~^, ~}~)" role (mapcar #'cdr table))))

(defun flags-fault (pattern role table)
  (let ((names (mapcar #'cdr table)))
    (when (or (literalp pattern)
              (loop with later = names
                    for rest = pattern then (rest rest)
                    while (and (consp rest) (literalp (first rest)))
                    do (setf later (member (first rest) later))
                    thereis (null later)
                    do (pop later)))
      (format nil "~a are a list of any of ~(~{~s~^, ~}~), in that order" role names))))

(defun pattern-fault (pattern)
  "Why a handler's PATTERN for one of the window's messages matches none of them, or NIL."
  (loop for role in (and (consp pattern) (rest (assoc (first pattern) *messages*)))
        for rest = (rest pattern) then (rest rest)
        while (and (consp rest) (not (member (first rest) '(&rest &key &optional))))
        thereis (case role
                  (key (key-fault (first rest)))
                  (button (choice-fault (first rest) "a button" *buttons*))
                  (direction (choice-fault (first rest) "a direction" *wheel*))
                  (buttons (flags-fault (first rest) "the buttons" *button-bits*))
                  (modifiers (flags-fault (first rest) "the modifiers" *modifier-bits*)))))

(defun warn-of-deaf-handlers (actor)
  (dolist (pattern (handlers actor))
    (let* ((message (and (consp pattern) (assoc (first pattern) *messages*)))
           (fault (cond ((null message) nil)
                        ((and (null (cdr (last pattern)))
                              (not (intersection pattern '(&rest &key &optional)))
                              (/= (length pattern) (length message)))
                         ;; It may be the actor's own way of saying the same thing.
                         (and (not (handlesp actor (first message) (length (rest message))))
                              (format nil "the message is ~((~s~{ ~a~})~)"
                                      (first message) (rest message))))
                        (t (pattern-fault pattern)))))
      (when fault
        (warn "The handler for ~a will never hear from the window: ~a." (sketch pattern) fault)))))

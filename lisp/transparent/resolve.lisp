;;;; The slow path of a gate: makes each argument what its kind in table.lisp asks for.
;;;;
;;;; Only an operator that may destroy a list has its futures replaced in place. Others get a copy.

(in-package #:act1.transparent)

(declaim (ftype (function (fixnum) fixnum) count-wait)
         (ftype (function (t &optional t) t) whole-list)
         (ftype (function (t) t) splice-list %tree hash-slowly)
         (ftype (function (t) *) settling-eval)
         (ftype (function (t keyword) t) settle-tree settle-leaf)
         (ftype (function (t t) t) %key)
         (ftype (function (t t t) t) settle-contents)
         (ftype (function (list list) t) common-length fills-specialised-array-p)
         (ftype (function (list keyword) t) keyword-argument)
         (ftype (function (symbol list list fixnum) t) reach)
         (ftype (function (symbol list list) list) resolve-sequences)
         (ftype (function (character t) t) resolve-value)
         (ftype (function (symbol t) t) checked-result)
         (ftype (function (t t &rest t &key (:start1 t) (:end1 t) (:start2 t) (:end2 t)
                             (:from-end t) &allow-other-keys)
                          t)
                search-slowly)
         (ftype (function (symbol list) *) call-on-stand-ins call-generally))

(defconstant +wait-limit+ (ash 1 22)
  "How many actors one argument may hold. That many futures fill much of ECL's heap.")

(defun count-wait (count)
  (safe-point)
  (when (>= count +wait-limit+)
    (error 'limit-exceeded
           :format-control "This operator needs the whole list, which has more than ~:d futures ~
                            and may be endless. Take a part of it with SUBSEQ."
           :format-arguments (list +wait-limit+)))
  (1+ count))

(defun whole-list (list &optional limit)
  "LIST with no actor in its spine, or just its first LIMIT elements. Any other sequence is kept."
  (let* ((head (list nil)) (end head) (waits 0))
    (loop
      (when (and (eql limit 0) (or (listp list) (not (eq end head))))
        (return (cdr head)))
      (when (%actorp list)
        (setf waits (count-wait waits)
              list (open-list list)))
      (when (or (atom list) (and (not limit) (%plain-spine-p list)))
        (setf (cdr end) list)
        (return (cdr head)))
      (loop while (and (consp list) (not (eql limit 0)))
            do (setf end (setf (cdr end) (list (pop list))))
               (when limit (decf limit))))))

(defun splice-list (list)
  (let ((list (%list list)) (waits 0))
    (loop with tail = list
          until (or (atom tail) (%plain-spine-p tail))
          do (setf waits (count-wait waits)
                   tail (last tail)
                   tail (setf (cdr tail) (open-list (cdr tail)))))
    list))

(defun settle-leaf (x mode)
  "The modes are :FUTURES, :CODE and :PRIN1, where other actors stay; :TREE, which opens list-like
ones too; :PRINC, where only those that say how to print stay; :HASH, which opens those that EQUAL
compares by a stand-in; and :VALUES."
  (let ((x (touch x)))
    (cond ((not (%actorp x)) x)
          ((ecase mode
             ((:futures :code :prin1) nil)
             (:tree (list-like-p x))
             (:princ (and (not (answersp x :unread)) (not (handlesp x :print 1)) (nearp x)))
             (:hash (and (nearp x) (not (or (serializerp x) (judgep x) (list-like-p x)))))
             (:values t))
           (open-list x))
          (t x))))

(defun settle-tree (tree mode)
  "A copy of TREE with SETTLE-LEAF applied throughout, or as far as the printer would go. In :CODE,
what is quoted is left alone, and the rest of a list may be any list-like actor."
  (let* ((copies (make-hash-table :test 'eq :size 16))
         (waits 0)
         (abridged (and (member mode '(:prin1 :princ)) (not *print-readably*)))
         (length (and abridged *print-length*))
         (level (and abridged *print-level*)))
    (labels ((leaf (x &optional (mode mode))
               (when (%actorp x)
                 (setf waits (count-wait waits)))
               (settle-leaf x mode))
             (walk (x depth)
               (safe-point)
               (let ((x (leaf x)))
                 (cond ((or (not (typep x '(or cons (vector t)))) (and level (>= depth level))) x)
                       ((and (eq mode :code) (consp x) (eq (car x) 'quote) (consp (cdr x))) x)
                       ((gethash x copies))
                       ((%plain-tree-p x) x)
                       ((consp x) (walk-list x (1+ depth)))
                       ((member mode '(:tree :futures :code)) x)
                       (t (map-into (setf (gethash x copies) (make-array (length x)))
                                    (lambda (element) (walk element (1+ depth)))
                                    x)))))
             (walk-list (list depth)
               (loop with head = (list nil)
                     for end = head then (cdr end)
                     for count from 0
                     for tail = list then (leaf (cdr tail) (if (eq mode :code) :tree mode))
                     do (cond ((atom tail) (setf (cdr end) (walk tail depth)) (loop-finish))
                              ((eql count length) (setf (cdr end) tail) (loop-finish))
                              ((setf (cdr end) (gethash tail copies)) (loop-finish))
                              (t (setf (cdr end) (setf (gethash tail copies) (list nil))
                                       (cadr end) (walk (car tail) depth))))
                     finally (return (cdr head)))))
      (walk tree 0))))

(defun %tree (x)
  (if (%plain-tree-p x) x (settle-tree (%list x) :tree)))

(defun hash-slowly (x)
  (sxhash (settle-tree x :hash)))

(defun settling-eval (form)
  (eval (if (%plain-tree-p form) form (settle-tree form :code))))

(defun %key (key table)
  (cond ((%plain-key-p key table) key)
        ((%plain-key-p (setf key (touch key)) table) key)
        (t (settle-tree key :futures))))

(act1-host:define-inline %key (key table)
  (let ((x (gensym)))
    (act1-host:read-only-let `((,x ,key))
                             `((if (or (consp ,x) (%actorp ,x))
                                   (locally (declare (notinline %key)) (%key ,x ,table))
                                   ,x)))))

(defun settle-contents (x rank specialised)
  "X as the contents of an array with RANK dimensions."
  (if (zerop rank)
      (if specialised (stand-in x) x)
      (let ((sequence (whole-list x)))
        (if (and (typep sequence 'sequence) (or specialised (> rank 1)))
            (map 'list (lambda (part) (settle-contents part (1- rank) specialised)) sequence)
            sequence))))

(defun keyword-argument (arguments keyword)
  (second (member keyword arguments)))

(defun fills-specialised-array-p (kinds arguments)
  (loop for kind in kinds
        for x in arguments
        for before in (cons nil arguments)
        thereis (case kind
                  (#\t (let ((type (canonical-type x)))
                         (if (eq before :element-type)
                             (not (eq (upgraded-array-element-type type) t))
                             (specialised-type-p type))))
                  ((#\v #\s #\g #\l #\m) (specialisedp x)))))

(defun common-length (kinds arguments)
  "The length of the shortest sequence that goes in step. No longer one is waited for beyond it."
  (let ((bound nil) (lists '()))
    (loop for kind in kinds
          for x in arguments
          do (cond ((not (find kind "zm")))
                   ((not (vectorp x)) (push x lists))
                   (t (let ((length (if (eql kind #\m) (array-total-size x) (length x))))
                        (setf bound (min length (or bound length)))))))
    (loop with waits = 0
          for count from 0
          for tails = lists then (mapcar #'cdr tails)
          until (or (eql count bound) (null tails) (member nil tails)
                    (notevery #'consp (map-into tails #'%list tails)))
          when (some (lambda (tail) (%actorp (cdr tail))) tails)
            do (setf waits (count-wait waits))
          finally (return (if tails count bound)))))

(defun reach (name kinds arguments position)
  "How many elements the operator NAME can use of the sequence at POSITION, or NIL for all."
  (let* ((options (nthcdr 2 arguments))
         (pairedp (member (standard-twin name) '(search mismatch replace)))
         (other (nth (- 1 (min position 1)) arguments))
         (start (or (keyword-argument options (if (zerop position) :start1 :start2)) 0))
         (end (cond ((eq name 'act1-lisp:subseq) (third arguments))
                    (pairedp (keyword-argument options (if (zerop position) :end1 :end2)))
                    (t (keyword-argument options :end)))))
    (cond (end (and (typep end '(integer 0)) end))
          ((and (eql (nth position kinds) #\c) (not (keyword-argument options :from-end))
                (typep start '(integer 0)) (or (vectorp other) (proper-list-p other)))
           (+ start (length other) 1)))))

(defun resolve-value (kind x)
  "Resolves X if its kind is never offered LISP-APPLY, and otherwise only waits for it."
  (case kind
    ((#\_ #\i #\o #\k #\x) x)
    ((#\s #\g #\t #\h) (stand-in x))
    ((#\f #\p) (as-function x))
    (#\q (list-shape x))
    (#\d (%tree x))
    (#\r (settle-tree x :prin1))
    (#\y (settle-tree x :princ))
    (t (touch x))))

(defun resolve-sequences (name kinds arguments)
  (let* ((arguments (loop for kind in kinds
                          for x in arguments
                          collect (case kind
                                    (#\v (stand-in x))
                                    ((#\l #\e #\b #\c #\z) (%list x))
                                    (#\m (splice-list x))
                                    (t x))))
         (common (and (member #\z kinds) (common-length kinds arguments)))
         (specialised (and (or (member #\e kinds) (member #\o kinds))
                           (or (eq name 'act1-lisp:make-string)
                               (fills-specialised-array-p kinds arguments))))
         (dimensions (and (member #\d kinds) (nth (position #\d kinds) arguments))))
    (loop for kind in kinds
          for (x next) on arguments
          for position from 0
          collect (case kind
                    (#\l (whole-list x))
                    ((#\b #\c) (whole-list x (reach name kinds arguments position)))
                    (#\z (whole-list x common))
                    (#\e (settle-contents x (if (consp dimensions) (length dimensions) 1)
                                          specialised))
                    (#\o (if specialised (stand-in x) x))
                    (#\k (%key x next))
                    (t x)))))

(defun checked-result (name result)
  "Holds an actor's reply to what compiled code assumes about the result of NAME."
  (let ((type (operator-option name :result)))
    (cond ((not type) (%true result))
          ((typep (setf result (stand-in result)) type) result)
          (t (error 'simple-type-error
                    :datum result :expected-type type
                    :format-control "An actor answered ~s with ~s, which is not a ~(~a~)."
                    :format-arguments (list name result type))))))

(defun call-on-stand-ins (name arguments)
  "An actor that is still among ARGUMENTS has no stand-in, but may answer the messages of numbers."
  (let ((selector (and (loop for x in arguments thereis (%actorp x))
                       (act1::number-selector (standard-twin name)))))
    (cond ((not selector) (%call-plainly (fdefinition name) arguments))
          ((getf (%gate-options (fdefinition name)) :test)
           (values (%true (act1::calculate (fdefinition name) selector arguments))))
          (t (act1::calculate (fdefinition name) selector arguments)))))

(defun call-generally (name arguments)
  (let* ((kinds (%argument-kinds (fdefinition name) arguments))
         (arguments (mapcar #'resolve-value kinds arguments))
         (position (loop for kind in kinds
                         for x in arguments
                         for position from 0
                         when (and (takes-offer-p x name arguments)
                                   (or (eql kind #\v)
                                       (and (find kind "wlmebcz") (not (list-like-p x)))))
                           return position)))
    (cond ((not position)
           (call-on-stand-ins name (resolve-sequences name kinds arguments)))
          ((or (operator-option name :test) (operator-option name :result))
           (checked-result name (offer name arguments position)))
          (t (offer name arguments position)))))

(defun search-slowly (pattern sequence &rest options
                      &key (start1 0) end1 (start2 0) end2 from-end &allow-other-keys)
  "Tries each stretch of a list in turn, so that it waits for nothing beyond the match."
  (flet ((search-in (sequence &rest bounds)
           (call-generally 'act1-lisp:search (list* pattern sequence (append bounds options)))))
    (if (or from-end (stand-in end2) (not (consp (list-shape sequence))))
        (search-in sequence)
        (loop with width = (- (or (stand-in end1) (%length pattern)) (stand-in start1))
              for index from (stand-in start2)
              for tail = (%list (%nthcdr index sequence)) then (%list (cdr tail))
              for stretch = (whole-list tail (max width 0))
              when (search-in stretch :start2 0) return index
              while (= (length stretch) width)))))

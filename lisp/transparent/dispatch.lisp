;;;; How a generic function that was defined in ACT1-LISP chooses its methods for actors.
;;;;
;;;; An actor stays as it is if a method that could apply asks for it: by a class of actor, or by EQL.
;;;; It also stays, and is not waited for, if no such method specialises its parameter. Otherwise
;;;; the function is called again on what the actor stands for.

(in-package #:act1.transparent)

(declaim (ftype (function (t t) t) fitsp asks-for-actor-p)
         (ftype (function (list list) list) wanted-positions)
         (ftype (function (function list list function) *) call-on-objects)
         (ftype (function (function list list) (or null function)) plan-dispatch)
         (ftype (function (t) t) open-generic)
         (ftype (function (list) t) declare-generics))

(defun fitsp (x specializer)
  (if (consp specializer) (eql x (second specializer)) (typep x specializer)))

(defun asks-for-actor-p (x specializer)
  (and (fitsp x specializer) (or (consp specializer) (subtypep specializer 'actor))))

(defun wanted-positions (methods arguments)
  "A list (position specializer...) for each actor whose value some of METHODS would look at. A method
is given as the list of its specialisers."
  (loop with candidates = (remove-if-not (lambda (method)
                                           (every (lambda (x specializer)
                                                    (or (%actorp x) (fitsp x specializer)))
                                                  arguments method))
                                         methods)
        for x in arguments
        for position from 0
        for specializers = (loop for method in candidates
                                 for specializer = (nth position method)
                                 when (and specializer (not (eq specializer (find-class t))))
                                   collect specializer)
        when (and (%actorp x)
                  (notany (lambda (specializer) (asks-for-actor-p x specializer)) specializers)
                  (notevery (lambda (specializer)
                              (and (atom specializer) (subtypep specializer 'actor)
                                   (not (futurep x))))
                            specializers))
          collect (cons position specializers)))

(defun call-on-objects (function positions arguments proceed)
  "Waits for one future at a time, since its value may leave no method that looks at the next. Any other
actor gives way to its object only if a method is specialised for that."
  (flet ((argument (entry) (nth (first entry) arguments))
         (call-with (entries convert)
           (apply function (loop for x in arguments
                                 for position from 0
                                 collect (if (assoc position entries) (funcall convert x) x)))))
    (let ((future (find-if #'futurep positions :key #'argument)))
      (if future
          (call-with (list future) #'touch)
          (let ((wanted (loop for entry in positions
                              for object = (object-behind (argument entry))
                              when (and (not (%actorp object))
                                        (some (lambda (specializer) (fitsp object specializer))
                                              (rest entry)))
                                collect entry)))
            (if wanted
                (call-protecting (mapcar #'argument wanted)
                                 (lambda () (call-with wanted #'object-behind)))
                (funcall proceed arguments)))))))

(defun plan-dispatch (function methods arguments)
  (let ((positions (wanted-positions methods arguments)))
    (and positions
         (lambda (arguments proceed)
           (call-on-objects function positions arguments proceed)))))

(defun open-generic (function)
  "Makes the generic FUNCTION dispatch on what actors stand for, and returns it."
  (act1-host:intercept-calls function 'actor #'plan-dispatch))

(defun declare-generics (names)
  "Makes those generic functions of NAMES that do not exist yet. One that does may be a library's."
  (dolist (name names)
    (when (and (typep name '(or (and symbol (not null)) (cons (eql setf) (cons symbol null))))
               (not (fboundp name)))
      (open-generic (ensure-generic-function name)))))

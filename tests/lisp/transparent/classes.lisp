;;;; Actors in generic functions and instances, and shadowed names in CLOS.

(in-package #:act1-test.transparent)

(defclass purse ()
  ((coins :initarg :coins :initform 0 :accessor coins :type (integer 0 *))
   (owner :initarg :owner :reader owner :writer set-owner)))

(defclass big-purse (purse) ())

(define-condition overdrawn (error) ((amount :initarg :amount :reader amount)))

(defmethod sort-of ((x integer)) (list :integer x))
(defmethod sort-of ((x (eql :key))) :key)
(defmethod sort-of ((x cons)) :cons)
(defmethod sort-of ((x purse)) :purse)
(defmethod sort-of (x) (if (actorp x) :actor :other))

(defgeneric pair-up (a b &key extra)
  (:method ((a integer) (b integer) &key extra) (values :integers (futurep extra)))
  (:method ((a string) b &key extra) (values :string (futurep b) extra))
  (:method ((a future) (b symbol) &key extra) (values :future extra)))

(defgeneric first-decides (a b)
  (:method ((a integer) (b integer)) nil)
  (:method ((a string) b) (futurep b)))

(defvar *chosen* (one-at-a-time (make-instance 'purse)))

(defgeneric holder-of (x)
  (:method ((x purse)) :purse)
  (:method ((x (eql *chosen*))) :chosen))

(defgeneric role (x)
  (:method ((x integer)) :integer)
  (:method ((x future)) :future)
  (:method ((x serializer)) :serializer))

(defgeneric any-role (x)
  (:method ((x integer)) :integer)
  (:method ((x actor)) :actor))

(defgeneric worth (x)
  (:method-combination +)
  (:method + ((x integer)) 1)
  (:method + ((x number)) 2))

(defmethod move-coin ((from purse) (to purse))
  (let ((had (coins from)) (has (coins to)))
    (safe-point)
    (setf (coins from) (1- had) (coins to) (1+ has))
    to))

(cl:defgeneric library-function (x)
  (:method (x) (futurep x)))

(defmethod library-function ((x integer)) :integer)

(test a-generic-function-dispatches-on-what-an-actor-stands-for
  (dotimes (cached 2)
    (gives (sort-of (hurry 1)) (:integer 1)
           (sort-of (hurry :key)) :key
           (sort-of (hurry :other)) :other
           (sort-of (standing-for 2)) (:integer 2)
           (sort-of (list-actor '(1))) :cons
           (sort-of (hurry (one-at-a-time (make-instance 'big-purse)))) :purse
           (worth (hurry 1)) 3
           (worth (hurry 1.0)) 2
           (multiple-value-list (pair-up (hurry 1) (hurry 2) :extra (never))) (:integers t))))

(test an-actor-that-no-method-is-specialised-for-stays-itself
  (gives (sort-of (extend object ())) :actor
         (sort-of (standing-for "text")) :actor
         (sort-of (one-at-a-time (make-hash-table))) :actor
         (sort-of (extend object () ((selector &rest arguments) (error "~s~s" selector arguments))))
         :actor
         (first-decides (hurry "a") (never)) t
         (multiple-value-list (pair-up "a" (never))) (:string t nil)
         (library-function (never)) t))

(test a-method-that-asks-for-an-actor-gets-it
  (gives (role (never)) :future
         (role (one-at-a-time 1)) :serializer
         (role (standing-for 1)) :integer
         (any-role (never)) :actor
         (any-role (standing-for 1)) :actor
         (pair-up (never) 'a) :future
         (pair-up (never) (hurry 'a)) :future
         (holder-of *chosen*) :chosen
         (holder-of (one-at-a-time (make-instance 'purse))) :purse))

(defmethod no-applicable-method ((function (eql #'holder-of)) &rest arguments)
  (list :none (actorp (first arguments))))

(test a-call-that-no-method-takes-is-reported-as-usual
  (gives (holder-of 1) (:none nil)
         (holder-of (hurry 1)) (:none nil)
         (holder-of (extend object ())) (:none t))
  (fails error (coins (hurry 1)) (coins (extend object ())) (slot-value (extend object ()) 'coins)
         (make-instance (extend object ())) (change-class (extend object ()) 'purse)))

(test methods-may-come-and-go-after-calls
  (eval '(defclass changing () ((part :initform 1 :reader changing-part))))
  (flet ((part (x) (funcall (fdefinition 'changing-part) x)))
    (gives (part (hurry (make-instance 'changing))) 1)
    (eval '(defmethod changing-part (x) (list x)))
    (gives (part (hurry (make-instance 'changing))) 1)
    (let ((method (eval '(defmethod changing-part ((x future)) :future))))
      (gives (part (hurry 2)) :future)
      (remove-method (fdefinition 'changing-part) method)
      (gives (part (hurry 2)) (2)))))

(test the-slots-of-an-instance-are-reached-through-actors
  (dolist (disguise (list (lambda (x) (hurry x)) #'standing-for #'one-at-a-time))
    (let* ((purse (make-instance (funcall disguise 'purse) :owner (never)))
           (actor (funcall disguise purse)))
      (gives (futurep (owner actor)) t
             (setf (coins actor) 1) 1
             (progn (set-owner :ann actor) (owner purse)) :ann
             (incf (slot-value actor 'coins)) 2
             (funcall #'(setf slot-value) 3 actor 'coins) 3
             (with-slots (coins (name owner)) actor (incf coins) (list coins name)) (4 :ann)
             (with-accessors ((coins coins)) actor (decf coins)) 3
             (progn (slot-makunbound actor 'owner) (slot-boundp actor 'owner)) nil
             (slot-exists-p actor 'owner) t
             (coins (reinitialize-instance actor :coins 7)) 7
             (progn (change-class actor 'big-purse) (type-of purse)) big-purse)))
  (gives (amount (hurry (make-condition 'overdrawn :amount 5))) 5))

(test a-method-runs-in-the-turns-of-its-serializers
  (let ((a (one-at-a-time (make-instance 'purse :coins 1000)))
        (b (one-at-a-time (make-instance 'purse :coins 1000))))
    (mapc #'touch (list (spawn (dotimes (i 300) (move-coin a b)))
                        (spawn (dotimes (i 200) (move-coin b a)))
                        (spawn (dotimes (i 300) (incf (coins a)) (with-slots (coins) b (incf coins))))))
    (gives (list (coins a) (coins b)) (1200 1400)
           (cl:eq (move-coin a b) b) t)))

;;; Shadowed names

(defclass slotless () ())

(defmethod slot-missing (class (x slotless) name operation &optional value)
  (declare (ignore class value))
  (list name (cl:eq operation 'slot-value)))

(defmethod slot-missing (class (x slotless) name (operation (eql 'slot-boundp)) &optional value)
  (declare (ignore class name value))
  nil)

(cl:defclass library-class () ((cl:count :initform 1)))

(defclass course () ((title :initform :art :accessor class-name)))

(defmethod class-name ((x slotless))
  (return-from class-name :slotless))

(define-method-combination in-groups ()
    ((firsts (and)) (tagged (:tag . *)) (others *))
  `(list ,(length firsts) ,(length tagged) ',(method-qualifiers (first others))))

(defgeneric grouped (x)
  (:method-combination in-groups)
  (:method and (x) x)
  (:method :tag 1 (x) x)
  (:method or (x) x))

(test clos-understands-the-shadowed-names
  (gives (slot-value (make-instance 'slotless) 'a) (a t)
         (slot-boundp (make-instance 'slotless) 'a) nil
         (incf (slot-value (make-instance 'library-class) 'count)) 2
         (method-qualifiers (find-method #'worth '(+) (list (find-class 'integer)))) (+)
         (method-qualifiers (find-method #'sort-of '() '((eql :key)))) ()
         (find-method #'sort-of '() '((eql :absent)) nil) nil
         (method-qualifiers (find-method #'class-name '() (list (find-class 'slotless)))) ()
         (class-name (find-class 'string)) string
         (class-name (make-instance 'slotless)) :slotless
         (let ((course (make-instance 'course))) (setf (class-name course) :law) (class-name course))
         :law
         (grouped 1) (1 1 (or))))

;;;; The symbols that a peer may send. Each test's node talks to itself, or to a peer started here.

(in-package #:act1-test.remote)

(defvar *calls* 0 "How often code has run that no node offered.")
(defvar *private* 42)
(defvar *only-bound-in-threads*)
(define-symbol-macro private-macro *private*)
(deftype private-type () (incf *calls*) t)
(defclass private-class () ((slot :initform (incf *calls*))))
(defstruct private-structure)
(setf (get 'has-properties 'secret) 42)

(defun private-function (&rest arguments)
  (incf *calls*)
  arguments)

(defun (setf private-place) (value)
  (private-function value))

(define-condition wired-error (error)
  ((callback :initarg :callback :reader wired-callback)
   (template :initarg :format-control :reader wired-template)
   (tally :allocation :class :initform :untouched :reader wired-tally)))

(defmethod shared-initialize :after ((condition wired-error) slots &key)
  (declare (ignore slots))
  (incf *calls*))

(defactor mapper object ()
  ((:map function item) (ask function :call item))
  ((:read name) (ask name :value))
  ((:take _) :taken)
  ((:send name &rest message) (apply #'ask name message))
  ((:private-name) (list 'private-function))
  ((:fail callback) (error 'wired-error :callback callback))
  ((:fail-privately) (error 'wired-error :callback 'private-function)))

(defmacro with-mapper ((mapper &rest options) &body body)
  `(with-node ("alice" :url (shared-url) ,@options)
     (expose (create mapper) "mapper")
     (let ((,mapper (remote "alice" "mapper")))
       ,@body)))

(defmacro refusedp (&body body)
  "True if BODY signals the error that names the option."
  `(let ((condition (complaint-of ,@body)))
     (and (typep condition 'node-error) (mentions ":SYMBOLS option" condition) t)))

(test a-symbol-is-no-way-to-a-function-or-a-variable
  (with-mapper (it)
    (let ((before *calls*))
      (is-true (refusedp (ask it :map 'eval '(+ 1 2))))
      (is-true (refusedp (ask it :map 'private-function 1)))
      (is-true (refusedp (ask it :read '*private*)))
      (is (= before *calls*)))
    (dolist (symbol '(funcall apply lambda setf intern read-from-string format error coerce load
                      symbol-value type-of expt rplaca *package* ** simple-error standard-class
                      act1-lisp:funcall act1-lisp:apply ask object counter
                      ext:system ext::lambda-block
                      private-place *only-bound-in-threads* private-macro private-type
                      private-class private-structure has-properties))
      (is-true (refusedp (ask it :take symbol)) "~s passed" symbol))))

(test keywords-plain-names-and-harmless-standard-names-travel
  (with-bob (bob)
    (let ((data '(:eval apple car + act1-lisp:car act1-lisp:+ integer type-error pi &rest
                  (and 'a (or b #'car)))))
      (is (equal data (ask bob :echo data))))
    (is (string= "EVAL" (ask bob :echo (make-symbol "EVAL")))))
  (with-mapper (it)
    (is (eql 1 (ask it :map 'car '(1 2))))))

(test a-refused-symbol-is-found-wherever-it-lies
  (with-mapper (it :accept '(counter))
    (flet ((table (key value)
             (let ((table (make-hash-table)))
               (setf (gethash key table) value)
               table)))
      (dolist (holder (list '(1 (2 . eval)) #(eval) #2a((1 eval)) (table 'eval 1) (table 1 'eval)
                            (by-value (create counter :friend 'eval))
                            ;; The record names the script, and then refers back to that name.
                            (list (by-value (create counter)) 'counter)
                            (list 'counter (by-value (create counter)))))
        (is-true (refusedp (ask it :take holder)) "~s passed" holder)))
    (is (eq :taken (ask it :take (list (by-value (create counter)) (by-value (create counter))))))
    (is-true (refusedp (ask it 'private-function)))
    (is-true (refusedp (ask it :private-name)))
    (is-true (refusedp (ask it :are-you '(eval) 1)))
    (is-true (are-you it mapper))
    (with-promises ((complaint customer))
      (with-sponsor ((make-sponsor :on-complaint (lambda (condition) (reply customer condition))))
        (tell it :map 'eval 1))
      (is-true (refusedp (error (with-timeout (30) (touch complaint))))))))

(test a-name-is-refused-as-soon-as-it-is-defined
  (with-mapper (it)
    ;; The keyword would otherwise take the short cut for flat messages.
    (dolist (name '(defined-later :defined-later))
      (is (eq :taken (ask it :take name)))
      (setf (fdefinition name) #'private-function)
      (is-true (refusedp (ask it :map name 1)) "~s passed" name)
      (fmakunbound name))
    (is-true (refusedp (ask it :take (intern "UNDEFINED-UNTIL-THE-COMPILER-LOADS" "C"))))))

(test a-kept-name-does-not-lead-to-a-later-definition
  (let ((keeper (create service))
        (before *calls*))
    (with-node ("alice" :url (shared-url))
      (expose keeper "keeper")
      (dolist (name '(kept-name :kept-name))
        (ask (remote "alice" "keeper") :keep name)
        (setf (fdefinition name) #'private-function)
        (is-true (refusedp (ask (ask keeper :kept) :call)))
        (is-true (refusedp (ask (ask keeper :kept) :function)))))
    (setf (symbol-value 'kept-name) 42)
    (is-true (refusedp (ask 'kept-name :value)))
    (is (= before *calls*))
    (with-node ("alice" :url (shared-url) :symbols '(kept-name))
      (is (equal '(42 (1)) (list (ask 'kept-name :value) (ask 'kept-name :call 1)))))
    (makunbound 'kept-name)
    (mapc #'fmakunbound '(kept-name :kept-name))))

(test a-name-that-travels-gives-up-no-properties
  (with-mapper (it)
    (is (null (ask it :send :with-properties :plist)))
    (dolist (name '(:with-properties :first-heard-with-properties cadddr t))
      (setf (get name :secret) 42)
      (is (eq :taken (ask it :take name)))
      (is-true (refusedp (ask it :send name :plist)) "~s passed" name)
      (is-true (refusedp (ask it :send name :get :secret)) "~s passed" name)
      (remprop name :secret))))

(test the-variables-of-the-repl-are-not-read-through-their-names
  (with-mapper (it)
    (dolist (name '(* + - / act1-lisp:* act1-lisp:+ act1-lisp:- act1-lisp:/))
      (is (numberp (ask it :map name 2)))
      (if (boundp name)
          (is-true (refusedp (ask it :read name)) "~s passed" name)
          (signals unbound-variable (ask it :read name))))
    (dolist (name '(** *** ++ +++ // ///))
      (is-true (refusedp (ask it :read name)) "~s passed" name))
    (is (equal (list pi :key) (list (ask it :read 'pi) (ask it :read :key))))))

(test a-symbol-that-no-peer-has-brought-in-answers-as-ever
  (with-mapper (it)
    (is-true (refusedp (ask it :take '(never-taken private-function *private*))))
    (setf (get 'never-taken :secret) 1)
    (is (equal '(1 (2) 42)
               (list (ask 'never-taken :get :secret) (ask 'private-function :call 2)
                     (ask '*private* :value))))
    (remprop 'never-taken :secret)))

(test a-node-may-offer-symbols
  (with-mapper (it :symbols '(private-function act1-lisp:apply))
    (is (equal '(1) (ask it :map 'private-function 1)))
    (is (eq :taken (ask it :take '(apply act1-lisp:apply))))
    (is-true (refusedp (ask it :read '*private*))))
  (with-mapper (it :symbols (list (find-package '#:act1-test.remote)))
    (is (eql 42 (ask it :read '*private*)))
    (is-true (refusedp (ask it :map 'eval 1))))
  (with-mapper (it :symbols t)
    (is (eql 3 (ask it :map 'eval '(+ 1 2)))))
  (dolist (bad '(3 ("CL") (a . b)))
    (signals node-error (start-node "alice" :url (shared-url) :symbols bad))))

(test an-error-that-comes-back-brings-no-refused-symbol
  (with-mapper (it)
    (is (eq 'apple (wired-callback (complaint-of (ask it :fail 'apple)))))
    (let ((condition (complaint-of (ask it :fail-privately))))
      (is (typep condition 'wired-error))
      (is (null (wired-callback condition))))))

(test a-peers-error-runs-no-method-and-sets-no-shared-slot-or-format-control
  (let* ((local (make-condition 'wired-error))
         (before *calls*)
         (condition (act1-remote::rebuild-condition
                     '(("ACT1-TEST.REMOTE" . "WIRED-ERROR")) "report"
                     (loop for name in '("TALLY" "TEMPLATE")
                           collect (cons name (act1-codec:encode "~/print/")))
                     "bob" #'act1-codec:decode)))
    (is (equal "~a" (wired-template condition)))
    (is (eq :untouched (wired-tally local)))
    (is (= before *calls*))))

(defun fresh-keywords (prefix count)
  (loop for i below count collect (intern (format nil "~a-~d" prefix i) :keyword)))

(test a-refused-message-spends-none-of-the-budget-of-new-symbols
  (with-local-server (url)
    (with-peer (peer "dave" url)
      (start-node "alice" :url url)
      (let ((dave (remote "dave" "service")))
        (signals limit-exceeded (ask dave :keep (fresh-keywords "MANY" 11000)))
        (is-true (refusedp (ask dave :keep (list (fresh-keywords "EVAL" 6000) 'eval))))
        (is (mentions "for :MISSPELT"
                      (complaint-of (ask dave :misspelt (fresh-keywords "S" 6000)))))
        (signals node-error (ask (remote "dave" "nobody") :keep (fresh-keywords "TARGET" 6000)))
        ;; An answer to a call that was never made.
        (act1-remote::transmit (first (act1-remote::list-peers act1-remote::*node*)) 0
                               (act1-remote::kind-code :reply) 77 0 nil nil
                               (act1-codec:encode (list (fresh-keywords "REPLY" 6000))))
        (let ((wanted (fresh-keywords "WANTED" 9000)))
          (is-true (equal wanted (ask dave :echo wanted))))
        (signals limit-exceeded (ask dave :keep (fresh-keywords "MORE" 2000)))))))

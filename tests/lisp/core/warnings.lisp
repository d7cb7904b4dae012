;;;; The warnings of DEFACTOR, EXTEND and DEFHANDLER.

(in-package #:act1-test.core)

(defactor ledger object ((balance 0) (secret 1 :private t) (ambient 0)))
(defactor sub-ledger ledger ())

(defvar ambient :global)

(defmacro decline ()
  '(reject))

(defun warnings-of (function)
  "The texts of the warnings that FUNCTION gives, which must all be style warnings."
  (let ((*package* (find-package '#:act1-test.core))
        (texts '()))
    (handler-bind ((warning (lambda (condition)
                              (is (typep condition 'style-warning))
                              (push (princ-to-string condition) texts)
                              (muffle-warning condition))))
      (funcall function))
    (reverse texts)))

(defun check-warns (form &rest parts)
  "FORM gives one warning, which has each of PARTS."
  (let ((texts (warnings-of (lambda () (eval form)))))
    (is (and (= 1 (length texts)) (every (lambda (part) (search part (first texts))) parts))
        "~s gave ~s" form texts)))

(defun check-quiet (form)
  (let ((texts (warnings-of (lambda () (eval form)))))
    (is (null texts) "~s gave ~s" form texts)))

(test a-proxys-acquaintance-is-not-a-variable
  (dolist (form '((defactor trial ledger () ((:close) (setf balance 0)))
                  (defactor trial sub-ledger () ((:twice) (incf balance balance)))
                  (defactor trial (combine point ledger) () ((:get) (lambda () balance)))
                  (defactor trial (one-at-a-time ledger) () ((:get &optional (n balance)) n))
                  (extend (create ledger) () ((:get) (let ((balance balance)) balance)))
                  (defhandler sub-ledger (:get) balance)))
    (check-warns form "BALANCE" "proxy LEDGER" "(ask self :balance)"))
  (check-warns '(extend ledger () ((:get) secret)) "SECRET" "private" "give LEDGER a handler"))

(test other-uses-of-the-name-are-no-mistake
  (dolist (form '((extend ledger ((balance 5)) ((:get) balance))
                  (extend ledger () ((:get balance) balance))
                  (extend ledger () ((:get) (loop for balance below 3 collect balance)))
                  (extend ledger () ((:get) (list 'balance (ask self :balance) (balance))))
                  (extend ledger () ((:get) (locally (declare (special balance)) balance)))
                  (extend ledger () ((:get) (match 1 ((the balance _) 1))))
                  (extend ledger () ((:get) (act (let ((balance 1)) balance))))
                  (let ((balance 1)) (extend ledger () ((:get) balance)))
                  (let ((ledger point)) (extend ledger () ((:get) balance)))))
    (check-quiet form))
  (check-quiet '(is (eq :global (ask (extend ledger () ((:get) ambient)) :get)))))

(test a-handler-that-can-never-run-is-named
  (check-warns '(defactor trial object () ((foo n) n) ((bar n) n)) "(BAR N) can never" "write :foo")
  (loop for (earlier later) in '(((:a x) (:a y))
                                 ((:a _) (:a (the integer n)))
                                 ((:a 1 "s") (:a 1 "s"))
                                 ((:a (the integer n)) (:a (the integer 3)))
                                 ((:a (p . q)) (:a (1 2)))
                                 ((:a &optional x y) (:a))
                                 ((:a &optional x y) (:a 1 &optional z))
                                 ((:a &rest r) (:a x &key y))
                                 ((:a . r) (:a x))
                                 ((&rest message) (:a)))
        do (check-warns `(extend object () ((:other) 1) (,earlier 2) (,later 3)) "can never run"
                        (let ((*package* (symbol-package 'trial))) (prin1-to-string earlier)))))

(test a-dot-may-follow-the-selector
  (is (equal '(1 2) (ask (extend object () ((:a . arguments) arguments)) :a 1 2))))

(test a-handler-that-can-run-is-left-alone
  (loop for (earlier later) in '(((:a x) (:a x y))
                                 ((:a x) (:b x))
                                 ((:a x) (:a &optional x))
                                 ((:a 1) (:a 2))
                                 ((:a ()) (:a x))
                                 ((:a (the integer n)) (:a (the real n)))
                                 ((:a (satisfies #'evenp n)) (:a n))
                                 ((:a (p . q)) (:a 'p))
                                 ((:a &optional x) (:a &rest r))
                                 ((:a &optional ((the integer x) 1)) (:a x))
                                 ((:a &key x) (:a &key y))
                                 ((:a &rest r &key x) (:a 1))
                                 ((:a) (&rest message)))
        do (check-quiet `(extend object () (,earlier 1) (,later 2))))
  (dolist (first '(((:a) (reject)) ((:a) (delegate)) ((:a) (decline)) (:private (:a) 1)))
    (check-quiet `(extend object () ,first ((:a) 2)))))

(test a-variable-selector-that-hides-a-reader-is-named
  (check-warns '(defactor trial object ((n 0)) ((inc) (incf n)) ((add k) (incf n k)))
               "(INC)" "takes :n" "write :inc")
  (check-warns '(extend ledger () ((audit &optional year) year)) "takes :balance" "write :audit")
  (dolist (handlers '((((_) n))
                      (((selector) (list selector n)))
                      (((any &rest arguments) arguments))
                      (((any) (incf n) (delegate)))
                      (((:n) n) ((any) 0))))
    (check-quiet `(extend object ((n 0)) ,@handlers)))
  (check-quiet '(extend object ((n 0 :private t)) ((any) n))))

(test a-quoted-proxy-is-named
  (check-warns '(macroexpand-1 '(defactor trial 'ledger ())) "'LEDGER is a symbol" "Write LEDGER")
  (check-warns '(extend 'ledger ()) "'LEDGER is a symbol")
  (check-quiet '(extend 'no-actor ())))

(test a-constant-cannot-name-an-acquaintance
  (is (search "PI is a constant"
              (handler-case (macroexpand-1 '(extend object ((pi 3))))
                (actor-error (condition) (princ-to-string condition))))))

(test a-container-that-copies-would-share-is-named
  (loop for (form . body) in '(((make-hash-table))
                               ((make-hash-table) (setf (gethash 1 store) 2))
                               ((make-hash-table) (gethash 1 store) (ask store :put 1 2))
                               ((make-hash-table) (add-entry store))
                               ((make-array 3) (incf (aref store 0)))
                               ((make-array 0 :fill-pointer 0) (vector-push-extend 1 store))
                               ((vector 1 2) (rotatef (svref store 0) (svref store 1)))
                               (#(1 2) (fill store 0))
                               ((list :n 0) (incf (getf store :n)))
                               ((list 1 2) (setf (nth 1 store) 0))
                               ('(1 2) (nconc store (list 3)))
                               ((let ((table (make-hash-table))) table) (remhash 1 store)))
        do (check-warns `(defactor trial object ((store ,form)) ((:use) ,@body))
                        "TRIAL" "(STORE " ":COPY T)" ":COPY NIL")))

(test a-container-that-is-constant-or-meant-to-be-shared-is-left-alone
  (loop for (acquaintance . body)
          in '(((store (make-hash-table) :copy t) (clrhash store))
               ((store (make-hash-table) :copy nil) (clrhash store))
               ((store (one-at-a-time (make-hash-table))) (ask store :put 1 2))
               ((store ambient) (clrhash store))
               ((store (make-array 3 :initial-element 0)) (setf ambient (aref store 0)))
               ((store (vector 1 2)) (average store))
               ((store (list)) (setf (getf store :n) 1))
               ((store (list 1 2)) (setf store (copy-list store)) (incf (first store)))
               ((store (list 1 2)) (push 0 store)))
        do (check-quiet `(defactor trial object (,acquaintance) ((:use) ,@body))))
  (check-quiet '(defactor trial dictionary ((table (make-hash-table)))))
  (check-quiet '(defactor trial object ((store (make-hash-table)))
                 ((:create) (delegate-with-new-table))))
  (check-quiet '(extend object ((store (make-hash-table))) ((:use) (clrhash store)))))

(test a-file-with-these-mistakes-still-compiles
  (write-file "mistakes.lisp"
              "(in-package #:act1-test.core)
               (defvar known)
               (defactor base object ((table (make-hash-table)) (total 0) (known 0)))
               (defactor client base () ((any) (setf total 7)) ((:known) known))")
  (let* ((results '())
         (texts (warnings-of (lambda ()
                               (setf results (multiple-value-list
                                              (compile-file "mistakes.lisp" :verbose nil
                                                                            :print nil)))))))
    (is (= 3 (length texts)) "~s" texts)
    (is (null (third results)))
    (load (first results))
    (ask (find-actor 'client) :go)
    (is (eql 7 (symbol-value 'total)))))

;;;; Every exported macro of every module shows the right form when a call is malformed.

(in-package #:act1-test.launcher)

(defun exported-macros ()
  "Those of ACT1 and the add-ons. ACT1-LISP's are Common Lisp's."
  (loop for module in (cons (build-file "act1.fas") (directory (build-file "act1-*.fas")))
        for name = (string-upcase (pathname-name module))
        unless (member name '("ACT1-LAUNCHER" "ACT1-SUPPORT") :test #'string=)
          append (progn (unless (find-package name)
                          (load module))
                        (loop for symbol being the external-symbols of name
                              when (macro-function symbol)
                                collect symbol))))

(defun expansion-error (form)
  (handler-case (progn (macroexpand-1 form) "There was no error.")
    (error (condition) (princ-to-string condition))))

(defun malformed-arguments (lambda-list)
  "Lists of arguments that cannot fit a macro's LAMBDA-LIST."
  (let* ((parameters (if (eq (first lambda-list) '&whole) (cddr lambda-list) lambda-list))
         (required (loop for parameter in parameters
                         until (member parameter lambda-list-keywords)
                         collect parameter))
         (circle (list 1)))
    `(1 (1 . 2) ,(setf (cdr circle) circle)
      ,@(and required '(()))
      ,@(and (some #'consp required) (list (mapcar (constantly 1) required)))
      ,@(and (not (intersection '(&rest &body) parameters)) (list (make-list 20))))))

(test every-exported-macro-shows-its-form
  (let ((macros (exported-macros)))
    (is (subsetp '(act1:with-timeout act1:defactor act1:act) macros))
    (dolist (macro macros)
      (dolist (arguments (malformed-arguments (ext:function-lambda-list macro)))
        (let ((text (expansion-error (cons macro arguments))))
          (is (search (format nil "Write (~(~a~)" macro) text)
              "~s says: ~a~%Does its module call ACT1-HOST:GUARD-MACROS?" macro text))))))

(test a-malformed-call-says-what-is-wrong
  (loop for (form . parts)
          in '(((act1:with-timeout 1 (work)) "1 stands where the list (seconds) belongs"
                "Write (with-timeout (seconds) body...).")
               ((act1:with-timeout (1 2)) "no place for 2")
               ((act1:race 1) "lacks rest" "Write (race first rest).")
               ((act1:knot) "Write (knot number [form]).")
               ((act1:defactor name ((x 0)) ((:get) x)) "(:GET) is not an acquaintance"
                "Write (defactor name proxy (acquaintance...) handler...)."))
        do (dolist (part parts)
             (is (search part (expansion-error form)))))
  (signals type-error (macroexpand-1 '(act1:defactor 3 act1:object ())))
  (signals act1:actor-error (macroexpand-1 '(act1:with-timeout 1))))

(test a-malformed-option-is-named
  (let ((macro (find "WITH-STORE" (exported-macros) :test #'string=)))
    (cond (macro (is (search ":WIAT is not one of its options" (expansion-error `(,macro ("f" :wiat 1)))))
                 (is (search "[:wait value]" (expansion-error `(,macro ("f" :wait))))))
          (t (skip "act1-store is not built.")))))

(test the-form-is-shown-by-the-compiler-too
  (expect (list "--compile" (program "(defun f () (with-timeout 1 (sleep 2)))"))
          :status 1 :errors '("Write (with-timeout (seconds) body...).")))

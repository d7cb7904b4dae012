;;;; Every export is documented, in each of its roles, but for those that one part of Act 1 lends to another.

(in-package #:act1-test.launcher)

(defun undocumented-roles (symbol)
  (let ((roles (append (and (fboundp symbol) '(function))
                       (let ((class (find-class symbol nil))) ; not another name for one of CL's
                         (and class (eq (class-name class) symbol) '(type)))
                       (and (boundp symbol) '(variable))))
        (documented (remove-if-not (lambda (role) (plusp (length (documentation symbol role))))
                                   '(function type variable structure))))
    (cond (roles (set-difference roles documented))
          ((null documented) '(any)))))

(defun undocumented-exports (package)
  "Leaves out the names that PACKAGE passes on from Common Lisp and from ECL's Gray streams."
  (loop for symbol being the external-symbols of package
        for roles = (and (not (member (symbol-package symbol) (mapcar #'find-package '(#:cl #:gray))))
                         (undocumented-roles symbol))
        when roles
          collect (cons symbol roles)))

(test a-missing-docstring-is-noticed
  (let* ((package (make-package (gensym) :use '()))
         (symbol (intern "BARE" package)))
    (export symbol package)
    (setf (fdefinition symbol) (lambda ()))
    (is (equal `((,symbol function)) (undocumented-exports package)))))

(test every-export-has-a-docstring
  (dolist (module (directory (build-file "act1-*.fas")))
    (load module))
  (let ((packages (remove-if-not (lambda (name)
                                   (and (eql 0 (search "ACT1" name)) (not (search "TEST" name))
                                        (not (member name '("ACT1-HOST" "ACT1-SUPPORT" "ACT1-SUPPORT.CORE"
                                                            "ACT1-REMOTE.INSIDE")
                                                     :test #'string=))))
                                 (list-all-packages) :key #'package-name)))
    (is (member (find-package '#:act1) packages))
    (dolist (package packages)
      (is (null (undocumented-exports package))))))

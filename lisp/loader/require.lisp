;;;; Makes REQUIRE find the add-ons in the directory that act1.fas was loaded from.

(in-package #:cl-user)

(let ((home *load-truename*))
  (act1-host:add-module-provider
   (lambda (module)
     (let ((name (string-downcase module)))
       (and (eql 0 (search "act1-" name))
            (every (lambda (char) (or (alphanumericp char) (char= char #\-))) name)
            (or (member name *modules* :test #'string-equal)
                (load (make-pathname :name name :type "fas" :defaults home)
                      :verbose nil :if-does-not-exist nil)))))))

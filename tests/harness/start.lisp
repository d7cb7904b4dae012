;;;; Loads the test harness into a stock ecl.

(setf *load-verbose* nil)

(load (concatenate 'string (ext:getenv "ACT1_BUILD_DIR") "/obj/fiveam.fasc"))

(dolist (name '("package" "host" "children" "suites" "pages"))
  (load (make-pathname :name name :defaults *load-truename*)))

;;;; The desk of the System for Business Automation, after section 6 of Byrd, Smith and de Jong's
;;;; "An Actor-Based Programming System". It needs an X display. doc/desk.md says how to use it.
;;;;
;;;;   act1 desk.lisp [FILE...]
;;;;
;;;; Each FILE may offer applications of your own.

(require :act1-turtle)
(require :act1-service)
(require :act1-omega)

(load (merge-pathnames "desk/package.lisp" *load-truename*))
(load (merge-pathnames "desk/picture.lisp" *load-truename*))
(load (merge-pathnames "desk/widgets.lisp" *load-truename*))
(load (merge-pathnames "desk/painter.lisp" *load-truename*))
(load (merge-pathnames "desk/application.lisp" *load-truename*))
(load (merge-pathnames "desk/decoration.lisp" *load-truename*))
(load (merge-pathnames "desk/window.lisp" *load-truename*))
(load (merge-pathnames "desk/screen.lisp" *load-truename*))
(load (merge-pathnames "desk/clock.lisp" *load-truename*))
(load (merge-pathnames "desk/numbers.lisp" *load-truename*))
(load (merge-pathnames "desk/calculator.lisp" *load-truename*))
(load (merge-pathnames "desk/calendar.lisp" *load-truename*))
(load (merge-pathnames "desk/cabinet.lisp" *load-truename*))
(load (merge-pathnames "desk/form.lisp" *load-truename*))
(load (merge-pathnames "desk/query.lisp" *load-truename*))
(load (merge-pathnames "desk/table.lisp" *load-truename*))
(load (merge-pathnames "desk/trouble.lisp" *load-truename*))
(load (merge-pathnames "desk/start.lisp" *load-truename*))

(mapc #'load *command-arguments*)
(desk:main)

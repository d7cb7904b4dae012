;;;; Viewpoints: parents, threads, sponsors, the store and pictures.

(in-package #:act1-test.omega)

(test a-viewpoint-adds-to-its-parent-as-that-changes
  (knowing ((is tom (a cat)))
    (let ((child (make-viewpoint)))
      (with-viewpoint (child)
        (assume '(is (a cat) (a pet)))
        (check (not (retract '(is tom (a cat)))))
        (check (eq :yes (touch (hurry (holds '(is tom (a pet))))))))
      (verdicts (is tom (a pet)) :unknown)
      (assume '(is sam (a cat)))
      (retract '(is tom (a cat)))
      (check (equal '(((=x . sam))) (ask child :answers '(is =x (a pet)))))
      (check (equal '((is (a cat) (a pet))) (assumptions child))))))

(test a-parent-that-contradicts-its-child-is-reported-until-mended
  (knowing ()
    (let ((child (make-viewpoint)))
      (ask child :assume '(is tom (a cat)))
      (ask child :assume '(is rex (a dog)))
      (assume '(not (is tom (a cat))))
      (with-viewpoint (child)
        (signals contradiction (holds '(is rex (a dog))))
        (check (not (retract '(is sam (a cat)))))
        (check (retract '(is tom (a cat))))
        (verdicts (is rex (a dog)) :yes (is tom (a cat)) :no)))))

(test of-two-opposite-assumptions-at-once-one-is-refused
  (knowing ()
    (flet ((claim-all (description)
             (hurry (loop for n below 100 count (not (refusal `(is ,n ,description)))))))
      (let ((futures (list (claim-all '(a cat)) (claim-all '(not (a cat))))))
        (check (= 100 (reduce #'+ futures :key #'touch) (length (assumptions))))))))

(test a-request-sees-all-of-a-change-or-none
  (knowing ((=> (and (is switch (a light)) (is =x (a moth))) (is =x (a flier))))
    (dotimes (n 40)
      (assume `(is ,n (a moth))))
    (let* ((writer (hurry (dotimes (turn 15)
                            (assume '(is switch (a light)))
                            (retract '(is switch (a light))))))
           (counts (loop repeat 60 collect (length (answers '(is =x (a flier)))))))
      (touch writer)
      (check (subsetp counts '(0 40))))))

(defun pigeons (holes)
  "A description that nothing fits, which takes very long to show by cases."
  (flet ((in (bird hole) `(a ,(+ (* 100 bird) hole))))
    `(and ,@(loop for bird to holes
                  collect `(or ,@(loop for hole below holes collect (in bird hole)))
                  append (loop for other below bird
                               append (loop for hole below holes
                                            collect `(not (and ,(in bird hole) ,(in other hole)))))))))

(test hard-work-obeys-timeouts-and-sponsors-and-leaves-nothing-behind
  (knowing ((is tom (a cat)))
    (check (eq :no (holds `(is tom ,(pigeons 3)))))
    (dolist (function '(holds why answers assume))
      (let ((statement (if (eq function 'assume) `(is tom ,(pigeons 12)) `(not (is tom ,(pigeons 12)))))
            (sponsor (make-sponsor)))
        (signals timeout (with-sponsor (sponsor) (with-timeout (0.1) (funcall function statement))))
        (finishes (join sponsor))
        (signals stifled (with-sponsor ((make-sponsor :ticks 200000)) (funcall function statement)))))
    (check (equal '((is tom (a cat))) (assumptions)))
    (check (assume '(is rex (a dog))))))

(test a-request-does-not-wait-for-an-assumption
  (knowing ((is tom (a cat)))
    (multiple-value-bind (begun customer) (make-promise)
      (let* ((is-first t)
             (sponsor (make-sponsor :on-send (lambda (kind from to selector arguments)
                                               (declare (ignore kind from to arguments))
                                               (when (and (eq selector :settle) (shiftf is-first nil))
                                                 (reply customer t)))))
             (writer (with-sponsor (sponsor) (spawn (assume `(is tom ,(pigeons 12)))))))
        (touch begun)
        (verdicts (is tom (a cat)) :yes)
        (stifle sponsor)
        (signals stifled (touch writer))))))

(test a-wide-request-makes-futures
  (knowing ()
    (dotimes (n 100)
      (assume `(is ,n (a cat))))
    (let* ((kinds (one-at-a-time (make-hash-table)))
           (sponsor (make-sponsor :on-send (lambda (kind &rest details)
                                             (declare (ignore details))
                                             (when (eq kind :hurry)
                                               (with-sponsor (nil) (ask kinds :put kind t)))))))
      (check (equal (loop for n below 100 collect (list n))
                    (with-sponsor (sponsor) (rows '(is =x (a cat))))))
      (check (ask kinds :get :hurry)))))

(test omega-loads-alone
  (check (equal "(:YES NIL NIL)"
                (run-ecl '("(require :act1-omega)"
                           "(prin1 (list (act1-omega:holds '(is tom tom))
                                         (find-package :act1-store) (find-package :act1-turtle)))")))))

(test a-stored-viewpoint-opens-in-another-process
  (if (not (find-package "ACT1-STORE"))
      (skip "act1-store is not built.")
      (flet ((store (name &rest arguments) (apply (add-on-name "ACT1-STORE" name) arguments)))
        (knowing ((:is :tom (:or (:a :cat) (:a :dog)))
                  (:=> (:is :=x (:a :cat (:with :toy :=y))) (:is :=y (:a :wreck))))
          (let ((child (make-viewpoint)))
            (ask child :assume '(:not (:is :tom (:a :dog))))
            (ask child :assume '(:is :tom (:a :pet (:with :toy "ball"))))
            (store 'open-store "viewpoints.db")
            (store 'store (store 'title (current-viewpoint) "parent") (store 'title child "child"))
            (store 'close-store)))
        (check (equal "(((:=X . \"ball\")))T:UNKNOWN"
                      (run-ecl '("(mapc #'require '(:act1-omega :act1-store))"
                                 "(use-package '(:act1-omega :act1-store))"
                                 "(with-store (\"viewpoints.db\")
                                    (with-viewpoint ((named \"child\"))
                                      (prin1 (answers '(is :=x (a :wreck))))
                                      (prin1 (ask (named \"parent\") :retract
                                                  '(is :tom (or (a :dog) (a :cat)))))
                                      (prin1 (holds '(is \"ball\" (a :wreck))))))")))))))

(test a-record-holds-only-what-was-written
  (if (not (find-package "ACT1-CODEC"))
      (skip "act1-codec is not built.")
      (knowing ((is tom (a cat)))
        (check (< (length (funcall (add-on-name "ACT1-CODEC" 'encode) (current-viewpoint))) 300)))))

(test a-picture-shows-each-description-and-link
  (if (not (find-package "ACT1-TURTLE"))
      (skip "act1-turtle is not built.")
      (flet ((svg ()
               (eval `(,(add-on-name "ACT1-TURTLE" 'with-drawing) ("viewpoint.svg")
                       (draw-viewpoint ,(add-on-name "ACT1-TURTLE" 'turtle))))
               (with-open-file (file "viewpoint.svg")
                 (format nil "~{~a~}" (loop for line = (read-line file nil) while line collect line)))))
        (knowing ()
          (check (not (search "<text" (svg))))
          (mapc #'assume '((is tom (or (a cat) (a dog))) (not (is tom (a dog))) (is "<b>" tom)
                           (is (a cat) (a puss)) (is (a puss) (a cat)) (is tom (a cat (with idol tom)))
                           (=> (is =x (a cat (with idol =y))) (is =y (a star)))))
          (let ((svg (svg)))
            (dolist (text '(">tom<" ">(a cat)<" ">or<" ">is not<" ">idol<" ">&lt;b&gt;<" ">(a star)<"
                            "(is =y (a star))"))
              (check (search text svg) "The picture lacks ~a." text)))
          (dotimes (n 500)
            (assume `(is ,n (a cat))))
          (signals limit-exceeded (svg))))))

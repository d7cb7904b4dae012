;;;; Actors in a backquote.

(in-package #:act1-test.transparent)

(defmacro define-splicer (name &rest lists)
  `(defun ,name (x) `(,@,@lists ,@x #(,@x) end)))

(define-splicer spliced (hurry (list 1)) (list-actor '(2)))

(defmacro define-wrapper (name head)
  `(defmacro ,name (&rest forms) `(,',head ,@#+ecl (hurry forms) #-ecl forms 0)))

(define-wrapper listed list)

(test a-backquote-splices-actors
  (flet ((two () (hurry (cons 1 (delay (list 2))))))
    (gives `(0 ,@(two) 3) (0 1 2 3)
           `(,@(two) ,@(list-actor '(3)) . 4) (1 2 3 . 4)
           `(0 ,.(two) 3) (0 1 2 3)
           `((,@(two) a) ,@(hurry nil) (b (,@(two) c))) ((1 2 a) (b (1 2 c)))
           (cl:coerce `#(0 ,@(two) 3) 'list) (0 1 2 3)
           (cl:coerce `#(0 ,@(two)) 'list) (0 1 2)
           (cl:coerce (second `(a #(,.(two)))) 'list) (1 2)
           (listed 1 2) (1 2 0)
           (cl:equalp (spliced (hurry '(3))) '(1 2 3 #(3) end)) t)))

(test a-backquote-waits-for-no-element-and-no-last-list
  (gives (futurep (cl:second `(a ,(never) b))) t
         (futurep (cl:rest `(a . ,(never)))) t
         (futurep (cl:rest `(a ,@(never)))) t
         (subseq `(0 ,@(counting-from 1)) 0 3) (0 1 2)))

(test a-backquote-in-plain-lisp-is-unchanged
  (gives (let ((*package* (find-package '#:cl-user))) (macroexpand-1 '`(,@a b))) (cl:append a '(b))))

;;;; A GHC program with modules and pragmas keeps Prolog's braces, and gives every goal a turn.

(in-package #:act1-test.ghc)

(defparameter *braces* ":- module m. pair(R) :- R = {a,b}. inside({X}, R) :- R = X.
                        whole(R) :- inside({a,b}, R). name(R) :- functor({a,b}, N, A), R = [N,A].")

(test braces-are-prologs-unless-the-program-is-full-kl1
  (dolist (more '("" "p :- merge(1, 2, _), io:outstream([]). merge(_, _, _)."))
    (program (format nil "~a ~a" *braces* more))
    (check-each #'answer "pair(R)" #(:{} #(:|,| :a :b)) "whole(R)" #(:|,| :a :b) "name(R)" '(:{} 1)))
  (dolist (more '("p :- merge(1, 2, _)." "p(V) :- vector(V, _) | true." "p-S :- S <= a."))
    (program (format nil "~a ~a" *braces* more))
    (check-each #'answer "pair(R)" #(:{} :a :b) "whole(R)" :failure)))

(test files-that-are-loaded-together-have-the-same-braces
  (write-file "braces.kl1" *braces*)
  (write-file "full.kl1" ":- module n. p :- new_vector(_, 1).")
  (flet ((try (&rest files)
           (clear-clauses)
           (let ((*standard-output* (make-broadcast-stream))
                 (*error-output* (make-string-output-stream)))
             (list (run-file files "whole(_)")
                   (and (search "braces are Prolog's" (get-output-stream-string *error-output*)) t)))))
    (is (equal '(0 t) (try "braces.kl1")))
    (is (equal '(1 nil) (try "braces.kl1" "full.kl1")))))

(test no-goal-starves-unless-the-program-is-full-kl1
  (program ":- module m.
            spin(Stop) :- wait(Stop) | true.
            spin(Stop) :- var(Stop) | spin(Stop).
            make(_, Stop) :- wait(Stop) | true.
            make(S, Stop) :- var(Stop) | S = [x|T], make(T, Stop).
            take(0, _, R) :- R = done.
            take(N, [_|T], R) :- N > 0 | take(~(N - 1), T, R).")
  (check-each #'answer "spin(R)@priority(9), later(R, done)@priority(1)" :done
              "make(_S, R), take(500000, _S, R)@lower_priority" :done
              "(R = done)@priority(high)" :done "(R = 1)@priority(R)" 1)
  (is (string= "ab" (output "write(b)@priority(1), write(a)@priority(2)"))))

(test a-goal-clause-has-the-shorthands-of-its-text
  (is (equal (list 0 (format nil "X = 9~%") "")
             (run ":- module m. :- with((Size = 8)). :- X = ~(Size + 1)."))))

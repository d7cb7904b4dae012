;;;; Savina's N-queens. It is nearly all arithmetic, so it is written in ACT1-LISP, with no
;;;; declarations.
;;;;
;;;; A master deals boards to 20 solvers, which split them until four queens stand and then search
;;;; alone. A board is three sets of bits: the columns and diagonals under attack.

(defpackage #:act1-bench.queens
  (:use #:act1-lisp)
  (:import-from #:act1-bench #:defworkload #:start #:summing))
(in-package #:act1-bench.queens)

(defmacro do-placements ((columns left right) all &body body)
  "Runs BODY with the board rebound to each board that has one more queen."
  `(do ((free (logandc2 ,all (logior ,columns ,left ,right)) (logand free (1- free))))
       ((zerop free))
     (let* ((bit (logand free (- free)))
            (,columns (logior ,columns bit))
            (,left (ash (logior ,left bit) 1))
            (,right (ash (logior ,right bit) -1)))
       ,@body)))

(defun solutions (all columns left right count)
  "COUNT, plus the number of ways to complete the board."
  (if (eql columns all)
      (incf count)
      (do-placements (columns left right) all
        (setf count (solutions all columns left right count))))
  count)

(defactor solver object (master all)
  ((:board depth columns left right)
   (cond ((= depth 4) (tell master :found (solutions all columns left right 0)))
         (t (do-placements (columns left right) all
              (tell master :board (1+ depth) columns left right))
            (tell master :found 0)))))

(defactor dealer object (sum solvers (sent 0) (finished 0) (total 0))
  ((:board depth columns left right)
   (tell (svref solvers (mod (incf sent) 20)) :board depth columns left right))
  ((:found count)
   (incf total count)
   (when (= (incf finished) sent)
     (tell sum :add total))))

(defworkload queens (size)
  (summing (sum 1)
    (let* ((solvers (make-array 20))
           (master (start dealer :sum sum :solvers solvers)))
      (map-into solvers (lambda () (start solver :master master :all (1- (ash 1 size)))))
      (tell master :board 0 0 0 0))))

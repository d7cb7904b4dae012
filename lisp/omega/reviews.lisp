;;;; Reviews. A review is an inquiry into one individual of a network that is being changed. It has two
;;;; stages: to check that the individual is possible, and to draw the conclusions of axioms about it.
;;;;
;;;; If all that has happened is that the individual has gained links, the review goes on from the
;;;; memory of the last one. So a new fact costs no more for there being thousands already.

(in-package #:act1-omega)

(defvar *small-world* 32 "A world with no more claims than this is not worth a memory.")

(defactor review inquiry
    (subject
     fired once-decided ; as the last review left them
     (decided '())
     memory             ; at first the last review's, if it is of use, and after the check this one's
     links              ; what the subject has gained since that
     (recent nil))      ; an inquiry that sees only the subject's new values, if nothing else is new

  ((:root) (make-supposition subject '()))

  ((:start supposition)
   (if (and memory (equal (ask supposition :key) (ask (ask self :root) :key)))
       (ask memory :resume (ask self :network) subject links)
       (delegate)))

  ;; The grounds on which the subject is impossible, or NIL.
  ((:check)
   (let* ((root (ask self :root))
          (verdict (ask self :imagine root)))
     (cond ((listp verdict) verdict)
           (t (when (and memory (not (ask verdict :has-new-names)))
                (setf recent (create inquiry :network (ask self :network)
                                             :verdicts (put nil root
                                                            (create verdict :old-attributions '())))))
              (setf links '()
                    memory (and (ask self :is-memorable verdict) (ask verdict :memory)))
              nil))))

  ;; If one of its values has been imagined as the subject itself, a new link would change that too.
  ((:is-memorable world)
   (and (> (table-count (ask world :index)) *small-world*)
        (loop for other in (ask self :findings)
              never (and (not (eq other world)) (plusp (ask other :sign-of subject))))))

  ;; A list of (conclusion . grounds).
  ((:conclude)
   (setf (ask self :findings) '()
         (ask self :helpers) (and recent (list recent)))
   (and (ask subject :has-name)
        (gather (ask (ask self :world (ask self :root)) :axioms) :fire self)))

  ;; The bindings under which the subject now matches CLAUSE, and did not before. If the clause takes
  ;; one value at a time, and each of the old values has been decided, only the new ones can give any.
  ((:new-matches axiom clause bindings)
   (loop with is-narrow = (and recent (member clause once-decided) (<= (ask clause :open-attributions) 1))
         with is-decided = memory
         for guess in (ask clause :guess (if is-narrow recent self) bindings)
         for match = (make supposition nil (bindings-key guess) (list axiom clause))
         unless (lookup fired match)
           if (ask (instantiate clause guess) :proof self)
             collect guess and do (setf fired (put fired match t))
           else
             do (setf is-decided nil)
         finally (when is-decided (push clause decided)))))

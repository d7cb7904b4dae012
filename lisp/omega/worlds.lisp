;;;; Worlds. A world is an attempt to imagine one thing: it collects claims about that thing, unfolds
;;;; each into those that follow, and where there is a choice tries each case in a copy of itself.
;;;; This is the tableau method of description logics.
;;;;
;;;; The outcome is a *verdict*: a world in which all is settled and nothing clashes, or else a list of
;;;; the *grounds* that make the thing impossible. A ground is a statement, the key of a part of the
;;;; supposition, the mark of a case, or a value that has itself been found impossible.
;;;;
;;;; A world ends on circular links because it takes each claim once.

(in-package #:act1-omega)

(declaim (ftype (function (list) list) grounds)
         (ftype (function (t) t) claim-value)
         (ftype (function (t t) t) open-cases))

(defun grounds (causes)
  "The grounds to which CAUSES lead back, through any claims among them."
  (loop with seen = (make-hash-table :test 'eq :size 16)
        while causes
        for cause = (pop causes)
        unless (shiftf (gethash cause seen) t)
          if (claim-p cause)
            do (setf causes (append (claim-causes cause) causes))
          else
            collect cause))

(defun claim-value (claim)
  (ask (claim-description claim) :value))

(defun open-cases (choice world)
  "How many cases of the claim CHOICE are still possible in WORLD, or NIL if one is already so."
  (loop for part in (ask (claim-description choice) :parts)
        for sign = (* (claim-sign choice) (ask part :sign world))
        when (plusp sign) return nil
        count (zerop sign)))

(defactor world object
    (network
     (agenda '())         ; claims that are yet to be unfolded
     (claims '())         ; those that have been, newest first,
     (index nil)          ; and the same by description
     (choices '())        ; those of them that offer cases, and are yet to be decided
     (attributions '())   ; those that give an attribute a value
     (denials '())        ; those that deny one
     (axioms '())         ; the axioms that the claims have reached
     (checked '())        ; once settled, the fillers that it has checked
     (certain nil)        ; the world as it was before any choice
     ;; In a world that goes on from a memory: the index with which the remembered one ended, and the
     ;; tails of two lists that it has dealt with. A new denial means checking the old values again.
     (old-index nil)
     (old-claims '())
     (old-attributions '()))

  ;; What descriptions tell it as they unfold.
  ((:suppose description sign &rest causes) (push (claim description sign causes) agenda) self)
  ((:choose claim) (push claim choices))
  ((:attribute claim)
   (cond ((plusp (claim-sign claim)) (push claim attributions))
         (t (push claim denials)
            (unless (ask self :remembers claim)
              (setf old-attributions '())))))
  ((:inherit description claim) (ask self :follow (ask network :get description :links) claim))
  ((:follow links claim)
   (loop for (statement . inherited) in (reverse links)
         if inherited do (ask self :suppose inherited 1 statement claim)
         else do (pushnew statement axioms)))

  ;; Unfolds the agenda, nearest claims first. Returns the grounds of a clash, if there is one.
  ((:unfold)
   (loop while agenda
           thereis (dolist (claim (nreverse (shiftf agenda '())))
                     (let* ((description (claim-description claim))
                            (earlier (lookup index description)))
                       (cond ((not earlier)
                              (push claim claims)
                              (setf index (put index description claim))
                              (ask description :unfold self claim))
                             ((/= (claim-sign earlier) (claim-sign claim))
                              (return (grounds (list claim earlier)))))))))

  ;; The verdict, given a table of VERDICTS on other suppositions.
  ((:settle verdicts was-forced)
   (or (ask self :unfold)
       (progn (unless certain
                (setf certain (create self)))
              (let ((choice (ask self :next-choice was-forced)))
                (if choice
                    (ask self :try-cases choice verdicts)
                    (ask self :check-values verdicts))))))

  ;; One forced choice often forces another, so it is then worth looking through them all.
  ((:next-choice was-forced)
   (let ((forced (and was-forced
                      (find-if (lambda (choice) (member (open-cases choice self) '(0 1))) choices))))
     (if forced
         (progn (setf choices (remove forced choices)) forced)
         (loop while choices
               for choice = (pop choices)
               when (open-cases choice self) return choice))))

  ;; If a case fails on grounds that do not include the case itself, the others would fail too.
  ((:try-cases choice verdicts)
   (loop with is-forced = (< (open-cases choice self) 2)
         for part in (ask (claim-description choice) :parts)
         for mark = (list :case)
         for verdict = (ask (ask (create self) :suppose part (claim-sign choice) mark)
                            :settle verdicts is-forced)
         unless (and (listp verdict) (member mark verdict)) return verdict
         append (remove mark verdict) into causes
         do (setf is-forced t)
         finally (return (grounds (cons choice causes)))))

  ;; A *filler* is a (supposition claim limits): the value that a claim gives to an attribute, which
  ;; fits nothing that the attribute has been denied by the claims LIMITS.
  ((:filler claim)
   (let* ((attribution (claim-description claim))
          (limits (loop for denial in denials
                        when (equal (ask (claim-description denial) :name) (ask attribution :name))
                          collect denial)))
     (list (make-supposition (ask attribution :value) (mapcar #'claim-value limits)) claim limits)))

  ;; Each value must be possible. One that has no verdict yet is taken on trust, and the inquiry comes
  ;; back here if that was wrong.
  ((:check-values verdicts)
   (dolist (claim (ldiff attributions old-attributions) self)
     (let* ((filler (ask self :filler claim))
            (verdict (lookup verdicts (first filler))))
       (when (consp verdict)
         (return (grounds (list* claim (first filler)
                                 (loop for limit in (third filler)
                                       when (member (ask (claim-value limit) :key) verdict :test #'equal)
                                         collect limit)))))
       (push filler checked))))

  ;; What can be asked of a settled world.
  ((:sign-of description)
   (let ((claim (lookup index description)))
     (if claim (claim-sign claim) 0)))
  ((:fillers)
   (if old-attributions
       (loop for claim in (reverse attributions) collect (ask self :filler claim))
       checked))
  ((:fits kind)
   (loop for claim in (reverse claims)
         when (and (plusp (claim-sign claim)) (are-you (claim-description claim) kind))
           collect (claim-description claim)))
  ((:rivals)
   (loop for claim in claims append (ask (claim-description claim) :rivals (claim-sign claim))))
  ((:new-headings)
   (loop for claim in (ldiff claims old-claims)
         append (ask (claim-description claim) :headings (claim-sign claim))))

  ;; A memory is a world to go on from, with another network, when its thing has gained some links.
  ((:memory)
   (create certain :network nil :old-index index :old-claims (ask certain :claims)
                   :old-attributions (ask certain :attributions)))
  ((:resume later subject links)
   (let ((copy (create self :network later)))
     (ask copy :follow links (lookup index subject))
     copy))
  ((:remembers claim)
   (let ((old (lookup old-index (claim-description claim))))
     (and old (= (claim-sign old) (claim-sign claim)))))
  ((:has-new-names)
   (loop for claim in (ldiff claims old-claims)
           thereis (and (are-you (claim-description claim) named) (not (ask self :remembers claim))))))

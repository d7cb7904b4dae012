;;;; Scheduling a meeting (Byrd, Smith and de Jong, "An Actor-Based Programming System",
;;;; sections 2 to 4).
;;;;
;;;; A meeting calls on the calendars of all its participants at once. Each sends back its free
;;;; time, which the meeting intersects with what is still possible. After the last answer it takes
;;;; the earliest time left and has every calendar enter it. Times are hours of one day.
;;;;
;;;; The departures from the paper: Lisp lists replace its ELEMENT, FIRST and NEXT actors; a meeting
;;;; may find no time; and two meetings that choose the same hour do not both get it.

(in-package #:act1-user)

(defactor time-interval object ((start 9) (end 17))
  ((:duration) (- end start))
  ((:intersect other)
   (let ((start (max start (ask other :start)))
         (end (min end (ask other :end))))
     (and (< start end) (create time-interval :start start :end end)))))

;; Its intervals are disjoint and in order. It never changes, so it needs no serializer.
(defactor time-interval-list object ((intervals (list time-interval)))
  ((:first) (first intervals))
  ((:intersect other)
   (create self :intervals (loop for mine in intervals
                                 append (loop for theirs in (ask other :intervals)
                                              when (ask mine :intersect theirs) collect it))))
  ((:without busy)
   (ask self :intersect
        (create self :intervals (list (create time-interval :start 0 :end (ask busy :start))
                                      (create time-interval :start (ask busy :end) :end 24)))))
  ((:at-least duration)
   (create self :intervals (remove-if (lambda (interval) (< (ask interval :duration) duration))
                                      intervals))))

;; A calendar only ever tells a meeting. Were it to ask, each could be left waiting for the other.
(defactor calendar object ((entries '()))         ; an alist from intervals to topics
  ((:offer-time meeting duration)
   (let ((free time-interval-list))
     (loop for (busy) in entries
           do (setf free (ask free :without busy)))
     (tell meeting :free-time (ask free :at-least duration))))
  ((:inscribe interval topic)
   (when (loop for (busy) in entries never (ask busy :intersect interval))
     (push (cons interval topic) entries)
     t))
  ((:erase interval)
   (setf entries (remove interval entries :key #'car)))
  ((:agenda)
   (sort (loop for (interval . topic) in entries
               collect (list (ask interval :start) (ask interval :end) topic))
         #'< :key #'first)))

(defactor person object ((name "") (diary nil))
  ((:create &rest _)
   (let ((new (delegate)))
     (setf (ask new :diary) (one-at-a-time calendar))
     new)))

(defactor meeting object ((topic "") (participants '()) (duration 1) (start nil)
                          (possibilities nil :private t) (awaited 0 :private t))
  ((:schedule)
   (setf possibilities time-interval-list
         awaited (length participants))
   (dolist (participant participants)
     (tell (ask participant :diary) :offer-time self duration)))
  ((:free-time intervals)
   (setf possibilities (ask possibilities :intersect intervals))
   (when (zerop (decf awaited))
     (let ((earliest (ask (ask possibilities :at-least duration) :first)))
       (when earliest
         (ask self :book (ask earliest :start))))))
  ;; Another meeting may have taken the time since it was offered. All meetings go through the
  ;; calendars in the same order, so of two rivals one always gets them all, and the other retries.
  (:private (:book hour)
   (let* ((interval (create time-interval :start hour :end (+ hour duration)))
          (calendars (mapcar (lambda (participant) (ask participant :diary))
                             (sort (copy-list participants) #'string<
                                   :key (lambda (participant) (ask participant :name))))))
     (cond ((every (lambda (calendar) (ask calendar :inscribe interval topic)) calendars)
            (setf start hour))
           (t (dolist (calendar calendars)
                (tell calendar :erase interval))
              (ask self :schedule))))))

(declaim (ftype (function (t &rest t) t) make-person)
         (ftype (function (t t &rest t) t) make-meeting)
         (ftype (function (&rest t) t) schedule)
         (ftype (function (t) t) agenda))

(defun make-person (name &rest engagements)
  (let ((new (create person :name name)))
    (loop for (start end topic) in engagements
          do (ask (ask new :diary) :inscribe (create time-interval :start start :end end) topic))
    new))

(defun make-meeting (topic duration &rest participants)
  (one-at-a-time (create meeting :topic topic :duration duration :participants participants)))

(defun schedule (&rest meetings)
  "Schedules MEETINGS all at once, and returns their hours. The sponsor is the paper's client: it
knows when the last message that they caused has been handled."
  (let ((client (make-sponsor)))
    (with-sponsor (client)
      (dolist (meeting meetings)
        (tell meeting :schedule)))
    (join client)
    (mapcar (lambda (meeting) (ask meeting :start)) meetings)))

(defun agenda (person)
  (ask (ask person :diary) :agenda))

(let ((eric (make-person "Eric" '(9 10 "dentist") '(12 13 "lunch")))
      (mary (make-person "Mary" '(11 12 "lecture")))
      (omar (make-person "Omar" '(13 14 "lunch"))))
  (loop for (topic duration . participants) in `(("design" 2 ,eric ,mary ,omar)
                                                 ("budget" 1 ,eric ,mary)
                                                 ("retreat" 3 ,eric ,omar))
        for expected in '(14 10 nil)
        for (hour) = (schedule (apply #'make-meeting topic duration participants))
        do (format t "The ~a meeting ~:[finds no time~;is at ~:*~d:00~].~%" topic hour)
           (assert (eql hour expected)))
  (dolist (person (list eric mary omar))
    (format t "~a: ~:{~d-~d ~a~:^, ~}~%" (ask person :name) (agenda person))))

(let* ((team (list (make-person "Ida") (make-person "Jon") (make-person "Kim")))
       (hours (apply #'schedule (loop repeat 5 collect (apply #'make-meeting "review" 1 team)))))
  (assert (= 5 (length (remove-duplicates (remove nil hours)))))
  (dolist (person team)
    (assert (equal (mapcar #'first (agenda person)) (sort (copy-list hours) #'<))))
  (format t "Five meetings scheduled at once got five different hours.~%"))

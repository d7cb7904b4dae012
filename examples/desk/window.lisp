;;;; A WINDOW runs one application, under a sponsor of its own so that it can hear of its errors and
;;;; stop it. It frames each picture that the application sends, and sends the result to the screen.

(in-package #:desk)

(defconstant +wheel-step+ 40)
(defconstant +unanswered-checks+ 3 "After so many, an application is said not to respond.")

(defactor window object
    ((name "") (color :slategray) (border 2) (width 300) (height 200) (scroll-x 0) (scroll-y 0)
     (display nil)                      ; the screen
     (program application)              ; what the application is started from
     (check-seconds 1)
     (flipped nil)                      ; whether the settings show
     (content picture :private t)       ; the application's latest picture, of which it is the owner
     (room-given nil :private t)
     (sponsor nil :private t)
     (runs 0 :private t)
     (silence 0 :private t)
     (failure nil :private t))

  ;; Pictures come from two sides.
  ((:picture new)
   (cond ((eq (ask new :owner) self) (apply #'ask self (ask new :event)))
         ((eq (ask new :owner) (ask content :owner))
          (setf content new)
          (ask self :show))))
  ((:forward inner . event)
   (apply #'ask inner :send-back event))

  ;; What the user can do.
  ((:set _ _)
   (multiple-value-prog1 (delegate) (ask self :show)))
  ((:flip) (setf (ask self :flipped) (not flipped)))
  ((:key key modifiers)
   (cond ((not flipped) (ask content :send-back :key key modifiers))
         ((member key '(:return :escape)) (ask self :flip))
         (t (setf (ask self :name) (edited name key modifiers)))))
  ((:stretch old-width old-height across down)
   (setf width (+ old-width across) height (+ old-height down))
   (ask self :show))
  ((:slide old-x old-y x-ratio y-ratio across down)
   (setf scroll-x (+ old-x (* across x-ratio)) scroll-y (+ old-y (* down y-ratio)))
   (ask self :show))
  ((:wheel across down)
   (ask self :slide scroll-x scroll-y +wheel-step+ +wheel-step+ across down))
  ((:raise) (notify display :raise self))
  ((:lower) (notify display :lower self))
  ((:close)
   (notify display :remove self)
   (stop-service self))

  ;; The application's life.
  ((:open)
   (tell-every check-seconds self :check)
   (ask self :restart))
  ((:restart)
   (ask self :stop)
   (let ((home self) (run (incf runs)))
     (setf sponsor (make-sponsor :on-complaint (lambda (condition)
                                                 (notify home :failed run (princ-to-string condition))))
           content (create picture :owner (with-sponsor (sponsor)
                                            (start-service (create program :home home))))
           silence 0 failure nil room-given nil))
   (ask content :send-back :begin)
   (ask self :show))
  ((:stop)
   (when sponsor
     (stifle (shiftf sponsor nil))))
  ((:failed run reason)
   (when (and (= run runs) (not failure))
     (ask self :stop)
     (setf failure reason)
     (ask self :show)))
  ((:check)
   (incf silence)
   (cond ((= silence 1) (notify (ask content :owner) :ping))
         ((= silence +unanswered-checks+) (ask self :show))))
  ((:alive)
   (when (>= (shiftf silence 0) +unanswered-checks+)
     (ask self :show)))

  ((:show)
   (setf width (clamp +least-width+ (round width) 4000)
         height (clamp +least-height+ (round height) 4000))
   (let* ((across (- width border border))
          (down (- height +title-height+ border))
          (trouble (cond (failure (veil across down "Failed" failure))
                         ((>= silence +unanswered-checks+)
                          (veil across down "Not responding" "It may yet recover.")))))
     (setf scroll-x (clamp 0 (round scroll-x) (- (ask content :width) across))
           scroll-y (clamp 0 (round scroll-y) (- (ask content :height) down)))
     (unless (equal room-given (list across down color))
       (setf room-given (list across down color))
       (ask content :send-back :room across down color))
     (notify display :picture
             (create (compose width height
                              (box 0 0 width height color 7)
                              (title-bar name width trouble)
                              (box border +title-height+ across down *paper* (max 0 (- 7 border)))
                              (placed border +title-height+
                                      (compose across down
                                               (placed (- scroll-x) (- scroll-y) content)
                                               (scroll-bars across down content scroll-x scroll-y)
                                               trouble
                                               (and flipped (settings across down name color border))))
                              (grip width height))
                     :owner self)))))

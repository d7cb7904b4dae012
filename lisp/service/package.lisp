;;;; Serializers with lives of their own, and their supervisors.

(defpackage #:act1-service
  (:use #:cl #:act1)
  (:documentation "Serializers with lives of their own, and their supervisors."))

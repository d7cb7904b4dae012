;;;; The short cut for flat records agrees with the codec.

(in-package #:act1-test.remote)

(defparameter *flat-atoms*
  (list* nil t :add :|| :a-keyword-of-more-than-twenty-four-letters
         most-positive-fixnum most-negative-fixnum
         (loop for edge in '(0 23 24 255 256 65535 65536 4294967295 4294967296)
               collect edge
               collect (lognot edge))))

(defun read-flat (record)
  (act1-remote::%flat-decode record 0 (length record)))

(test flat-records-are-the-codecs
  (is (loop for first in *flat-atoms*
            always (loop for second in (remove first *flat-atoms*)
                         for list = (list first second)
                         for record = (act1-codec:encode list)
                         always (and (equalp record (act1-remote::%flat-encode list))
                                     (equal list (read-flat record)))))))

(test all-else-is-left-to-the-codec
  (dolist (object (list nil 1 '(1 . 2) '(car) '(1.5) '((1)) (iota 17)
                        (list (1+ most-positive-fixnum))
                        (list (intern (string (code-char 233)) :keyword))))
    (is (null (act1-remote::%flat-encode object)))
    (is (null (read-flat (act1-codec:encode object))))))

(test a-damaged-flat-record-is-never-read-otherwise-than-by-the-codec
  (let ((sound (act1-codec:encode '(:add 70000 -1 t nil))))
    (is (loop for end below (length sound) never (read-flat (subseq sound 0 end))))
    (is (loop for index below (length sound)
              always (loop for octet below 256
                           for record = (replace (copy-seq sound) (list octet) :start1 index)
                           for list = (read-flat record)
                           always (or (null list) (equal list (act1-codec:decode record))))))))

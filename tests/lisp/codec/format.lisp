;;;; The octets of version 1, as doc/records.md gives them. They are promised for ever.

(in-package #:act1-test.codec)

(defun is-written-as (object &rest parts)
  (let ((record (apply #'record parts)))
    (is (equalp record (encode object)))
    (is (isomorphic object (decode record)))))

(test numbers-have-their-registered-forms
  (is-written-as 1000 "19 03e8")
  (is-written-as -1000 "39 03e7")
  (is-written-as (1- (expt 2 64)) "1b ffffffffffffffff")
  (is-written-as (- (expt 2 64)) "3b ffffffffffffffff")
  (is-written-as (expt 2 64) "c2 49 010000000000000000")
  (is-written-as (- -1 (expt 2 64)) "c3 49 010000000000000000")
  (is-written-as -1/3 "d81e 82 20 03")
  (is-written-as 100000f0 "fa 47c35000")
  (is-written-as 1.1d0 "fb 3ff199999999999a")
  (is-written-as (- 0l0) "d9010d 83 00 00 01")
  (is-written-as #c(1 2) "d9a7f8 82 01 02")
  (is (eql 1.5l0 (decode (record "c5 82 20 03")))))

(test symbols-characters-and-strings-have-their-registered-forms
  (is-written-as nil "f6")
  (is-written-as t "f5")
  (is-written-as :ab "d90118" (text "AB"))
  (is-written-as 'car "d90118 82" (text "COMMON-LISP") (text "CAR"))
  (is-written-as (make-symbol "G") "d90118 81" (text "G"))
  (is-written-as #\a "d9011a 18 61")
  (is-written-as (map 'string #'code-char '(#xfc #x6c34 #x10151)) "69 c3bc e6b0b4 f0908591"))

(test a-name-that-was-shadowed-later-is-read-as-its-program-means-it
  (let ((earlier (record "d90118 82" (text "COMMON-LISP") (text "CLOSE"))))
    (is (eq 'close (decode earlier)))
    (let ((*package* (find-package '#:act1-user)))
      (is (eq 'act1-lisp:close (decode earlier)))
      (is-written-as 'close "d90118 82" (text "CL") (text "CLOSE"))
      (is-written-as 'act1-lisp:close "d90118 82" (text "ACT1-LISP") (text "CLOSE"))
      (is (eq 'car (decode (encode 'car)))))
    (let ((*package* (find-package '#:cl-user))
          (program (make-package (gensym) :use '(#:act1-lisp))))
      (is (eq 'act1-lisp:close (decode earlier)))
      (delete-package program)
      (is (eq 'close (decode earlier))))))

(test every-name-that-is-shadowed-anew-is-listed-for-the-codec
  ;; The first release shadowed 464. Add any more to lisp/codec/shadows.lisp.
  (is (= 464 (loop for symbol being the external-symbols of '#:act1-lisp
                   count (and (eq (symbol-package symbol) (find-package '#:act1-lisp))
                              (not (member symbol act1-codec::*shadowed-later* :test #'string=)))))))

(test lists-end-with-their-tails-and-break-where-shared
  (is-written-as '(1 2) "d90119 83 01 02 f6")
  (is-written-as '(1 . 2) "d90119 82 01 02")
  (let ((tail (list 2)))
    (is-written-as (vector (cons 1 tail) tail) "82 d90119 82 01 d81c d90119 82 02 f6 d81d 00"))
  (let ((ring (list 1 2)))
    (is-written-as (nconc ring ring) "d81c d90119 83 01 02 d81d 00")))

(test arrays-and-tables-have-their-forms
  (is-written-as #(1 2) "82 01 02")
  (is-written-as (octets "0102") "42 0102")
  (is-written-as (make-array 1 :element-type '(signed-byte 16) :initial-element -2) "d84d 42 feff")
  (is-written-as #2a((1 2)) "d828 82 82 01 02 82 01 02")
  (is-written-as #*101 "d81b 83" (text "bits") "03 41 a0")
  (is-written-as (make-array 2 :fill-pointer 1 :adjustable t :initial-element 7)
                 "d81b 85" (text "array") "81 02 01 f5 82 07 f6")
  (is-written-as (string (code-char #xd800))
                 "d81b 83" (text "vector") (text "character") "81 d9011a 19d800")
  (is-written-as (table 'equal "a" 1) "d81b 83" (text "table") (text "equal") "a1 6161 01"))

(test actors-and-links-have-their-forms
  (let* ((name (octets "d90118 82" (text "ACT1-TEST.CODEC") (text "SPOT")))
         (body (octets "d9011b 82" name "a3 d90118" (text "X") "03 d90118" (text "Y") "00 d90118"
                       (text "SECRET") "f6")))
    (is-written-as (create spot :x 3) body)
    (is-written-as (one-at-a-time (create spot :x 3)) "d81b 82" (text "serializer") body)
    (is-written-as (guardian (create spot :x 3)) "d81b 82" (text "guardian") body)
    (is-written-as (vector spot) "81 d81b 82" (text "script") name)
    (is (equalp (record "d827 07") (encode spot :link (constantly 7))))))

(test a-later-version-is-told-from-damage
  (signals newer-format (decode (octets "82 02 00")))
  (signals newer-format (decode (octets "83 02 ff")))
  (dolist (bad '("" "00" "80" "81 01" "82 00 00" "82 01" "82 01 00 00" "83 01 00 00"))
    (signals malformed-record (decode (octets bad)))))

(test what-the-format-does-not-allow-is-malformed
  (dolist (bad (list "f7" "f9 0000" "9f ff" "a0" "c0 60" "d81d 00" "d81c d81d 00" "d81e 82 01 00"
                     "d90119 81 01" "d9011a 1a00110000" "d90118 01" "d84d 41 00" "d827 01"
                     "d9a7f8 82 01 fa00000000" "c5 82 194e1f 01" "d828 82 82 02 02 81 01"
                     "61 80" "62 c080" "63 eda080" "64 f4908080" "62 e282" "62 c241" "62 4180"
                     "5b ffffffffffffffff" "7b fffffffffffffff8 00" "9b 0000000100000000"
                     "d9011b 82 01 a0" "d81c d9011b 82 d81d00 a0"
                     (octets "d81b 81" (text "eval"))
                     (octets "d81b 83" (text "bits") "09 41 00")
                     (octets "d81b 85" (text "array") "81 01 02 f6 81 00")
                     (octets "d81b 83" (text "vector") (text "character") "81 00")))
    (signals malformed-record (decode (record bad)))))

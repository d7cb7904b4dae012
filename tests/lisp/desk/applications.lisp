;;;; The applications, with no window.

(in-package #:act1-test.desk)

(defun drawn (program)
  (texts (ask program :draw 400 400 :teal)))

(test the-calculator-works-from-left-to-right-and-exactly
  (loop for (keys readout)
          on '("" "0"  "007" "7"  "1.50" "1.50"  "..5.5" "0.55"  "12+30=" "42"  "2+3*4=" "20"
               "2+3*" "5"  "8+-3=" "5"  "5*=" "25"  ".1+.2=" "0.3"  "1/3*3=" "1"  "2/3=" "0.66666666667"
               "3-10=" "-7"  "5n" "-5"  "3*n5=" "-15"  "4-6=n*2=" "4"  "80*25%=" "20"  "1+1=7" "7"
               "1+1==" "2"  "1+1=+3=" "5"  "9+9c" "0"  "1234567890123" "123456789012"  "1q2" "12"
               "1/0=" "Cannot divide by 0"  "1/0+4" "4"  "999999999999+1=" "Too large"
               "999999999999+0=" "999999999999"  ".00000000001n/1000=" "0")
        by #'cddr
        do (is (equal readout (ask (type-keys (create calculator) keys) :readout)) "~s" keys))
  (is (equal "1" (ask (type-keys (create calculator) "12" :backspace) :readout)))
  (is (equal "0" (ask (type-keys (create calculator) "1n" :backspace :backspace) :readout))))

(test the-clock-shows-the-time-of-its-source
  (is (subsetp '("09:05:07" "Friday" "29 February 1980")
               (drawn (create clock :source (constantly (encode-universal-time 7 5 9 29 2 1980))))
               :test #'equal)))

(test the-calendar-agrees-with-lisps
  (loop with start = (encode-universal-time 0 0 0 1 1 2000 0)
        for days in '(-36524 -36465 -1 0 59 60 366 9999 36583 36584)
        do (multiple-value-bind (second minute hour day month year weekday)
               (decode-universal-time (+ start (* days 86400)) 0)
             (declare (ignore second minute hour))
             (is (equal (list year month day) (desk::add-days '(2000 1 1) days)))
             (is (= weekday (mod (+ (desk::first-weekday year month) day -1) 7))))))

(test each-calendar-keeps-a-note-for-each-day
  (let ((mine (type-keys (create calendar :date '(2024 1 31)) "Oilx" :backspace :page-down)))
    (is (equal '(2024 2 29) (ask mine :date)))
    (is (member "February 2024" (drawn mine) :test #'equal))
    (is (equal "" (ask mine :note)))
    (is (equal "Oil" (ask (type-keys mine :up :up :up :up :left) :note)))
    (is (equal "" (ask (create calendar :date '(2024 1 31)) :note)))))

(test a-field-is-bounded-and-ignores-commands
  (is (equal "a" (desk::edited "a" #\b '(:control))))
  (is (equal "" (desk::edited "a" #\u '(:control))))
  (is (equal "" (desk::edited "" :backspace '())))
  (is (= 200 (length (desk::edited (make-string 200 :initial-element #\a) #\b '())))))

(test the-form-names-what-is-wrong-and-loses-nothing
  (with-cabinet (files)
    (let ((sheet (create form :files files)))
      (loop for (keys remark focus)
              in '((("Bolt") "Fill in the colour." 1)
                   (("blue" :tab "#.(tin)" :tab "1e3") "The grams must be a number." 3)
                   ((:delete "0") "A part must weigh something." 3)
                   ((".5") "That name is taken." 0)
                   (("s") "Filed bolts." 0))
            do (type-keys (apply #'type-keys sheet keys) :return)
               (is (equal (list remark focus) (list (ask sheet :remark) (ask sheet :focus)))))
      (is (equal '(("bolts" "blue" "#.(tin)" 1/2))
                 (nth-value 1 (desk::run-query '(("part" "" "blue" "" "")) (ask files :knowledge))))))))

;;;; FOREIGN-CALLBACK.

(in-package #:act1-test.ffi)

(defun int-callback (function)
  (foreign-callback function :call :int '(:int)))

(defun sum-calls (function count)
  (call (library) "sum_calls" :int '(:pointer :int) (int-callback function) count))

(defun sum-calls-on-threads (function count threads)
  (call (library) "sum_calls_on_threads" :int '(:pointer :int :int)
        (int-callback function) count threads))

(defun calls-finished ()
  (call (library) "calls_finished" :int '()))

(test qsort-sorts-by-asking-an-actor
  (let ((numbers (coerce '(5 -3 9 0 2) '(vector (signed-byte 32))))
        (judge (extend object ((asked 0))
                 ((:compare a b)
                  (incf asked)
                  (- (si:foreign-data-ref-elt a 0 :int) (si:foreign-data-ref-elt b 0 :int))))))
    (call "libc.so.6" "qsort" :void '(:pointer :size :size :pointer)
          numbers 5 4 (foreign-callback judge :compare :int '(:pointer :pointer)))
    (is (equalp #(-3 0 2 5 9) numbers))
    (is (<= 4 (ask judge :asked)))))

(test every-type-passes-through-a-callback
  (loop for (name type . values)
          in (append (loop for (type . ends) in *integer-types* collect (list* type type ends))
                     `((:truth :bool t nil) (:float :float 1.5f0) (:double :double -2d300)
                       ("long_double" :long-double ,pi) (:pointer :string nil ,(text 955))))
        do (dolist (value values)
             (is (equal value (call (library) (format nil "relay_~(~a~)" name)
                                    type (list :pointer type)
                                    (foreign-callback #'identity :call type (list type)) value))))))

(test an-error-is-signalled-once-c-has-returned
  (let ((before (calls-finished))
        (asked 0))
    (fails-with simple-error "Boom" (sum-calls (lambda (n) (incf asked) (error "Boom ~d" n)) 5))
    (is (= 1 asked))
    (fails-with type-error ":INT" (sum-calls (constantly (expt 2 31)) 1))
    (is (= (+ before 2) (calls-finished)))))

(test a-throw-waits-for-each-c-call-that-it-crosses
  (let ((before (calls-finished)))
    (flet ((leave (n) (throw 'out (values n :two))))
      (is (equal '(0 :two)
                 (multiple-value-list
                  (catch 'out (sum-calls (lambda (n) (+ n (sum-calls #'leave 3))) 3))))))
    (is (= (+ before 2) (calls-finished)))))

(test the-askers-restarts-hold-in-a-callback
  (is (= 21 (handler-bind ((error (lambda (condition) (use-value 7 condition))))
              (sum-calls (lambda (n) (ask n :fly)) 3)))))

(test a-callback-traps-as-lisp-does
  (signals division-by-zero (sum-calls (lambda (n) (round (/ 1d0 (float n 1d0)))) 1))
  (is (= 1 (sum-calls-on-threads (lambda (n)
                                   (handler-case (round (/ 1d0 (float n 1d0)))
                                     (division-by-zero () 1)))
                                 1 1))))

(test callbacks-arrive-on-threads-that-ecl-has-never-seen
  (let ((counter (one-at-a-time (extend object ((count 0)) ((:add) (incf count))))))
    (is (= (* 4 190) (sum-calls-on-threads (lambda (n)
                                             (ask counter :add)
                                             (when (= n 10) (ext:gc))
                                             (touch (hurry n)))
                                           20 4)))
    (is (= 80 (ask counter :count)))))

(test a-failure-on-such-a-thread-is-printed-and-gives-zero
  (expect-complaints (1)
    (is (= 2 (sum-calls-on-threads (lambda (n) (if (= n 1) (error "Intended.") 1)) 3 1))))
  (expect-complaints (1)
    (is (= 0 (sum-calls-on-threads (lambda (n)
                                     (labels ((deep (n) (1+ (ask #'deep :call n))))
                                       (deep n)))
                                   1 1)))))

(test a-callback-lasts-until-it-is-freed
  (let* ((callback (int-callback #'1+))
         (actor (foreign-actor nil callback :int '(:int))))
    (ext:gc t)
    (is (= 3 (ask actor :call 2)))
    (dotimes (count 2)
      (is (null (free-foreign-callback callback))))
    (fails-with actor-error "freed" (ask actor :call 2))
    (fails-with actor-error "freed" (echo :pointer :pointer callback))
    (signals type-error (free-foreign-callback actor))
    (signals actor-error (foreign-callback actor :call :int '(:int &rest :int)))))

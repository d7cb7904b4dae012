;;;; FOREIGN-ACTOR.

(in-package #:act1-test.ffi)

(defun echo (name type value)
  (call (library) (format nil "echo_~(~a~)" name) type (list type) value))

(defparameter *integer-types*
  (loop for bits in '(8 16 32 64)
        collect (list (intern (format nil "INT~d" bits) :keyword)
                      (- (expt 2 (1- bits))) (1- (expt 2 (1- bits))))
        collect (list (intern (format nil "UINT~d" bits) :keyword) 0 (1- (expt 2 bits))))
  "Each with its least and greatest value.")

(test a-c-function-is-an-actor
  (let ((pow (foreign-actor "libm.so.6" (hurry "pow") :double '(:double :double))))
    (is (equal '(1024d0) (multiple-value-list (ask pow :call 2 10))))
    (is (eql 0.25d0 (touch (request pow :call (hurry 1/2) 2.0))))
    (is (eql 8d0 (ask (eval (uneval pow)) :call 2 3)))
    (fails-with actor-error "\"pow\" takes 2 arguments, and was given 1" (ask pow :call 2))))

(test integers-pass-to-the-ends-of-their-ranges-and-no-further
  (loop for (type least most) in *integer-types*
        do (is (eql least (echo type type least)))
           (is (eql most (echo type type most)))
           (signals type-error (echo type type (1- least)))
           (signals type-error (echo type type (1+ most)))
           (signals type-error (echo type type 1.0)))
  (fails-with type-error ":UINT8, which takes an integer from 0 to 255" (echo :uint8 :uint8-t 256))
  (is (eql 65 (echo :int8 :char #\A))))

(test reals-pass-within-their-ranges
  (is (eql 0.5f0 (echo :float :float 1/2)))
  (is (eql most-positive-double-float (echo :double :double most-positive-double-float)))
  (is (eql most-positive-long-float (echo "long_double" :long-double most-positive-long-float)))
  (is (eql 0f0 (echo :float :float 1d-300)))
  (signals type-error (echo :float :float 1d39))
  (signals type-error (echo :double :double (expt 10 5000)))
  (signals type-error (echo :double :double #c(1 2))))

(test c-does-not-trap-and-lisp-still-does
  (let ((infinity (call "libm.so.6" "log" :double '(:double) 0))
        (nan (call "libm.so.6" "sqrt" :double '(:double) -1)))
    (is (< infinity most-negative-double-float))
    (is (ext:float-nan-p (echo :float :float nan)))
    (is (ext:float-infinity-p (echo :float :float infinity))))
  (signals division-by-zero (/ 1d0 (echo :double :double 0))))

(test truth-passes
  (is (eq t (echo :truth :bool 0)))
  (is (eq nil (echo :truth :bool (hurry nil)))))

(test strings-are-utf-8
  (let ((string (text "a" 233 #x20AC #x1F422)))
    (is (= 10 (call nil "strlen" :size '(:string) string)))
    (is (string= string (echo :pointer :string string))))
  (is (null (echo :pointer :string nil)))
  (is (string= (text 255 "a" #xC3)
               (call (library) "echo_pointer" :string '(:pointer)
                     (coerce '(255 97 #xC3 0) '(vector (unsigned-byte 8))))))
  (fails-with actor-error "NUL" (echo :pointer :string (text "a" 0)))
  (signals type-error (echo :pointer :string 'a)))

(test pointers-and-arrays-pass
  (let ((memory (call nil "calloc" :pointer '(:size :size) 4 1))
        (bytes (make-array 4 :element-type '(unsigned-byte 8) :initial-element 9)))
    (call nil "strcpy" :pointer '(:pointer :string) memory "ab")
    (call nil "memcpy" :pointer '(:pointer :pointer :size) bytes memory 3)
    (is (equalp #(97 98 0 9) bytes))
    (is (null (call nil "free" :void '(:pointer) memory))))
  (is (null (echo :pointer :pointer nil)))
  (dolist (value '(4096 #(1 2) "text" #*101))
    (signals type-error (echo :pointer :pointer value))))

(test variadic-functions-and-errno
  (let ((buffer (make-array 32 :element-type '(unsigned-byte 8))))
    (is (= 7 (call nil "snprintf" :int '(:pointer :size :string &rest :int :double :string)
                   buffer 32 "%d %.1f %s" 7 2.5 "x")))
    (is (string= "7 2.5 x" (map 'string #'code-char (subseq buffer 0 7)))))
  (is (equal '(-1 2) (multiple-value-list
                      (ask (foreign-actor nil "rmdir" :int '(:string))
                           :call-with-errno "absent")))))

(test a-fault-in-c-is-a-condition-each-time
  (dotimes (count 2)
    (signals ext:segmentation-violation (call nil "strlen" :size '(:string) nil))))

(test a-variable-of-any-kind-is-no-function
  (dolist (name '("plain_variable" "constant_variable" "thread_variable"))
    (fails-with actor-error "it is a variable" (foreign-actor (library) name :int '())))
  ;; The C library chooses the code of these at load, and finds the second in the kernel's page.
  (is (= 3 (call nil "strlen" :size '(:string) "abc")))
  (is (plusp (call nil "time" :long '(:pointer) nil))))

(test a-bad-description-is-refused
  (fails-with actor-error "libabsent.so" (foreign-actor "libabsent.so" "f" :int '()))
  (fails-with actor-error "no_such_function" (foreign-actor nil "no_such_function" :int '()))
  (fails-with actor-error "variable" (foreign-actor nil "environ" :int '()))
  (fails-with type-error ":INTEGER is not a C type" (foreign-actor nil "abs" :integer '()))
  (fails-with actor-error ":VOID" (foreign-actor nil "rand" :int '(:void)))
  (fails-with actor-error "widens" (foreign-actor nil "printf" :int '(:string &rest :float)))
  (signals limit-exceeded (foreign-actor nil "abs" :int (make-list 128 :initial-element :int)))
  (signals limit-exceeded
    (foreign-actor nil "abs" :int (let ((ring (list :int))) (nconc ring ring))))
  (signals type-error (foreign-actor nil "abs" :int :int))
  (signals type-error (foreign-actor 3 "abs" :int '()))
  (signals type-error (foreign-actor nil 'abs :int '())))

;;;; KL1's files, and its other requests of the system.

(in-package #:act1-test.ghc)

(defun file-octets (name)
  (with-open-file (file name :element-type '(unsigned-byte 8))
    (loop for byte = (read-byte file nil) while byte collect byte)))

(defun with-file (module mode name commands)
  "RESULT of sending COMMANDS, a list, to the file NAME."
  (result (format nil "~a:~:*~a([~a_open(\"~a\", normal(~a))])" module mode name commands)))

(defparameter *copy* "
  copy(In, Out) :- In = [getc(C)|More], copy(C, More, Out).
  copy(-1, In, Out) :- In = [], Out = [].
  copy(C, In, Out) :- C >= 0 | Out = [putc(C), fflush(_)|More], copy(In, More).")

(test terms-written-to-a-file-read-back
  (is (string= "0" (with-file "klicio" "write" "a*[1].txt"
                              "[putt(f('A b', {1,\"s\"})), putc(0'.), nl, fclose(R)]")))
  (is (string= "3" (with-file "klicio" "append" "a*[1].txt"
                              "[fwrite(\"x.%\", R), nl, fwrite(\"g(X).\")]")))
  (is (string= "[f('A b',{1,\"s\"}),x,normal(functor(g(variable(\"X\")))),end_of_file]"
               (result "klicio:klicio([read_open(\"a*[1].txt\", normal(S))]),
                        S = [gett(A), gett(B), getwt(C), gett(D)], R = [A,B,C,D]")))
  (is (string= "[0,0,-1]" (result "unix:unix([access(\"a*[1].txt\", 4, A), unlink(\"a*[1].txt\", B),
                                              access(\"a*[1].txt\", 0, C)]), R = [A,B,C]"))))

(test a-text-file-reads-the-same-however-it-was-saved
  (let* ((latin-1 (map 'list #'char-code (format nil "'caf~c'.~%ok" (code-char #xe9))))
         (utf-8 (loop for code in latin-1 append (if (= code #xe9) '(#xc3 #xa9) (list code)))))
    (dolist (octets (list utf-8 latin-1 `(#xef #xbb #xbf ,@utf-8)
                          (loop for code in utf-8 append (if (= code 10) '(13 10) (list code)))
                          `(#xff #xfe ,@(loop for code in latin-1 collect code collect 0))))
      (write-file "data" octets)
      (is (string= (format nil "caf~c-\"ok\"" (code-char #xe9))
                   (result "klicio:klicio([read_open(\"data\", normal([gett(A), fread(9, B)]))]),
                            R = A-B")))))
  (write-file "script" (format nil "#!/bin/sh~%a"))
  (is (string= "\"#!/bin/sh\\na\"" (with-file "klicio" "read" "script" "[fread(99, R)]"))))

(test a-unix-file-holds-bytes
  (let ((octets (loop for byte below 256 collect byte)))
    (write-file "from" octets)
    (kl1 *copy*)
    (is (eq :success (outcome "unix:unix([read_open(\"from\", normal(_I)),
                                          write_open(\"to\", normal(_O))]),
                               copy(_I, _O)")))
    (is (equal octets (file-octets "to")))
    (is (eq :success (outcome "unix:unix([read_open(\"from\", normal([fread(999, _S)])),
                                          write_open(\"to\", normal(_O))]),
                               _O = [fwrite(_S), fwrite(\"\\xe9\\\")]")))
    (is (equal `(,@octets #xc3 #xa9) (file-octets "to")))))

(test bytes-that-are-copied-to-standard-output-stay-the-same-text
  (let ((text (map 'string #'code-char '(#xe9 32 #x3bb #x20ac #x1f600))))
    (write-file "from" text)
    (kl1 *copy*)
    (is (string= text (output "unix:unix([read_open(\"from\", normal(_I)), stdout(normal(_O))]),
                               copy(_I, _O)")))))

(test a-file-has-a-position
  (dolist (module '("unix" "klicio"))
    (write-file "data" (format nil "ab~%cd"))
    (is (string= "[97,0,\"ab\\n\",1,0,0,100,-1,1,-1]"
                 (result (format nil "~a:~:*~a([read_open(\"data\", normal([getc(A), ungetc(A),
                                        ftell(B), fread(3, C), linecount(D), feof(E), fseek(-1, 2, F),
                                        getc(G), getc(H), feof(I), fseek(-9, 0, J)]))]),
                                      R = [A,B,C,D,E,F,G,H,I,J]" module)))))
  (is (string= "\"aX\"" (with-file "unix" "update" "data"
                                   "[fseek(1, 0, _), putc(88), fseek(0, 0, _), fread(2, R)]"))))

(test trouble-with-a-file-is-named
  (write-file "bad" (format nil "a.~%~%f(b c)."))
  (write-file "binary" '(1 2 3 4 5 6 7 8 0 9))
  (check-each #'result "unix:unix([read_open(\"missing\", R)])" "abnormal"
              "klicio:klicio([read_open(\".\", R)])" "abnormal"
              "unix:unix([write_open(\"a\\0\\b\", R)])" "abnormal"
              "unix:unix([write_open(\"/dev/full\", normal([putc(1), fclose(R)]))])" "-1")
  (check-reports
   "unix:unix([read_open(\"missing\", normal(R))])" "\"missing\" could not be opened: No such file"
   "unix:unix([read_open(7, R)])" "must be a string, not 7"
   "unix:unix([read_open(_, R)])" "read_open(_"
   "klicio:klicio([read_open(\"bad\", normal([gett(_), gett(R)]))])" "bad:3:5: syntax error"
   "klicio:klicio([read_open(\"binary\", R)])" "binary data"
   "unix:unix([read_open(\"bad\", normal([putc(1)]))])" "Cannot write bad: it was not opened for that"
   "unix:unix([read_open(\"bad\", normal([fclose(_), getc(R)]))])" "it has been closed"
   "unix:unix([write_open(\"/dev/full\", normal([putc(1)]))]), R = 1" "No space left"
   "unix:unix([write_open(\"/dev/full\", normal([putc(1)|_]))]), R = 1" "No space left"))

(test a-file-left-open-is-written-when-the-query-ends
  (program)
  (is (eq :deadlock (outcome "unix:unix([write_open(\"left\", normal([putc(65)|_]))]), wait(_)")))
  (is (equal '(65) (file-octets "left"))))

(test a-query-has-its-own-directory-and-sees-the-environment
  (ensure-directories-exist "inner/")
  (destructuring-bind (missing name unset path)
      (answer "unix:unix([cd(\"nowhere\", A), cd(\"inner\", 0), mktemp(\"work\", B),
                          write_open(B, normal([putc(66)])), getenv(\"ACT1_NO_SUCH_NAME\", C),
                          getenv(\"PATH\", D)]), R = [A,B,C,D]")
    (is (equal (list -1 0 (ext:getenv "PATH")) (list missing unset path)))
    (is (equal '(66) (file-octets (format nil "inner/~a" name))))))

(test standard-input-takes-the-commands-of-a-file
  (program)
  (is (string= "[97,\"ab\\n\",{1,2},x is_a y]"
               (output "klicio:klicio([stdin(normal([getc(A), ungetc(A), fread(99, B), gett(C),
                                                     addop(is_a, xfx, 700), gett(D)])),
                                       stdout(normal([putt([A,B,C,D])]))])"
                       (format nil "ab~%{1,2}. x is_a y.")))))

(test exit-ends-the-query-and-not-the-process
  (program)
  (check-each #'outcome "loop, unix:exit(0)" :success "loop, unix:exit(4)" :failure))

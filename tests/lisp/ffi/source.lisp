;;;; READ-SOURCE-TEXT.

(in-package #:act1-test.ffi)

(defun decoded (&rest parts)
  "The text of a file of these bytes and ASCII strings."
  (read-source-text (write-file "source.lisp" (map 'list #'char-code (apply #'text parts)))))

(test every-encoding-gives-the-same-text
  (let ((clean (text "(a " 233 " " #x1F422 ")" 10 "b" 10)))
    (write-file "clean.lisp" clean)
    (write-file "marked.lisp" (text #xFEFF clean))
    (loop for (file . encodings) in '(("clean.lisp" "UTF-8" "UTF-16LE" "UTF-16BE")
                                      ("marked.lisp" "UTF-8" "UTF-16LE" "UTF-16BE" "UTF-32LE"
                                       "UTF-32BE"))
          do (dolist (encoding encodings)
               (run-command `("iconv" "-f" "UTF-8" "-t" ,encoding "-o" "other.lisp" ,file))
               (is (string= clean (read-source-text "other.lisp")) "~a as ~a" file encoding)))))

(test text-that-is-not-utf-8-is-latin-1
  (is (string= (text "caf" 233) (decoded "caf" 233)))
  (is (string= (text #x20AC 233) (decoded #x80 233)))
  (is (string= (text #x81 233) (decoded #x81 233))))

(test each-line-ends-with-one-newline
  (is (string= (text "a" 10 "b" 10 10 "c" 10) (decoded "a" 13 10 "b" 13 13 10 "c" 10 26)))
  (is (string= "" (decoded))))

(test a-shebang-leaves-an-empty-line
  (is (string= (text 10 "a") (decoded #xEF #xBB #xBF "#!/usr/bin/env act1" 13 10 "a")))
  (is (string= (text 10 "#!a") (decoded "#!b" 10 "#!a")))
  (is (string= "" (decoded "#!"))))

(test what-is-not-text-is-refused-with-its-line
  (fails-with actor-error "line 2: the file begins as UTF-8" (decoded #xEF #xBB #xBF "a" 10 233))
  (fails-with actor-error "UTF-16LE" (decoded #xFF #xFE "a" 0 "b"))
  (fails-with actor-error "line 2: this is binary" (decoded "(print 1) (print 2)" 10 0))
  (fails-with limit-exceeded "64 MiB" (read-source-text "/dev/zero")))

(test what-is-not-a-file-is-refused
  (fails-with actor-error "absent.lisp: No such file" (read-source-text #p"absent.lisp"))
  (fails-with actor-error "Is a directory" (read-source-text "."))
  (fails-with actor-error "cannot be the name" (read-source-text (text "a" 0)))
  (signals type-error (read-source-text 3)))

(test a-name-may-have-any-characters
  (run-command '("sh" "-c" "printf ok >\"$(printf 'a*\\303\\251.lisp')\""))
  (is (string= "ok" (read-source-text (text "a*" 233 ".lisp"))))
  (is (string= "ok" (read-source-text (text "a*" #xC3 #xA9 ".lisp")))))

;;;; Query-by-Example, over the cabinet's samples.

(in-package #:act1-test.desk)

(test examples-select-compare-and-join
  (with-cabinet (files)
    (flet ((result (&rest query)
             (multiple-value-call #'cons (desk::run-query query (ask files :knowledge)))))
      (is (equal '(("name") ("frame") ("sail")) (result '("part" "P." " Red " "" ""))))
      (is (equal '(("material") ("brass") ("carbon") ("nylon") ("rubber") ("steel"))
                 (result '("part" "" "" "p." "") '("uses" " " "" ""))))
      (is (equal '(("product" "part" "count") ("kite" "sail" 1) ("kite" "spar" 4))
                 (result '("uses" "kite" "" ""))))
      (is (equal '(("grams") (950) (2100) (4800)) (result '("part" "" "" "" "P.>=950"))))
      (is (equal '(("name" "colour") ("bell" "gold"))
                 (result '("part" "P.< c" "P. != grey" "" ""))))
      (is (equal '(("colour" "product") ("red" "bicycle") ("red" "kite"))
                 (result '("part" "_x" "P.red" "" "") '("uses" "P." "_X" ""))))
      (is (equal '(("name") ("bolt") ("spar"))
                 (result '("part" "grip" "" "" "_w") '("part" "P." "" "" "< _w"))))
      (is (equal '(("part") ("bolt") ("wheel"))
                 (result '("uses" "bicycle" "P._p" "") '("uses" "barrow" "_p" ""))))
      (is (equal '(("name")) (result '("part" "P." "=x" "" "")))))))

(test a-bad-query-says-what-to-mend
  (loop for (cells reason) on '(("" "" "" "") "Put P." ("P." "" "" "heavy") "must be a number"
                                ("P." "" "" ">") "Fill in the grams" ("P." "" "" "> _w") "_w must")
        by #'cddr
        do (is (search reason (handler-case (desk::translate (list (cons "part" cells)))
                                (desk::bad-query (condition) (princ-to-string condition)))))))

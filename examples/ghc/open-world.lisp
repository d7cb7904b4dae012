;;;; A clause added while a query runs. Lisp reads the query's stream of prices as it grows, and
;;;; teaches the program the one that it lacks.

(require :act1-ghc)

(act1-ghc:add-clause "
  prices([], Prices) :- Prices = [].
  prices([Item|Items], Prices) :- Prices = [Price|More], price(Item, Price), prices(Items, More).
  price(tea, Price) :- Price = 3.")

(multiple-value-bind (outcome answers)
    (act1-ghc:start-solving "prices([tea, cake], Prices)" :open t)
  (let ((prices (cdr (assoc "Prices" answers :test #'string=))))
    (format t "Tea costs ~d.~%" (touch (ask prices :first)))
    (format t "No clause gives the price of cake, so that goal waits.~%")
    (act1-ghc:add-clause "price(cake, Price) :- Price = 5.")
    (format t "Cake costs ~d.~%" (touch (ask (ask prices :rest) :first)))
    (format t "The outcome is ~(~a~).~%" (touch outcome))))

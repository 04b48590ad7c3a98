; Choose the sizes of two pumps. `price` is a table, known only at the sizes that are sold.
(set-logic QF_UFLIA)
(declare-fun price (Int) Int)
(declare-const main Int)
(declare-const spare Int)

(assert (and (= (price 1) 40) (= (price 2) 65) (= (price 3) 115) (= (price 4) 130)))
(assert (and (<= 1 spare main 4) (>= (+ main spare) 5)))

(minimize (+ (price main) (price spare)) :id cost)
(check-sat)
(get-objectives)
(get-value (main spare))

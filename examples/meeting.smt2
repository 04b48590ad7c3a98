; Find the hour of a meeting: first with wishes, then with a demand that cannot be met.
(set-option :produce-unsat-cores true)
(declare-const hour Int)
(assert (! (<= 9 hour 16) :named office-hours))
(assert (! (distinct hour 12 13) :named lunch))

(push 1)
(assert-soft (< hour 10) :weight 2 :id wishes)
(assert-soft (> hour 11) :weight 3 :id wishes)
(minimize hour)
(check-sat)
(get-objectives)
(pop 1)

(assert (! (< 11 hour 14) :named visitor))
(check-sat)
(get-unsat-core)

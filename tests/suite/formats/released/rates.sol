(
  (define-fun rate ((x!0 Int)) Real (ite (= x!0 17) (- (/ 1.0 3.0)) (- 2.0)))
  (define-fun |peak hour| () Int 17)
  (define-fun open () (Array Int Bool) (store ((as const (Array Int Bool)) false) 17 true))
)

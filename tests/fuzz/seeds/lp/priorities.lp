Maximize multi-objectives
 gain: Priority=2 Weight=1.5 AbsTol=0.001 RelTol=0.001
  2 n + b + 4
 waste: Priority=1 Weight=-1 AbsTol=0 RelTol=0
  s + p
Subject To
 only: b = 1 <- n >= 3
 both: b = 0 <-> n + s <= 1
 pick: 0 n + 2 s + 3 p = S2
Lazy Constraints 2
 lazy: n + p <= 9
Model cuts
 cut: n <= 8
Bounds
 n <= 8
 s <= 6
Generals
 n
Binaries
 b
Semi Continuous
 s > 2.5
Partial Integers
 p > 4
End

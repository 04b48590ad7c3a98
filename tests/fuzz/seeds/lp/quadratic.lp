Minimize
 cost: - x + [ 2 x ^ 2 - 6 x * y ] / 2
Subject To
 area: [ x * y ] <= 6
Bounds
 x <= 4
 y <= 4
General
 x
End

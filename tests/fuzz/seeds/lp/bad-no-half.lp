Minimize
 cost: - x + [ 2 x ^ 2 ]
Subject To
 x <= 4
End

Minimize
 cost: crates
Subject To
 pairs: 4 crates = 6
Generals
 crates
End

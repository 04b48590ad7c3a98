Maximize
 profit: 5 tables + 4 chairs + 3 glue + 1
Subject To
 wood: 6 tables + 4 chairs + 3 glue <= 25
 time: tables + 2 chairs <= 6
 sets: 3 glue - tables = -2
Generals
 tables chairs
End

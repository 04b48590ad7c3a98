\ A workshop that has promised more than its wood allows.
Maximize
 profit: 25 tables + 9.5 stools
Subject To
 wood:   7 tables + 3 stools <= 40
 hours:  4 tables + stools <= 60
 orders: tables >= 5
Bounds
 2 <= stools <= 4
General
 tables stools
End

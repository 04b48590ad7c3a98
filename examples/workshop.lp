\ Tables need the saw, which costs 30 to hire. Varnish is sold in 2 to 8 litres, or not at all.
Maximize
 profit: 25 tables + 9.5 stools - 30 saw - 1.5 varnish
Subject To
 wood:   7 tables + 3 stools <= 40
 finish: 0.5 tables - varnish <= 0
 hire:   saw = 0 -> tables = 0
Bounds
 stools <= 4
 2 <= varnish <= 8
General
 tables stools
Binary
 saw
Semi-Continuous
 varnish
End

ROWS
 N c
COLUMNS
 x c 1
 y c 1
QMATRIX
 x y 2
 y x 3
ENDATA

NAME
OBJSENSE
 MAX
ROWS
 N o
 E r
 L s
COLUMNS
 a o 1 r 2
 b r 1 s 1/3
 c s 1
RHS
 o 2 r 3
RANGES
 R r -2
BOUNDS
 BV B a
 LO B b 0
 SC B b 4
 MI c
SOS
 S2 SOS t 1
 a 1
 b:2
 t c 3
INDICATORS
 IF s a 1
ENDATA

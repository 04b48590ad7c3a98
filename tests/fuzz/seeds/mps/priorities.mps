*SENSE:Maximize
* FICO Xpress
NAME ranked
ROWS
 N gain 2 1.5 1e-06 0
 N waste 1 -1 0 0
 G only
 L both
LAZYCONS 2
 L lazy
COLUMNS
 n gain 2 only 1
 b gain 1
 s waste 1 both 1
 p waste 1 lazy 1
 n both 1 lazy 1
RHS
 R gain -4 only 3
 R both 1 lazy 9
 other lazy 7
BOUNDS
 UI B n 8
 FX B b 1
 BV B b
 SC B s 6
 PI B p 4
INDICATORS
 OI only b 1
 FF both b 0
ENDATA

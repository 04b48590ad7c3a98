* The cheapest blend of two ores with 30 to 34 units of metal. Rich ore comes in whole sacks.
NAME          blend
ROWS
 N  cost
 G  metal
 L  weight
COLUMNS
    po r      cost                 2   metal                3
    po r      weight               1
    MARKER    'MARKER'                 'INTORG'
    rich      cost               5.5   metal                7
    rich      weight               1
    MARKER    'MARKER'                 'INTEND'
RHS
    RHS       metal               30   weight               8
RANGES
    RANGE     metal                4
BOUNDS
 UP BOUND     rich                10
ENDATA

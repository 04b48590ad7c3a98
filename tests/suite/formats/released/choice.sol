o 6
c evidence: exact
s OPTIMUM FOUND
v x1 x2 -x3 x4

min
 obj: x - 2.5 y[1] + 3
st
 r: -5 <= x + y[1] <= 1e30
 b = 1 -> x + z >= 2
bounds
 x free
-1 <= z <= 4
bin
 b
gen
 z
sos
 s: S2:: x:1 z:2 b:3
end

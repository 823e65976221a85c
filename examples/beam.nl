g3 1 1 0	# problem A cantilever of our own making
 2 1 2 0 0	# variables, constraints, objectives, ranges, equations
 0 2	# nonlinear constraints and objectives
 0 0	# network constraints
 0 2 0	# nonlinear variables in constraints, in objectives, in both
 0 0 0 1	# network variables, functions, arithmetic, flags
 0 0 0 0 0	# binary and integer variables
 2 4	# terms in the J and the G segments
 11 6	# longest names
 0 0 0 0 0	# defined variables
C0	# slenderness: height - 4*width <= 0
n0
O0 0	# area: width*height
o2
v0
v1
O1 0	# deflection: 500/(width*height^3)
o3
n500
o2
v0
o5
v1
n3
r
1 0
b
0 1 5
0 2 10
k1
1
J0 2
0 -4
1 1
G0 2
0 0
1 0
G1 2
0 0
1 0

OPENQASM 3.0;
// initial_layout: [2, 3]
// final_layout: [2, 3]
include "stdgates.inc";
gate rzz(p0) q0, q1 { cx q0, q1; rz(p0) q1; cx q0, q1; }
bit[2] c;
rz(-pi/2) $2;
sx $2;
rz(pi/2) $3;
sx $3;
rzz(pi/2) $2, $3;
x $2;
rz(-pi/2) $3;
sx $3;
rz(pi/2) $3;
c[0] = measure $2;
c[1] = measure $3;

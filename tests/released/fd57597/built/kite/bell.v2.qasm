OPENQASM 2.0;
// initial_layout: [2, 3]
// final_layout: [2, 3]
include "qelib1.inc";
gate sx q0 { rx(pi/2) q0; }
gate rzz(p0) q0, q1 { cx q0, q1; rz(p0) q1; cx q0, q1; }
qreg q[5];
creg c[2];
rz(-pi/2) q[2];
sx q[2];
rz(pi/2) q[3];
sx q[3];
rzz(pi/2) q[2], q[3];
x q[2];
rz(-pi/2) q[3];
sx q[3];
rz(pi/2) q[3];
measure q[2] -> c[0];
measure q[3] -> c[1];

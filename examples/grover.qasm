// Grover's search among 32 numbers for 10110, which four rounds find 99.9% of the time.
OPENQASM 3.0;
include "stdgates.inc";

qubit[5] q;
bit[5] found;

h q;
for int round in [1:4] {
  negctrl(2) @ ctrl(2) @ z q[0], q[3], q[1], q[2], q[4];
  h q;
  x q;
  ctrl(4) @ z q[0], q[1], q[2], q[3], q[4];
  x q;
  h q;
}
found = measure q;

// Prepares an even superposition of 00, 01 and 10, by trying again whenever it lands on 11.
OPENQASM 3.0;
include "stdgates.inc";

qubit[2] q;
qubit flag;
bit failed = 1;
bit[2] c;

while (failed) {
  reset q;
  reset flag;
  h q;
  ccx q[0], q[1], flag;
  failed = measure flag;
}
c = measure q;

// A ripple-carry adder (arXiv:quant-ph/0410184) that adds 4, 5, 6 and 7 to 11, all at once.
// The sums are 15, 16, 17 and 18.
OPENQASM 3.0;
include "stdgates.inc";

gate majority carry, y, x { cx x, y; cx x, carry; ccx carry, y, x; }
gate sum_digit carry, y, x { ccx carry, y, x; cx x, carry; cx carry, y; }

const int n = 4;
qubit zero;
qubit[n] a;
qubit[n + 1] b;
bit[n + 1] sum;

h a[0:1];
x a[2];
x b[{0, 1, 3}];

majority zero, b[0], a[0];
for int i in [1:n - 1] {
  majority a[i - 1], b[i], a[i];
}
cx a[n - 1], b[n];
for int i in [n - 1:-1:1] {
  sum_digit a[i - 1], b[i], a[i];
}
sum_digit zero, b[0], a[0];

sum = measure b;

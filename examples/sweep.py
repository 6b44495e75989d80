"""Compiles a circuit with a free angle once, and runs it at several angles."""

from math import pi

import ketway

FRINGES = """
OPENQASM 3.0;
include "stdgates.inc";
input float theta;
qubit[3] q;
bit c;
h q[0];
cx q[0], q[1];
cx q[0], q[2];
rz(theta) q;
cx q[0], q[2];
cx q[0], q[1];
h q[0];
c = measure q[0];
"""

compiled = ketway.compile(ketway.loads(FRINGES), ketway.Device.load("heavy-hex"))
for step in range(5):
    theta = step * pi / 6
    counts = ketway.run(compiled.circuit.bind({"theta": theta}), shots=1000, seed=step).counts
    print(f"theta = {theta:.2f}: P(1) = {counts.get('1', 0) / 1000:.2f}")

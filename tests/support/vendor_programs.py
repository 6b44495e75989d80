"""Small programs, each of which asks one thing of a vendor's adapter."""

import ketway


def program(text):
    return ketway.loads(f'include "stdgates.inc";\n{text}')


ROTATED = program("""
    qubit[2] q; bit[2] c;
    h q; cx q[0], q[1]; rz(-2.2) q[1]; cx q[0], q[1]; h q; c = measure q;
""")
"""exp(1.1i XX): "00" with the chance cos²(1.1), and else "11"."""

CORRECTED = program("""
    qubit[3] q; bit coin; bit[2] c;
    h q[0]; cx q[0], q[1]; coin = measure q[0];
    if (coin) x q[1];
    x q[2]; c = measure q[1:2];
""")
"""It gives "10 0" or "10 1"."""

COPIED = program("""
    def look(qubit a) -> bit { bit b; b = measure a; return b; }
    qubit[2] q; bit[4] c = "0000";
    x q[1]; c[0] = look(q[1]); c[1] = look(q[0]); c[2] = c[0];
""")
"""It gives "0101"."""

LOOP = program("qubit q; bit c; h q; c = measure q;\nwhile (c) { h q; c = measure q; }")
"""The loop is on line 3."""

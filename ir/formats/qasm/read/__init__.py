"""Reads OpenQASM 2 and 3.

The native module parses, and turns stretches of plain gate calls into runs. The rest is done here,
by running the program as far as it can be run at compile time: constants are folded, loops are
unrolled, and gates and subroutines are inlined. What depends on a measurement or an input is
emitted as an operation instead. Start at `program.py`.
"""

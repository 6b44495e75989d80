"""Passes that choose the physical qubits on which a circuit runs."""
